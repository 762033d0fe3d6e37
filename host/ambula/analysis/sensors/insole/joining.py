"""A left and a right insole, each with its own clock, as one table."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ambula.signals import Floats, Signal, Source, Track

_RATE_HZ = 100
# Samples further apart than this have lost one between them.
_MAX_SPACING_S = 1.5 / _RATE_HZ


def join(sources: list[Source]) -> Source:
    """Both feet on one time axis. Where one has no samples, its cells are missing."""
    warnings: list[str] = []

    def chunks() -> Iterator[Signal]:
        feet = [foot for source in sources if len(foot := source.tracks["insole"].read())]
        if not feet:
            return
        ticks = np.unique(np.concatenate([np.round(foot.time_s * _RATE_HZ) for foot in feet]))
        time_s = ticks / _RATE_HZ
        warnings.extend(text for text in _warnings_by_side(sources) if text not in warnings)
        yield Signal(time_s, {name: values for foot in feet for name, values in _at(foot, time_s).items()})

    return replace(
        sources[0],
        tracks={"insole": Track("insole", chunks)},
        side=None,
        undated_s=[span for source in sources for span in source.undated_s],
        warnings=warnings,
    )


def _at(foot: Signal, time_s: Floats) -> dict[str, Floats]:
    edges_s = np.concatenate([[-np.inf], foot.time_s, [np.inf]])
    after = np.searchsorted(edges_s, time_s)
    before_s, after_s = edges_s[after - 1], edges_s[after]
    is_known = (after_s - before_s < _MAX_SPACING_S) | (
        np.minimum(after_s - time_s, time_s - before_s) < 1e-4
    )
    return {
        name: np.where(is_known, np.interp(time_s, foot.time_s, values), np.nan)
        for name, values in foot.columns.items()
    }


def _warnings_by_side(sources: list[Source]) -> list[str]:
    def named(text: str, side: str | None) -> str:
        is_common = all(text in source.warnings for source in sources)
        return text if is_common or f"{side} insole" in text else f"{str(side).title()} insole: {text}"

    return list(dict.fromkeys(named(text, source.side) for source in sources for text in source.warnings))
