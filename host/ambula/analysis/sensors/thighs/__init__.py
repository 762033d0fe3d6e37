"""The thigh node: the angle between the legs from split resonances, and gait from it.

See docs/methods/thighs.md.
"""

from ambula.analysis.gait.anthropometry import describe_assumed_height, hip_height_m
from ambula.analysis.gait.parameters import mean_pace
from ambula.analysis.measurements import FootEvent, Measurements, Options
from ambula.analysis.sampling.data_quality import join_gaps
from ambula.analysis.sampling.windows import extend_walks, windows
from ambula.analysis.sensors.thighs.agreement import check_agreement
from ambula.analysis.sensors.thighs.angle import find_leg_angle
from ambula.analysis.sensors.thighs.checks import Checks
from ambula.analysis.sensors.thighs.gait import (
    MeasuredStep,
    measure_steps,
    speed_error_share,
    step_scale_m,
    strides_of,
)
from ambula.analysis.sensors.thighs.leg_gap import estimate_leg_gap
from ambula.analysis.sensors.thighs.section import angle_section, plot_angle, sweep_section
from ambula.analysis.sensors.thighs.split_to_angle import MEASURED_UP_TO_DEG
from ambula.analysis.sensors.thighs.splits import SplitReader, doubt_splits
from ambula.analysis.sensors.thighs.sweeps import read_sweeps
from ambula.analysis.sensors.thighs.wearer import METHODS, Wearer
from ambula.errors import InputError
from ambula.signals import Source, Track


def analyze(source: Source, options: Options) -> Measurements:
    wearer = _wearer_of(source)
    measurements = Measurements(duration_s=0.0)
    if "thighs" in source.tracks:
        _add_gait(measurements, source.tracks["thighs"], options, wearer)
    sweeps = read_sweeps(source.tracks["sweep"].read(), wearer) if "sweep" in source.tracks else []
    if sweeps:
        measurements.details["sweep"] = sweeps[-1].details()
        measurements.sections.append(sweep_section(sweeps[-1]))
        measurements.warnings += filter(None, [sweeps[-1].why_no_angle])
        if sweeps[-1].is_extrapolated:
            measurements.warnings.append(f"The angle is past {MEASURED_UP_TO_DEG:.0f}°, and so extrapolated.")
    if source.description.get("has_baseline") is False:
        measurements.warnings.append(
            "The node had no baseline, which shifts the dips a little. Run `ambula sweep --baseline`."
        )
    return measurements


def _wearer_of(source: Source) -> Wearer:
    if source.calibration is None:
        return Wearer()
    if (node := source.calibration.get("node")) != "thighs":
        raise InputError(f"The calibration is for {node}, not thighs. Choose another file.")
    return Wearer.from_values(source.calibration["values"])


def _add_gait(measurements: Measurements, track: Track, options: Options, wearer: Wearer) -> None:
    method, is_calibrated = options.method or METHODS[0], wearer.step_scale_m is not None
    scale_m = step_scale_m(method, hip_height_m(options), wearer)
    reader, checks = SplitReader(), Checks(wearer)
    walks: list[list[MeasuredStep]] = []
    extrapolated_s: set[tuple[float, float]] = set()
    plot = None
    # A recording of one sweep may have no splits.
    for window in windows(track, may_be_empty=True):
        read = reader.read(window)
        splits, left_out_s, doubts = check_agreement(read)
        estimated = estimate_leg_gap(splits, wearer)
        # A calibration is followed as it is.
        angle = find_leg_angle(splits, wearer if is_calibrated else estimated or wearer)
        found = [measure_steps(walk, method, scale_m, wearer) for walk in angle.walks]
        steps = [step for walk in found for step in walk]
        if len(angle.time_s) > 1 and (plot is None or (steps and not walks)):
            plot = plot_angle(angle, steps)
        extend_walks(walks, found, window, lambda step: step.time_s)
        extrapolated_s |= {
            (start_s, end_s)
            for start_s, end_s in angle.extrapolated_s
            if end_s >= window.start_s and start_s < window.end_s
        }
        doubts += doubt_splits(read, len(window.signal))
        checks.add(
            window, splits, left_out_s, doubts, estimated, sum(window.owns(step.time_s) for step in steps)
        )
        measurements.duration_s = float(window.signal.time_s[-1])

    steps = [step for walk in walks for step in walk]
    measurements.gaps_s = checks.losses.gaps_s
    measurements.contacts = [FootEvent(step.time_s, step.side) for step in steps]
    measurements.strides = [stride for walk in walks for stride in strides_of(walk)]
    if speed_mps := mean_pace(measurements.strides).speed_mps:
        measurements.speed_error_mps = speed_mps * speed_error_share(method, is_calibrated, options)
    measurements.details = {
        "method": method,
        "calibrated": is_calibrated,
        "steps": steps,
        "extrapolated_s": join_gaps(extrapolated_s),
    }
    measurements.sections.append(angle_section(plot, steps, method, is_calibrated))
    measurements.doubts, warnings = checks.conclude()
    measurements.warnings = reader.warnings() + warnings + _step_warnings(steps, options, is_calibrated)


def _step_warnings(steps: list[MeasuredStep], options: Options, is_calibrated: bool) -> list[str]:
    warnings = []
    if wide := sum(step.extrapolated for step in steps):
        warnings.append(
            f"Angles past {MEASURED_UP_TO_DEG:.0f}° are extrapolated, in {wide} of {len(steps)} steps."
        )
    if steps and not is_calibrated and options.hip_height_m is None:
        warnings += describe_assumed_height(options, power=1) or [
            f"The hip height was taken as {hip_height_m(options):.2f} m, from the height. Step length and "
            "speed are in proportion to it: give --hip-height, or a calibration."
        ]
    return warnings
