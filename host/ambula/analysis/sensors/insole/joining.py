"""A left and a right insole, each with its own clock, as one table."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from ambula.analysis.sensors.insole.layout import RATE_HZ
from ambula.signals import Floats, Signal, Source, Track, concatenate

# Samples further apart than this have lost one between them.
_MAX_SPACING_S = 1.5 / RATE_HZ
# Holds the samples on both sides of a tick.
_OVERLAP_S = 3 / RATE_HZ


def join(sources: list[Source]) -> Source:
    """Both feet on one time axis. Where one has no samples, its cells are missing."""
    warnings: list[str] = []

    def chunks() -> Iterator[Signal]:
        yield from _merge([source.tracks["insole"] for source in sources])
        warnings.extend(text for text in _warnings_by_side(sources) if text not in warnings)

    return replace(
        sources[0],
        tracks={"insole": Track("insole", chunks)},
        side=None,
        undated_s=[span for source in sources for span in source.undated_s],
        warnings=warnings,
    )


def _merge(tracks: list[Track]) -> Iterator[Signal]:
    """Always reads on in the foot that is behind, so that no more than a chunk of each is held."""
    readers = {number: filter(len, track.chunks()) for number, track in enumerate(tracks)}
    held = {number: chunk for number, reader in readers.items() if (chunk := next(reader, None))}
    unfinished, start_s = list(held), -np.inf
    while unfinished:
        behind = min(unfinished, key=lambda number: held[number].time_s[-1])
        end_s = held[behind].time_s[-1] - _OVERLAP_S
        if chunk := next(readers[behind], None):
            yield _resample(held.values(), start_s, end_s)
            start_s = end_s
            held[behind] = concatenate([held[behind].between(start_s - _OVERLAP_S, np.inf), chunk])
        else:
            unfinished.remove(behind)
    if held:
        yield _resample(held.values(), start_s, np.inf)


def _resample(feet: Collection[Signal], start_s: float, end_s: float) -> Signal:
    """At each tick of the common clock that is the nearest to a sample."""
    time_s = np.unique(np.concatenate([np.round(foot.time_s * RATE_HZ) for foot in feet])) / RATE_HZ
    time_s = time_s[(time_s >= start_s) & (time_s < end_s)]
    return Signal(time_s, {name: values for foot in feet for name, values in _at(foot, time_s).items()})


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
