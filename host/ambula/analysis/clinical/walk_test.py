"""A timed walk over a marked distance, from standing to standing.

docs/methods/walk-tests.md gives the protocol.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from ambula.analysis.gait.bouts import Bout
from ambula.analysis.gait.distance import Odometer
from ambula.analysis.gait.parameters import mean_pace
from ambula.analysis.measurements import Stride, Turn
from ambula.analysis.sampling.data_quality import Gap
from ambula.analysis.sampling.resampling import unbroken
from ambula.signals import Doubt, Track

# Someone who stops short of the line may rest this long, and the clock runs on.
LONGEST_REST_S = 10.0

# The sensor's speed may differ from the timed one by this much, but by at least and at most these shares.
_TOLERANCE_MPS = 0.2
_TOLERANCE_SHARES = (0.2, 0.6)
# A person who has covered less than this share of the distance has not reached the line.
_SHORT_SHARE = 0.7
# Lost data this long could hide a step.
_GAP_S = 0.4
_TURN_DEG = 90.0
# Setting off ends, and slowing down begins, at this share of the walk's upper quartile of speeds.
_STEADY_SHARE = 0.85
# The steps walked before the first stride begins, by whether only one leg is seen.
_STEPS_BEFORE_STRIDES = {False: 0.75, True: 1.5}
# The marked distance corrects the sensor's scale. This error of the steady strides remains.
_PROFILE_ERROR_SHARE = 0.07


@dataclass(frozen=True, slots=True)
class Rest:
    start_s: float
    end_s: float


@dataclass(frozen=True)
class WalkTest:
    """Distance and time: one is given by the task, and the other measured."""

    distance_m: float
    # Over 4 m or 10 m: the first heel strike, and that of the step which brings the feet together.
    start_s: float
    end_s: float
    total_s: float
    speed_mps: float
    # How much the speed would change if the sensor missed, or added, a step at either end.
    one_step_mps: float | None
    sensor_speed_mps: float | None
    sensor_distance_m: float | None
    # False if what was timed is probably not the stated walk. None if the sensor cannot tell.
    plausible: bool | None
    # Of the 4 m and 10 m tests: between setting off and slowing down.
    steady_speed_mps: float | None = None
    steady_speed_error_mps: float | None = None
    # Of the two- and six-minute walks. `lengths` are those completed, if the course is known.
    distance_error_m: float | None = None
    course_m: float | None = None
    lengths: int | None = None
    rests: list[Rest] = field(default_factory=list)
    speed_by_minute_mps: list[float] = field(default_factory=list)

    @property
    def is_short(self) -> bool:
        return _is_short(self.sensor_distance_m, self.distance_m)


@dataclass(frozen=True)
class Walking:
    """The part of any placement's result that a walk test needs."""

    bouts: list[Bout]
    strides: list[Stride]
    turns: list[Turn]
    one_foot: bool
    misses_short_steps: bool
    speed_error_mps: float | None
    gaps_s: list[Gap]
    duration_s: float


@dataclass(frozen=True)
class Outcome:
    test: WalkTest | None
    warnings: list[str]
    doubts: list[Doubt] = field(default_factory=list)


def time_walk(walking: Walking, distance_m: float, tracks: list[Track], go_s: float | None) -> Outcome:
    """Each of the tracks must have samples at both ends of the test."""
    bouts = _bouts_of_test(walking.bouts, distance_m, go_s)
    none = f"No {distance_m:g} m walk was timed"
    if not bouts:
        return Outcome(None, [f"{none}: no walking was found{'' if go_s is None else ' after “go”'}."])

    strides = [each for each in walking.strides if bouts[0].start_s <= each.start_s < bouts[-1].end_s]
    step_s = float(np.median([stride.end_s - stride.start_s for stride in strides])) / 2
    # One foot takes the first step, and the last, only half of the time.
    unseen_s = step_s / 2 if walking.one_foot else 0.0
    start_s, end_s = bouts[0].start_s - unseen_s, bouts[-1].end_s + unseen_s
    sampled_s = [_sampled_spans_s(track) for track in tracks]
    for edge, span_s in (("start", (start_s - step_s, start_s)), ("end", (end_s, end_s + 2 * step_s))):
        if not all(_is_covered(spans_s, *span_s) for spans_s in sampled_s):
            cure = "Record from standing to standing, and repeat."
            return Outcome(None, [f"{none}: the data lacks its {edge}. {cure}"])

    total_s = end_s - start_s
    speed_mps = distance_m / total_s
    sensor_mps = mean_pace(strides).speed_mps
    sensor_m = _distance_m(bouts)
    if sensor_m is not None and sensor_mps is not None:
        sensor_m += 2 * unseen_s * sensor_mps
    turns = [turn for turn in walking.turns if start_s < (turn.start_s + turn.end_s) / 2 < end_s]
    # A sensor that misses the ends cannot check the distance, and its steady speed does not rest on it.
    doubts = _doubts(distance_m, None if walking.misses_short_steps else sensor_m, total_s, turns)
    plausible = False if doubts or walking.misses_short_steps else None if sensor_m is None else True
    one_step_mps = speed_mps * step_s / total_s
    test = WalkTest(
        distance_m,
        start_s,
        end_s,
        total_s,
        speed_mps,
        one_step_mps,
        sensor_mps,
        sensor_m,
        plausible,
        *_steady_speed(strides, walking, distance_m if plausible else None, speed_mps),
    )
    return Outcome(test, _notes(test, bouts, walking, go_s), doubts)


