"""From swings of the thighs to step lengths, contacts and strides."""

import math
from dataclasses import dataclass

from ambula.analysis.measurements import Options, Side, Stride
from ambula.analysis.sensors.thighs.angle import Walk
from ambula.analysis.sensors.thighs.split_to_angle import MEASURED_UP_TO_DEG
from ambula.analysis.sensors.thighs.swings import Step
from ambula.analysis.sensors.thighs.wearer import Wearer

# The legs are further apart than the thighs, as the front knee is straighter than the one behind, and the
# feet roll. Fitted: `python -m tools.validation DATA_FOLDER thighs` fits it again without each person.
CHORD_GAIN = 1.20
# Half the width of the speed's 95 % interval over the speed, by method, without and with a calibration.
# The same command gives them, but for the last: that is widened to hold the slowest walks.
SPEED_ERROR_SHARES = {"chord": (0.095, 0.072), "paper": (0.37, 0.25)}
# The same for a hip height that is taken from the height, and for one of an assumed height.
HIP_ERROR_SHARES = (0.05, 0.15)
# Further apart than this, the thighs are not walking.
_WIDEST_DEG = 75.0


@dataclass(frozen=True, slots=True)
class MeasuredStep:
    time_s: float
    side: Side | None
    angle_deg: float  # at its peak, with the sign
    length_m: float | None
    extrapolated: bool


def step_scale_m(method: str, hip_height_m: float, wearer: Wearer) -> float:
    if wearer.step_scale_m:
        return wearer.step_scale_m[method]
    return hip_height_m * (CHORD_GAIN if method == "chord" else 1)


def speed_error_share(method: str, is_calibrated: bool, options: Options) -> float:
    is_scale_known = is_calibrated or options.hip_height_m
    hip_share = 0 if is_scale_known else HIP_ERROR_SHARES[options.height_m is None]
    return math.hypot(SPEED_ERROR_SHARES[method][is_calibrated], hip_share)


def relative_length(step: Step, method: str) -> float | None:
    """The step's length over `step_scale_m`."""
    if step.peak_deg > _WIDEST_DEG:
        return None
    if method == "paper":
        return math.tan(math.radians(step.peak_deg))
    return 2 * math.sin(math.radians(step.late_swing_deg) / 2)


def measure_steps(walk: Walk, method: str, scale_m: float, wearer: Wearer) -> list[MeasuredStep]:
    measured = []
    for number, step in enumerate(walk.steps):
        sign = walk.first_sign * (-1) ** number
        side: Side | None = None
        if wearer.left_sign and walk.is_sign_clear:
            side = "left" if sign == wearer.left_sign else "right"
        relative = relative_length(step, method)
        length_m = None if relative is None else scale_m * relative
        measured.append(
            MeasuredStep(
                step.contact_s, side, sign * step.peak_deg, length_m, step.peak_deg > MEASURED_UP_TO_DEG
            )
        )
    return measured


def strides_of(steps: list[MeasuredStep]) -> list[Stride]:
    strides = []
    for start, middle, end in zip(steps, steps[1:], steps[2:], strict=False):
        length_m = middle.length_m and end.length_m and middle.length_m + end.length_m
        speed_mps = length_m and length_m / (end.time_s - start.time_s)
        strides.append(Stride(start.time_s, end.time_s, start.side, length_m, speed_mps))
    return strides
