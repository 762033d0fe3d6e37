"""Gait, turns, falls and the Timed Up and Go from the lower back.

`per_window` takes each window of samples through these steps, which docs/methods/lower-back.md explains:

trunk, detector, network    the wearer's own axes, and a TCN's scores for contacts and walking
contacts, gait_sequences    initial contacts and walking, each by a Viterbi search; `gait` holds them
cycles, stride_length       each stride's harmonics, and from them its length by an inverted pendulum
strapdown, speed            a second estimate of each walk's speed, and the fusion of the two
activities, pattern         what is not level walking; phases, regularity and harmonic ratios
"""

import math
from collections.abc import Iterator
from functools import partial

from threadpoolctl import ThreadpoolController

from ambula.analysis.clinical.tug import TugSearch
from ambula.analysis.gait.anthropometry import describe_assumed_height
from ambula.analysis.imu import Quality
from ambula.analysis.measurements import Measurements, Options
from ambula.analysis.sampling.data_quality import check_rate, usual_rate_hz
from ambula.analysis.sampling.heap import releasing_freed_memory
from ambula.analysis.sampling.parallel import in_parallel
from ambula.analysis.sampling.windows import Window, windows
from ambula.analysis.sensors.lower_back.activities import SEATED_EXERCISE, joined, leave_out_activities
from ambula.analysis.sensors.lower_back.events import STRIDE_COLUMNS, foot_events, stride_objects
from ambula.analysis.sensors.lower_back.excerpt import excerpt_section
from ambula.analysis.sensors.lower_back.pattern import report_pattern, summarise_pattern
from ambula.analysis.sensors.lower_back.per_window import Totals, measure_window
from ambula.analysis.sensors.lower_back.step_records import fill_in
from ambula.analysis.sensors.lower_back.uncertainty import count_speeds
from ambula.analysis.sensors.lower_back.wearer import Wearer, find_wearer
from ambula.errors import InputError
from ambula.signals import Signal, Source

_LOWEST_RATE_HZ = 15.0

_LINEAR_ALGEBRA = ThreadpoolController()


def analyze(source: Source, options: Options) -> Measurements:
    # The windows are analysed in parallel, and the matrices are too small to gain from threads of their own.
    with _LINEAR_ALGEBRA.limit(limits=1, user_api="blas"):
        return _analyze(source, options)


def _analyze(source: Source, options: Options) -> Measurements:
    totals, quality, wearer = Totals(), Quality(), find_wearer(source, options)
    search = TugSearch("trunk") if options.task == "tug" else None
    samples = _checked(windows(source.tracks["imu"]), quality) if _needs_samples(source, options) else ()
    for window, measured in in_parallel(partial(measure_window, wearer), samples):
        totals.extend(window, measured)
        if search is not None:
            search.add(window, [each for table in measured.contacts for each in foot_events(table)])

    measurements = _join(totals, quality.duration_s)
    sampled_strides = count_speeds(measurements)
    if "steps" in source.tracks:
        _add_step_records(source, wearer, measurements, quality)
    measurements.gaps_s = quality.gaps
    measurements.speed_error_mps = totals.uncertainty.speed_error_mps(measurements, sampled_strides)
    measurements.doubts += totals.sensor_check.doubts()
    measurements.doubts += totals.uncertainty.doubts(measurements, wearer, options)
    measurements.warnings += quality.warnings() + _caveats(measurements, options, wearer, quality)
    if search is not None:
        measurements.tugs = search.tugs
        measurements.warnings += search.warnings()
        measurements.doubts += search.doubts
        measurements.sections += search.sections()
    report_pattern(measurements)
    # A test has its own plot of the same signals.
    if totals.excerpt and not measurements.tugs:
        measurements.sections.append(excerpt_section(totals.excerpt, measurements))
    return measurements


def _checked(windows: Iterator[Window], quality: Quality) -> Iterator[Window]:
    for window in windows:
        if not quality.samples:
            check_rate(usual_rate_hz(window.signal.time_s), _LOWEST_RATE_HZ, 25, "see steps")
        quality.add(window.core)
        yield window


def _join(totals: Totals, duration_s: float) -> Measurements:
    activities = joined(totals.activities)
    measurements = Measurements(duration_s, turns=totals.turns, falls=totals.falls, activities=activities)
    with releasing_freed_memory(duration_s):
        contacts, strides = leave_out_activities(*totals.take_events(), activities)
        toe_offs = summarise_pattern(strides, measurements)
        # The pattern's columns are dropped before the objects are made.
        strides = Signal(strides.time_s, {name: strides.columns[name] for name in STRIDE_COLUMNS})
    measurements.contacts, measurements.toe_offs = foot_events(contacts), foot_events(toe_offs)
    measurements.strides = stride_objects(strides, measurements.contacts)
    return measurements


def _needs_samples(source: Source, options: Options) -> bool:
    """False where there are step records and nothing else."""
    if "steps" not in source.tracks or ("imu" in source.tracks and any(source.tracks["imu"].chunks())):
        return True
    if options.task:
        raise InputError("Step records alone cannot show a Timed Up and Go. Give the file with the samples.")
    return False


def _add_step_records(source: Source, wearer: Wearer, measurements: Measurements, quality: Quality) -> None:
    unsampled_s = [(-math.inf, quality.first_s), *quality.gaps]
    if quality.samples:
        unsampled_s.append((quality.duration_s, math.inf))
    if filling := fill_in(measurements, source.tracks["steps"], unsampled_s, wearer.hip_height_m):
        quality.losses.gaps_s = filling.gaps_s
        measurements.details["steps_only_s"] = filling.parts_s
        measurements.warnings += filling.warnings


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
