"""Gait, turns, falls and the Timed Up and Go from the lower back.

docs/methods/lower-back.md explains the method.
"""

import math

from threadpoolctl import ThreadpoolController

from ambula.analysis.clinical.tug import TugSearch
from ambula.analysis.gait.anthropometry import describe_assumed_height
from ambula.analysis.imu import Quality, Stretch, imu_stretches
from ambula.analysis.imu.falls import find_falls
from ambula.analysis.imu.turns import find_turns
from ambula.analysis.measurements import Measurements, Options
from ambula.analysis.sampling.data_quality import check_rate, usual_rate_hz
from ambula.analysis.sampling.windows import Window, windows
from ambula.analysis.sensors.lower_back.activities import (
    SEATED_EXERCISE,
    find_activities,
    joined,
    leave_out_activities,
)
from ambula.analysis.sensors.lower_back.doubts import SensorCheck
from ambula.analysis.sensors.lower_back.excerpt import Excerpt, busiest_excerpt, excerpt_section
from ambula.analysis.sensors.lower_back.from_steps import fill_in
from ambula.analysis.sensors.lower_back.gait import Gait, find_gait
from ambula.analysis.sensors.lower_back.pattern import GaitPattern, with_peak_velocity
from ambula.analysis.sensors.lower_back.speed import estimate_speeds
from ambula.analysis.sensors.lower_back.uncertainty import Uncertainty, count_speeds
from ambula.analysis.sensors.lower_back.wearer import Wearer, find_wearer
from ambula.errors import InputError
from ambula.signals import Source

_LOWEST_RATE_HZ = 15.0
# Too short for a stride, a turn or a fall.
_SHORTEST_STRETCH_S = 1.0
# Two windows may time the same contact differently, by less than this.
_SEAM_S = 0.1

_LINEAR_ALGEBRA = ThreadpoolController()


def analyze(source: Source, options: Options) -> Measurements:
    # The matrices are so small that a second thread slows the whole analysis by half.
    with _LINEAR_ALGEBRA.limit(limits=1, user_api="blas"):
        return _analyze(source, options)


def _analyze(source: Source, options: Options) -> Measurements:
    measurements, quality = Measurements(duration_s=0.0), Quality()
    check, pattern, uncertainty = SensorCheck(), GaitPattern(), Uncertainty()
    wearer = find_wearer(source, options)
    search = TugSearch("trunk") if options.task == "tug" else None
    excerpts: list[Excerpt] = []
    first_s = math.inf
    for window in windows(source.tracks["imu"]) if _needs_samples(source, options) else ():
        if not quality.samples:
            first_s = float(window.signal.time_s[0])
            check_rate(usual_rate_hz(window.signal.time_s), _LOWEST_RATE_HZ, 25, "see steps")
        quality.add(window.core)
        seen = Measurements(duration_s=0.0)
        for stretch in imu_stretches(window.signal):
            if len(stretch) >= _SHORTEST_STRETCH_S * stretch.rate_hz:
                gait = _look_at(stretch, wearer, seen, uncertainty)
                check.add(gait, seen.activities)
                pattern.add(gait, window)
                excerpts.append(busiest_excerpt(gait))
                excerpts = [max(excerpts, key=lambda excerpt: excerpt.interest)]
        _keep_own(window, seen, measurements)
        if search is not None:
            search.add(window, seen.contacts)

    measurements.duration_s = quality.duration_s
    measurements.activities = joined(measurements.activities)
    leave_out_activities(measurements)
    sampled_strides = count_speeds(measurements)
    if "steps" in source.tracks:
        _add_step_records(source, wearer, measurements, quality, first_s)
    measurements.gaps_s = quality.gaps
    measurements.speed_error_mps = uncertainty.speed_error_mps(measurements, sampled_strides)
    measurements.doubts += check.doubts() + uncertainty.doubts(measurements, wearer, options)
    measurements.warnings += quality.warnings() + _caveats(measurements, options, wearer, quality)
    if search is not None:
        measurements.tugs = search.tugs
        measurements.warnings += search.warnings()
        measurements.doubts += search.doubts
        measurements.sections += search.sections()
    pattern.report(measurements)
    # A test has its own plot of the same signals.
    if not measurements.tugs:
        measurements.sections += [excerpt_section(excerpt, measurements) for excerpt in excerpts]
    return measurements


