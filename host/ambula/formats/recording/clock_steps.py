"""Takes the steps of the host's clock out of a recording's clock readings.

A node's clock never steps, so any run that lasts through a step measures it, for the later runs of all nodes.
"""

import numpy as np

from ambula.formats.frames import MAX_UNIX_S
from ambula.formats.recording.clocks import MAX_DRIFT
from ambula.formats.recording.index import Index
from ambula.signals import Floats

# A slow link can hold back every reading by less than this.
_LEAST_STEP_S = 0.25
# A minute's worth: more than an outage can hold back in a row.
_WINDOW_READINGS = 60
_AGREE_WITHIN_S = 0.1
# Readings are stored every 5 s, so their order in the file is that coarse.
_NEAR_READINGS = 10


def describe_clock_step(step_s: float) -> str:
    return (
        f"The computer's clock was set {'forward' if step_s > 0 else 'back'} by {abs(step_s):,.2f} s "
        "during the recording. Times follow the clock as it was before."
    )


def readings_without_steps(index: Index) -> tuple[dict[bytes, Floats], list[float]]:
    """Returns each run's clock readings (host time less the steps, node time), and the steps."""
    corrected = {}
    steps_s: list[float] = []
    # Of the runs so far: each reading's offset in the file, its host's time, and the steps until then.
    other_runs: list[Floats] = []
    for identity, run in sorted(index.runs.items(), key=lambda item: item[1].reading_offsets[:1]):
        rows = np.column_stack([np.frombuffer(run.clock_readings, "<f8").reshape(-1, 2), run.reading_offsets])
        rows = rows[(np.abs(rows[:, :2]) < MAX_UNIX_S).all(axis=1)]
        host_s, node_s, positions = rows[np.argsort(rows[:, 1], kind="stable")].T
        own_s = _steps_s(host_s - node_s, node_s)
        stepped_s = np.cumsum(own_s)
        steps_s += [step_s for step_s in own_s[own_s != 0].tolist() if _is_new(step_s, steps_s)]
        if len(rows) and not index.is_joined:
            stepped_s += _stepped_until_s(positions[0], host_s[0], other_runs)
            other_runs.append(np.column_stack([positions, host_s, stepped_s]))
        corrected[identity] = np.column_stack([host_s - stepped_s, node_s])
    return corrected, steps_s


def _steps_s(offsets_s: Floats, node_s: Floats) -> Floats:
    """The step just before each reading. A late reply only lowers the offset, so the maxima are compared."""
    offsets_s, steps_s = offsets_s.copy(), np.zeros(len(offsets_s))
    for at in (np.flatnonzero(np.abs(np.diff(offsets_s)) > _LEAST_STEP_S) + 1).tolist():
        first, stop = max(at - _WINDOW_READINGS, 0), min(at + _WINDOW_READINGS, len(offsets_s))
        before_s, after_s = offsets_s[first:at], offsets_s[at:stop]
        step_s = after_s.max() - before_s.max()
        is_large = abs(step_s) > _LEAST_STEP_S + MAX_DRIFT * (node_s[stop - 1] - node_s[first])
        # A step forward shows in the reading that makes it, and not in a late one just ahead of it.
        is_here = step_s < 0 or after_s[0] - before_s.max() > _LEAST_STEP_S
        if is_large and is_here and _is_level(before_s) and _is_level(after_s):
            steps_s[at] = step_s
            offsets_s[at:] -= step_s
    return steps_s


def _is_level(offsets_s: Floats) -> bool:
    return bool(np.count_nonzero(offsets_s > offsets_s.max() - _AGREE_WITHIN_S) >= 2)


def _is_new(step_s: float, known_s: list[float]) -> bool:
    return all(abs(step_s - other_s) > _AGREE_WITHIN_S for other_s in known_s)


def _stepped_until_s(offset: float, host_s: float, other_runs: list[Floats]) -> float:
    """The total step so far, from the other runs' reading nearest in time among those near in the file."""
    near = [np.empty((0, 3))]
    for rows in other_runs:
        at = int(np.searchsorted(rows[:, 0], offset))
        # A run that had ended by then knows only the steps up to its end.
        near.append(rows[max(at - _NEAR_READINGS, 0) : at + _NEAR_READINGS] if at < len(rows) else rows[-1:])
    rows = np.vstack(near)
    return float(rows[np.argmin(np.abs(rows[:, 1] - host_s)), 2]) if len(rows) else 0.0