def steady_strides(strides: list[Stride]) -> list[Stride]:
    """The strides with a speed, without those of acceleration and deceleration."""
    measured = [stride for stride in strides if stride.speed_mps is not None]
    inner = measured[1:-1] or measured
    if not inner:
        return []
    speeds_mps = np.array([stride.speed_mps for stride in inner])
    steady = np.flatnonzero(speeds_mps >= _STEADY_SHARE * np.percentile(speeds_mps, 75))
    return inner[steady[0] : steady[-1] + 1]


def _steady_speed(
    strides: list[Stride], walking: Walking, distance_m: float | None, timed_mps: float
) -> tuple[float | None, float | None]:
    """The speed and its error. The marked distance corrects the sensor's scale, if it can be trusted."""
    own_mps, _, stride_m = mean_pace(steady_strides(strides))
    own_error_mps = walking.speed_error_mps
    if own_mps is None or stride_m is None:
        return None, None
    if distance_m is None or own_error_mps is None:
        return own_mps, own_error_mps
    step_m = stride_m / 2
    covered_m = Odometer(strides).between(-math.inf, math.inf)
    scaled_mps = own_mps * distance_m / (covered_m + _STEPS_BEFORE_STRIDES[walking.one_foot] * step_m)
    # Where the walk begins and ends is known to about a step.
    scaled_error_mps = scaled_mps * step_m / distance_m
    # The two estimates are weighted by their inverse variances.
    weight = own_error_mps**2 / (own_error_mps**2 + scaled_error_mps**2)
    speed_mps = own_mps + weight * (scaled_mps - own_mps)
    # Setting off and stopping only lower the timed speed. A missed step raises it, hence the limit.
    if not walking.one_foot:
        speed_mps = max(speed_mps, min(timed_mps, own_mps + own_error_mps))
    # Both estimates come from the same few strides, so the error is no smaller than that of the better one.
    error_mps = math.hypot(scaled_error_mps, _PROFILE_ERROR_SHARE * speed_mps)
    return speed_mps, min(error_mps, own_error_mps)


def _bouts_of_test(bouts: list[Bout], distance_m: float, go_s: float | None) -> list[Bout]:
    """The first walk after “go”, or else the longest. A walk includes bouts that follow a rest."""
    candidates = [bout for bout in bouts if go_s is None or bout.end_s > go_s]
    if not candidates:
        return []
    walks: list[list[Bout]] = []
    for bout in candidates:
        is_rest = walks and bout.start_s - walks[-1][-1].end_s < LONGEST_REST_S
        if is_rest and _is_short(_distance_m(walks[-1]), distance_m):
            walks[-1].append(bout)
        else:
            walks.append([bout])
    return walks[0] if go_s is not None else max(walks, key=lambda walk: sum(bout.steps for bout in walk))


def _distance_m(bouts: list[Bout]) -> float | None:
    distance_m = sum((bout.speed_mps or math.nan) * (bout.end_s - bout.start_s) for bout in bouts)
    return None if math.isnan(distance_m) else distance_m


def _is_short(sensor_m: float | None, distance_m: float) -> bool:
    return sensor_m is not None and sensor_m < _SHORT_SHARE * distance_m


def _sampled_spans_s(track: Track) -> list[tuple[float, float]]:
    spans_s: list[tuple[float, float]] = []
    for chunk in track.chunks():
        for rows in unbroken(chunk.time_s, _GAP_S):
            start_s, end_s = chunk.time_s[rows][[0, -1]]
            if spans_s and start_s - spans_s[-1][1] <= _GAP_S:
                start_s = spans_s.pop()[0]
            spans_s.append((start_s, end_s))
    return spans_s


def _is_covered(spans_s: list[tuple[float, float]], start_s: float, end_s: float) -> bool:
    return any(first_s < start_s and end_s <= last_s for first_s, last_s in spans_s)


def _doubts(distance_m: float, sensor_m: float | None, total_s: float, turns: list[Turn]) -> list[Doubt]:
    doubts = []
    tolerance_m = np.clip(_TOLERANCE_MPS * total_s, *np.multiply(_TOLERANCE_SHARES, distance_m))
    if sensor_m is not None and abs(sensor_m - distance_m) > tolerance_m:
        text = (
            f"The sensor puts the walk at {sensor_m:.1f} m, so it was probably not {distance_m:g} m, or "
            "steps were missed. The timed speed is then wrong. Check the course and the height, and repeat."
        )
        doubts.append(Doubt("course", text))
    if any(abs(turn.angle_deg) >= _TURN_DEG for turn in turns):
        text = (
            "The person turned during the timed walk, so the timed speed is too low. "
            "Repeat it, and have them stand at the line facing forward."
        )
        doubts.append(Doubt("turned", text))
    return doubts


def _notes(test: WalkTest, bouts: list[Bout], walking: Walking, go_s: float | None) -> list[str]:
    notes = []
    if len(bouts) > 1:
        notes.append("The person stopped on the way. The test's time includes that rest.")
    if go_s is None and len(walking.bouts) > len(bouts):
        notes.append(f"There is more than one walk. The longest, from {test.start_s:.1f} s, was timed.")
    if walking.misses_short_steps:
        notes.append(
            "This sensor often misses the short first and last steps, so the timed speed may be too high. "
            "Go by the steady speed, or time the test from the lower back or both feet."
        )
    if walking.one_foot:
        notes.append("Only one leg was seen, so the test's time may be off by a step either way.")
    return notes
