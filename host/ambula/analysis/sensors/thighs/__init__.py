"""The thigh node: the angle between the legs from split resonances, and gait from it.

See docs/methods/thighs.md.
"""

import numpy as np

from ambula.analysis.gait.anthropometry import describe_assumed_height, hip_height_m
from ambula.analysis.measurements import FootEvent, Measurements, Options
from ambula.analysis.sampling.resampling import true_runs
from ambula.analysis.sensors.thighs.agreement import check_agreement
from ambula.analysis.sensors.thighs.angle import find_leg_angle
from ambula.analysis.sensors.thighs.gait import measure_steps, speed_error_share, step_scale_m, strides_of
from ambula.analysis.sensors.thighs.gap import other_gap
from ambula.analysis.sensors.thighs.lines import MEASURED_UP_TO_DEG
from ambula.analysis.sensors.thighs.section import angle_section, sweep_section
from ambula.analysis.sensors.thighs.splits import Splits, doubt_splits, read_splits
from ambula.analysis.sensors.thighs.sweeps import read_sweeps
from ambula.analysis.sensors.thighs.wearer import METHODS, Wearer
from ambula.errors import InputError
from ambula.signals import Doubt, Signal, Source


def analyze(source: Source, options: Options) -> Measurements:
    wearer = _wearer_of(source)
    measurements = Measurements(duration_s=0.0)
    if "thighs" in source.tracks:
        _add_gait(measurements, source.tracks["thighs"].read(), options, wearer)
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


def _add_gait(measurements: Measurements, signal: Signal, options: Options, wearer: Wearer) -> None:
    read, measurements.warnings = read_splits(signal)
    splits, warnings, doubts = check_agreement(read)
    measurements.warnings += warnings
    measurements.doubts = doubts + doubt_splits(read, len(signal))
    wearer = _fit_gap(splits, wearer, measurements)
    angle = find_leg_angle(splits, wearer)
    method = options.method or METHODS[0]
    scale_m = step_scale_m(method, hip_height_m(options), wearer)
    walks = [measure_steps(walk, method, scale_m, wearer) for walk in angle.walks]
    steps = [step for walk in walks for step in walk]
    beyond = true_runs(np.abs(angle.angle_deg) > MEASURED_UP_TO_DEG)

    measurements.duration_s = float(signal.time_s[-1]) if len(signal) else 0.0
    measurements.gaps_s = splits.gaps_s
    measurements.contacts = [FootEvent(step.time_s, step.side) for step in steps]
    measurements.strides = [stride for walk in walks for stride in strides_of(walk)]
    is_calibrated = wearer.step_scale_m is not None
    if speeds_mps := [stride.speed_mps for stride in measurements.strides if stride.speed_mps]:
        measurements.speed_error_mps = float(np.mean(speeds_mps)) * speed_error_share(
            method, is_calibrated, options
        )
    measurements.details = {
        "method": method,
        "calibrated": is_calibrated,
        "steps": steps,
        "extrapolated_s": [(angle.time_s[first], angle.time_s[stop - 1]) for first, stop in beyond],
    }
    measurements.sections.append(angle_section(angle, steps, method, is_calibrated))

    if wide := sum(step.extrapolated for step in steps):
        measurements.warnings.append(
            f"Angles past {MEASURED_UP_TO_DEG:.0f}° are extrapolated, in {wide} of {len(steps)} steps."
        )
    if steps and not is_calibrated and options.hip_height_m is None:
        measurements.warnings += describe_assumed_height(options, power=1) or [
            f"The hip height was taken as {hip_height_m(options):.2f} m, from the height. Step length and "
            "speed are in proportion to it: give --hip-height, or a calibration."
        ]


def _fit_gap(splits: Splits, wearer: Wearer, measurements: Measurements) -> Wearer:
    """A calibration is followed as it is. Without one, another leg gap is estimated from the walk itself."""
    found = other_gap(splits, wearer)
    if found is None:
        return wearer
    share = f"{found.upper_scale / wearer.upper_scale:.0%}"
    if wearer.step_scale_m:
        text = (
            f"The splits are {share} of those in the calibration, so angles and speeds are off. "
            "The resonators have moved, or it is someone else's. Calibrate again."
        )
        measurements.doubts.append(Doubt("calibration", text))
        return wearer
    measurements.warnings.append(
        f"The splits are {share} of the published ones, so the leg gap is not 8 cm. It was estimated "
        "from the walk itself; `ambula calibrate thighs` also fits the wearer's step length."
    )
    return found
