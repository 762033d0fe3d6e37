"""From uneven time with gaps to evenly sampled stretches."""

import numpy as np

from ambula.signals import Floats, Indices, Mask, Signal


def gaps_s(time_s: Floats, longer_than_s: float) -> list[tuple[float, float]]:
    """The last sample before, and the first after, each gap."""
    before = np.flatnonzero(np.diff(time_s) > longer_than_s)
    return [(float(time_s[i]), float(time_s[i + 1])) for i in before]


def describe_gaps(gaps: list[tuple[float, float]]) -> list[str]:
    """A warning that sums up the gaps, or none."""
    if not gaps:
        return []
    start_s, end_s = max(gaps, key=lambda gap: gap[1] - gap[0])
    longest = f"{end_s - start_s:.2f} s at {start_s:.1f} s"
    if len(gaps) == 1:
        return [f"The data has a gap of {longest}. Nothing is measured in it."]
    total_s = sum(end - start for start, end in gaps)
    return [
        f"The data has {len(gaps)} gaps, {total_s:.1f} s in all; the longest is {longest}. "
        "Nothing is measured in them."
    ]


def even_stretches(signal: Signal, rate_hz: float, max_gap_s: float) -> list[Signal]:
    """Cut at gaps longer than `max_gap_s` and interpolate each piece to `rate_hz`, without filtering."""
    cuts = np.flatnonzero(np.diff(signal.time_s) > max_gap_s) + 1
    pieces = (signal[first:stop] for first, stop in zip([0, *cuts], [*cuts, len(signal)], strict=True))
    return [_on_grid(piece, rate_hz) for piece in pieces if len(piece) > 1]


def _on_grid(signal: Signal, rate_hz: float) -> Signal:
    count = int((signal.time_s[-1] - signal.time_s[0]) * rate_hz + 1e-6) + 1
    grid_s = signal.time_s[0] + np.arange(count) / rate_hz
    if count == len(signal) and np.abs(grid_s - signal.time_s).max() < 0.01 / rate_hz:
        return Signal(grid_s, signal.columns)
    return Signal(
        grid_s, {name: np.interp(grid_s, signal.time_s, values) for name, values in signal.columns.items()}
    )


def true_runs(mask: Mask) -> Indices:
    """The first index and the end (exclusive) of each run of True, one run a row."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
