"""When a foot is on the ground, by thresholds on its total load, and what is measured in each stance."""

import numpy as np

from ambula.analysis.sampling.data_quality import Gap
from ambula.analysis.sampling.resampling import true_runs
from ambula.analysis.sampling.spans import Spans
from ambula.analysis.sampling.windows import SHORTEST_STEP_S, Window
from ambula.analysis.sensors.insole.layout import CELL_PLACES_CM, CELLS, FOREFOOT, HEEL, RATE_HZ
from ambula.analysis.sensors.insole.loads import FootLoad
from ambula.signals import Floats, Signal, concatenate

# Shares of the foot's bearing load. It is down above the first, and a stance reaches the second, which a
# scuff does not. Its ends are then traced back to the third: about the 20 N that gait laboratories use.
DOWN = 0.10
_STANCE = 0.30
_TOUCH = 0.025
# A higher load comes from running or a fault, and must not rule out the steps of walking.
_MAX_WALKING_N = 1000.0
# The heel or the forefoot is down above this share.
_PART_DOWN = 0.05
_TRACE_ROWS = round(0.1 * RATE_HZ)
_MIN_SWING_ROWS = round(0.1 * RATE_HZ)
_MIN_STANCE_ROWS = round(0.12 * RATE_HZ)
_PATH_POINTS = 21
# Past these, the person has stood still or rested the foot.
_MAX_STRIDE_S = 4.0
_MAX_SWING_S = 2.0

# Heel strike and toe off are NaN where the data begins or ends within the stance. The other two are the first
# and last moment with both heel and forefoot down, and NaN on tiptoe.
EVENTS = ("heel_strike_s", "foot_flat_s", "heel_rise_s", "toe_off_s")
# A table with a row for each stance, whose time is its start.
NO_STANCES = Signal(
    np.empty(0),
    dict.fromkeys(("end_s", *EVENTS, "peak_n"), np.empty(0))
    | {
        "cell_peaks_n": np.empty((0, CELLS)),
        "centre_of_pressure_cm": np.empty((0, _PATH_POINTS, 2), np.float16),
    },
)


def find_stances(load: FootLoad) -> Signal:
    return concatenate([NO_STANCES, *(_in_stretch(load, rows) for rows in load.stretches)])


def add_stances(parts: list[Signal], found: Signal, window: Window) -> None:
    """Add those of a window to those of the windows before. Standing may last through many of them."""
    found = found[(found.columns["end_s"] > window.start_s) & (found.time_s < window.end_s)]
    if (
        parts
        and found
        and found.time_s[0] < min(parts[-1].columns["end_s"][-1], window.start_s + SHORTEST_STEP_S)
    ):
        for name in ("end_s", "heel_rise_s", "toe_off_s"):
            parts[-1].columns[name][-1] = found.columns[name][0]
        found = found[1:]
    if not window.is_whole_track:
        # Good to 0.1 mm, and a quarter of the memory, of which the paths take most.
        found.columns["centre_of_pressure_cm"] = found.columns["centre_of_pressure_cm"].astype(np.float16)
    if found:
        parts.append(found)


def weight_bearing(stances: Signal, bearing_n: float) -> Signal:
    """By the whole recording's bearing load. In a window of only sitting, a tap would pass for a stance."""
    is_stance = stances.columns["peak_n"] > _STANCE * min(bearing_n, _MAX_WALKING_N)
    return stances if is_stance.all() else stances[is_stance]


def find_strides(stances: Signal, gaps_s: list[Gap]) -> Signal:
    """The stances that begin a stride, with the time of the next heel strike as `next_strike_s`."""
    next_strike_s = np.append(stances.columns["heel_strike_s"], np.nan)[1:]
    gaps_before = np.searchsorted([start_s for start_s, _ in gaps_s], (stances.time_s, next_strike_s))
    is_stride = (
        (gaps_before[0] == gaps_before[1])
        & (next_strike_s - stances.columns["heel_strike_s"] <= _MAX_STRIDE_S)
        & (next_strike_s - stances.columns["toe_off_s"] <= _MAX_SWING_S)
    )
    return Signal(stances.time_s, stances.columns | {"next_strike_s": next_strike_s})[is_stride]


def event_times_s(stances: Signal, name: str) -> list[float]:
    times_s: list[float] = stances.columns[name][np.isfinite(stances.columns[name])].tolist()
    return times_s


def _in_stretch(load: FootLoad, rows: slice) -> Signal:
    if load.bearing_n is None:
        return NO_STANCES
    time_s, cells_n = load.time_s[rows], load.cells_n[rows]
    total_n = cells_n.sum(axis=1)
    share = total_n / load.bearing_n
    down = _loaded_spans(share)
    if down is None:
        return NO_STANCES
    start_s, end_s = (
        time_s[0] + np.array([_edge_row(share, row, outward) for row in ends.tolist()]) / RATE_HZ
        for ends, outward in ((down.first, -1), (down.last, 1))
    )
    lesser_part_n = np.minimum(cells_n[:, HEEL].sum(axis=1), cells_n[:, FOREFOOT].sum(axis=1))[down.samples]
    flat_n = _PART_DOWN * load.bearing_n
    is_ever_flat = down.max(lesser_part_n) > flat_n
    columns = {
        "end_s": end_s,
        "heel_strike_s": np.where(down.first > 0, start_s, np.nan),
        "foot_flat_s": np.where(is_ever_flat, time_s[down.first_where(lesser_part_n > flat_n)], np.nan),
        "heel_rise_s": np.where(is_ever_flat, time_s[down.last_where(lesser_part_n > flat_n)], np.nan),
        "toe_off_s": np.where(down.last < len(share) - 1, end_s, np.nan),
        "peak_n": down.max(total_n[down.samples]),
        "cell_peaks_n": down.max(cells_n[down.samples]),
        "centre_of_pressure_cm": _centre_of_pressure_cm(cells_n, down),
    }
    return Signal(start_s, columns)


def _loaded_spans(share: Floats) -> Spans | None:
    runs: list[tuple[int, int]] = []
    for first, stop in true_runs(share > DOWN).tolist():
        if runs and first - runs[-1][1] < _MIN_SWING_ROWS:
            first = runs.pop()[0]
        runs.append((first, stop))
    stances = [
        (first, stop - 1)
        for first, stop in runs
        if stop - first >= _MIN_STANCE_ROWS and share[first:stop].max() > _STANCE
    ]
    return Spans(*np.array(stances).T) if stances else None


def _edge_row(share: Floats, row: int, outward: int) -> float:
    """Follow the load downhill from a run's end, to where it is a mere touch."""
    for _ in range(_TRACE_ROWS):
        beyond = row + outward
        if not 0 <= beyond < len(share) or share[beyond] > share[row]:
            break
        if share[beyond] <= _TOUCH:
            return float(row + outward * (share[row] - _TOUCH) / (share[row] - share[beyond]))
        row = beyond
    return row


def _centre_of_pressure_cm(cells_n: Floats, down: Spans) -> Floats:
    """For each stance, rows of outward and forward at even times."""
    after_first = np.linspace(0, down.last - down.first, _PATH_POINTS, axis=1).round().astype(np.intp)
    pressing_n = np.maximum(cells_n[down.first[:, None] + after_first], 1e-9)
    return np.asarray(pressing_n @ CELL_PLACES_CM / pressing_n.sum(axis=2, keepdims=True))
