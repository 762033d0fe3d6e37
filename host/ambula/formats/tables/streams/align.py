"""Brings columns that have times of their own onto another time axis."""

from collections.abc import Iterator

import numpy as np

from ambula.signals import Floats, Signal, concatenate

_MIN_BRIDGE_S = 0.1


def joined(
    main: Iterator[Signal], other: Iterator[Signal], names: list[str], step_s: float
) -> Iterator[Signal]:
    """`main`, with the columns of `other` interpolated at its times."""
    held = Signal(np.empty(0), dict.fromkeys(names, np.empty(0)))
    for chunk in main:
        while (not len(held) or held.time_s[-1] < chunk.time_s[-1]) and (more := next(other, None)):
            needed = max(int(np.searchsorted(held.time_s, chunk.time_s[0])) - 1, 0)
            held = concatenate([held[needed:], more])
        yield Signal(chunk.time_s, chunk.columns | bridged(chunk.time_s, held, step_s))
    # Its defects are only reported at its end.
    for _ in other:
        pass


def bridged(time_s: Floats, known: Signal, step_s: float) -> dict[str, Floats]:
    """Values at `time_s`, and NaN where that would mean inventing more than a few samples."""
    if not len(known):
        return {name: np.full(len(time_s), np.nan) for name in known.columns}
    bridge_s = max(_MIN_BRIDGE_S, 3 * step_s)
    # For one bridge beyond either end, the nearest value is held.
    edges_s = np.concatenate([[known.time_s[0] - bridge_s], known.time_s, [known.time_s[-1] + bridge_s]])
    after = np.clip(np.searchsorted(edges_s, time_s), 1, len(edges_s) - 1)
    since_s, until_s = time_s - edges_s[after - 1], edges_s[after] - time_s
    near = (since_s + until_s <= 1.001 * bridge_s) | (np.minimum(since_s, until_s) <= step_s)
    near &= (since_s >= 0) & (until_s >= 0)
    return {
        name: np.where(near, np.interp(time_s, known.time_s, values), np.nan)
        for name, values in known.columns.items()
    }
