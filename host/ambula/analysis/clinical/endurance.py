"""The two- and six-minute walks: how far a person gets in that time.

docs/methods/walk-tests.md gives the rules.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ambula.analysis.clinical.walk_test import Outcome, Rest, Walking, WalkTest
from ambula.analysis.gait.bouts import MAX_BREAK_S, Bout
from ambula.analysis.gait.distance import Odometer
from ambula.analysis.measurements import Turn
from ambula.analysis.sampling.data_quality import Gap, join_gaps
from ambula.signals import Doubt

# Without a “go”, the test starts at the first bout that is followed by this share of the most walking.
_LEAST_WALKING_SHARE = 0.8
# Shares of the test's time without data: enough to mention, to doubt the distance, and to give none.
_NOTABLE_LOSS, _DOUBTFUL_LOSS, _FATAL_LOSS = 0.01, 0.05, 0.5
_MOST_UNMEASURED_SHARE = 0.2
# Slow walkers round a marker in parts, and the gyroscope sees less than 180° of it.
_HALF_TURN_DEG = 110.0
_SAME_TURN_S = 4.0
# How far the lengths of one walk may differ, and how far the sensor's distance may differ from the course's.
_LENGTH_TOLERANCE, _COURSE_TOLERANCE = 0.25, 0.5


@dataclass(frozen=True)
class _Count:
    lengths: int
    distance_m: float


def measure_endurance(
    walking: Walking, seconds: float, course_m: float | None, go_s: float | None
) -> Outcome:
    none = f"No {seconds / 60:g}-minute walk was measured"
    start_s = _unguided_start_s(walking.bouts, seconds) if go_s is None else go_s
    end_s = start_s + seconds
    strides = [each for each in walking.strides if each.end_s > start_s and each.start_s < end_s]
    if not strides:
        return Outcome(None, [f"{none}: no walking was found{'' if go_s is None else ' after “go”'}."])
    lost_s = _clipped([*walking.gaps_s, (walking.duration_s, np.inf)], start_s, end_s)
    lost_share = sum(last_s - first_s for first_s, last_s in lost_s) / seconds
    if lost_share > _FATAL_LOSS:
        return Outcome(None, [f"{none}: there is data for only {(1 - lost_share) * seconds:.0f} s of it."])

    odometer = Odometer(strides)
    reading = odometer.between(start_s, end_s)
    edges_s = [start_s, *_half_turns_s(walking.turns, start_s, end_s), end_s]
    count, warnings, doubts = _count_lengths(odometer, edges_s, course_m) if course_m else (None, [], [])
    if count is None and not odometer.reads_metres:
        return Outcome(
            None, [f"{none}: this sensor gives no stride length, so it needs --course and a turn or more."]
        )
    lost = f"There is no data for {lost_share * seconds:.0f} s of the test, so the distance may be short."
    if lost_share > _DOUBTFUL_LOSS:
        doubts.append(Doubt("test_incomplete", f"{lost} Record from before the start until past the end."))
    elif lost_share > _NOTABLE_LOSS:
        warnings.append(lost)
    unmeasured = sum(stride.speed_mps is None for stride in strides)
    if count is None and unmeasured > _MOST_UNMEASURED_SHARE * len(strides):
        text = (
            f"{unmeasured} of {len(strides)} strides have no length, and were given the others' mean speed."
        )
        doubts.append(Doubt("few_strides_measured", text))

    distance_m = count.distance_m if count else reading
    minutes_s = pairwise(np.arange(start_s, end_s + 1, 60).tolist())
    test = WalkTest(
        distance_m,
        start_s,
        end_s,
        seconds,
        speed_mps=distance_m / seconds,
        one_step_mps=None,
        sensor_speed_mps=reading / seconds if odometer.reads_metres else None,
        sensor_distance_m=reading if odometer.reads_metres else None,
        plausible=not doubts,
        course_m=course_m,
        lengths=count.lengths if count else None,
        rests=_rests(walking.bouts, lost_s, start_s, end_s),
        speed_by_minute_mps=[distance_m / reading * odometer.between(*each) / 60 for each in minutes_s],
    )
    if count is None and walking.speed_error_mps is not None:
        walking_s = sum(last_s - first_s for first_s, last_s in _walked_s(walking.bouts, start_s, end_s))
        test = replace(test, distance_error_m=walking.speed_error_mps * walking_s)
    return Outcome(test, warnings, doubts)


def _clipped(spans_s: list[Gap], start_s: float, end_s: float) -> list[Gap]:
    return [
        (max(first, start_s), min(last, end_s)) for first, last in spans_s if first < end_s and last > start_s
    ]


def _walked_s(bouts: list[Bout], start_s: float, end_s: float) -> list[Gap]:
    return _clipped([(bout.start_s, bout.end_s) for bout in bouts], start_s, end_s)


def _unguided_start_s(bouts: list[Bout], seconds: float) -> float:
    """The first heel strike, but not that of a stroll to the start line long before."""
    if not bouts:
        return 0.0
    edges_s = np.ravel([(bout.start_s, bout.end_s) for bout in bouts])
    so_far_s = np.append(0.0, np.cumsum(np.diff(edges_s) * (np.arange(len(edges_s) - 1) % 2 == 0)))
    walking_s = np.interp(edges_s[::2] + seconds, edges_s, so_far_s) - so_far_s[::2]
    return bouts[int(np.argmax(walking_s >= _LEAST_WALKING_SHARE * walking_s.max()))].start_s


def _rests(bouts: list[Bout], lost_s: list[Gap], start_s: float, end_s: float) -> list[Rest]:
    """Pauses between bouts. Neither a gap in the data nor the time before the first step is a rest."""
    busy_s = join_gaps([*_walked_s(bouts, start_s, end_s), *lost_s, (end_s, end_s + 1)])
    return [Rest(last[1], next_[0]) for last, next_ in pairwise(busy_s) if next_[0] - last[1] > MAX_BREAK_S]


def _half_turns_s(turns: list[Turn], start_s: float, end_s: float) -> list[float]:
    """The mid-time of each 180° turn, when the person passes the marker."""
    joined: list[Turn] = []
    for turn in turns:
        last = joined[-1] if joined else None
        if last and abs(last.angle_deg) < _HALF_TURN_DEG and turn.start_s - last.end_s < _SAME_TURN_S:
            joined[-1] = Turn(last.start_s, turn.end_s, last.angle_deg + turn.angle_deg)
        else:
            joined.append(turn)
    middles_s = [(turn.start_s + turn.end_s) / 2 for turn in joined if abs(turn.angle_deg) >= _HALF_TURN_DEG]
    return [middle_s for middle_s in middles_s if start_s < middle_s < end_s]


def _count_lengths(
    odometer: Odometer, edges_s: list[float], course_m: float
) -> tuple[_Count | None, list[str], list[Doubt]]:
    """Counts lengths by the turns.

    The sensor's distance serves only for the last, partial length, and to reveal a missed or extra turn.
    """
    *segments, last_segment = (odometer.between(*segment_s) for segment_s in pairwise(edges_s))
    if not any(segments):
        if last_segment < course_m:
            return None, ["The first length was not completed, so the distance is the sensor's own."], []
        return None, ["No turn was seen, so no lengths were counted. The distance is the sensor's own."], []
    # The upper median, as an extra turn makes two short segments and a missed one makes one long segment.
    one_length = float(np.percentile([segment for segment in segments if segment], 50, method="higher"))
    lengths = 0.0
    for segment in segments:
        lengths += segment / one_length
        if round(lengths) and abs(lengths - round(lengths)) <= _LENGTH_TOLERANCE:
            lengths = round(lengths)
    doubts = []
    if odometer.reads_metres and abs(np.log(one_length / course_m)) > np.log1p(_COURSE_TOLERANCE):
        text = (
            f"The lengths are counted as {course_m:g} m each, but the sensor puts the turns "
            f"{one_length:.0f} m apart. Check the course and the height."
        )
        doubts.append(Doubt("course", text))
    elif lengths != round(lengths):
        text = "The turns are not a whole number of lengths from the start. Check the count against your own."
        doubts.append(Doubt("course", text))
    lengths += last_segment / one_length
    return _Count(int(lengths), lengths * course_m), [], doubts