def _needs_samples(source: Source, options: Options) -> bool:
    """False where there are step records and nothing else."""
    if "steps" not in source.tracks or ("imu" in source.tracks and any(source.tracks["imu"].chunks())):
        return True
    if options.task:
        raise InputError("Step records alone cannot show a Timed Up and Go. Give the file with the samples.")
    return False


def _add_step_records(
    source: Source, wearer: Wearer, measurements: Measurements, quality: Quality, first_s: float
) -> None:
    unsampled_s = [(-math.inf, first_s), *quality.gaps]
    if quality.samples:
        unsampled_s.append((quality.duration_s, math.inf))
    if filling := fill_in(measurements, source.tracks["steps"], unsampled_s, wearer.hip_height_m):
        quality.losses.gaps_s = filling.gaps_s
        measurements.details["steps_only_s"] = filling.parts_s
        measurements.warnings += filling.warnings


def _look_at(stretch: Stretch, wearer: Wearer, seen: Measurements, uncertainty: Uncertainty) -> Gait:
    gait = find_gait(stretch)
    speeds = estimate_speeds(gait, wearer)
    seen.contacts += gait.contacts()
    seen.strides += gait.strides(speeds.speed_mps)
    seen.turns += with_peak_velocity(find_turns(stretch), stretch)
    seen.falls += find_falls(stretch)
    seen.activities += find_activities(gait)
    uncertainty.add(gait, speeds, seen.activities)
    return gait


def _keep_own(window: Window, seen: Measurements, measurements: Measurements) -> None:
    """What starts just before the window is kept too, unless the last window has it already."""

    def is_new(time_s: float, last_s: float) -> bool:
        return max(window.start_s - _SEAM_S, last_s + _SEAM_S) <= time_s < window.end_s

    last_s = measurements.contacts[-1].time_s if measurements.contacts else -math.inf
    measurements.contacts += [contact for contact in seen.contacts if is_new(contact.time_s, last_s)]
    last_s = measurements.strides[-1].start_s if measurements.strides else -math.inf
    measurements.strides += [stride for stride in seen.strides if is_new(stride.start_s, last_s)]
    last_s = measurements.turns[-1].start_s if measurements.turns else -math.inf
    measurements.turns += [turn for turn in seen.turns if is_new(turn.start_s, last_s)]
    last_s = measurements.falls[-1].time_s if measurements.falls else -math.inf
    measurements.falls += [fall for fall in seen.falls if is_new(fall.time_s, last_s)]
    measurements.activities += [
        each for each in seen.activities if each.end_s > window.start_s and each.start_s < window.end_s
    ]


def _caveats(measurements: Measurements, options: Options, wearer: Wearer, quality: Quality) -> list[str]:
    texts = []
    if not measurements.strides:
        texts.append(
            "No walking was found. A walk needs about four steps, with the sensor on the lower back. "
            "If it was worn elsewhere, give --placement pocket or --placement foot."
        )
    elif not wearer.is_calibrated:
        texts += describe_assumed_height(options, power=2 / 3)
    kinds = {activity.kind for activity in measurements.activities}
    if "stairs" in kinds:
        texts.append("Some strides look like stairs. They are counted, but get no length or speed.")
    if "running" in kinds or (
        "stairs" not in kinds and any(s.length_m is None for s in measurements.strides)
    ):
        texts.append("Some strides look like running. They are counted, but get no length or speed.")
    if SEATED_EXERCISE in kinds:
        texts.append("Some of the movement looks like cycling or rowing, and is not counted as steps.")
    if quality.samples and not quality.has_gyroscope:
        texts.append(
            "There is no gyroscope data, so turns, left and right are unknown. Speed is less certain, "
            "and may read too high in very slow walking. Any turns count towards the variability."
        )
    return texts
