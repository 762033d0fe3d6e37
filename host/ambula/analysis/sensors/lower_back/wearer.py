"""What is known of the person: their size, and what `ambula calibrate lower-back` has fitted."""

from dataclasses import dataclass
from typing import Any

from ambula.analysis.gait.anthropometry import hip_height_m
from ambula.analysis.measurements import Options
from ambula.errors import InputError
from ambula.signals import HIP_HEIGHT_RANGE_M, Source

GAIN_RANGE = (0.4, 2.5)
# Integration reads 2 % under foot IMUs on one course, and 5 % over the marked distance on another.
USUAL_INTEGRATION_GAIN = 0.985


@dataclass(frozen=True)
class Wearer:
    hip_height_m: float
    # What the two estimates of the speed are multiplied by.
    model_gain: float = 1.0
    integration_gain: float = USUAL_INTEGRATION_GAIN
    is_calibrated: bool = False

    def to_values(self) -> dict[str, Any]:
        return {name: round(getattr(self, name), 4) for name in _RANGES}


_RANGES = {"hip_height_m": HIP_HEIGHT_RANGE_M, "model_gain": GAIN_RANGE, "integration_gain": GAIN_RANGE}


def find_wearer(source: Source, options: Options) -> Wearer:
    """A calibration holds the size that its gains go with, so a height given later changes nothing."""
    if source.calibration is None:
        return Wearer(hip_height_m(options))
    node, values = source.calibration["node"], source.calibration["values"]
    if node != "lower-back":
        raise InputError(f"The file calibrates {node}, not the lower back. Choose another calibration.")
    for name, (low, high) in _RANGES.items():
        if type(values.get(name)) not in (int, float) or not low <= values[name] <= high:
            raise InputError(
                f"The calibration's {name} is not a number from {low} to {high}. Calibrate again."
            )
    return Wearer(**{name: values[name] for name in _RANGES}, is_calibrated=True)
