"""How one wearer differs from the published rig, as a calibration file holds it."""

import math
from dataclasses import asdict, dataclass
from typing import Any, Self

from ambula.errors import InputError

METHODS = ("chord", "paper")
SCALE_RANGE = (0.4, 2.5)
STEP_SCALE_RANGE_M = (0.2, 2.5)


@dataclass(frozen=True)
class Wearer:
    # Each pair's splits over the published ones.
    upper_scale: float = 1.0
    lower_scale: float = 1.0
    # By method: what multiplies its function of the angle to give a step length, in place of the hip height.
    step_scale_m: dict[str, float] | None = None
    # The sign of the angle while the left leg is ahead.
    left_sign: int | None = None

    @property
    def angle_scale(self) -> float:
        """Coupling falls with the cube of the gap, and coils that are further apart slide further to part."""
        return float(self.upper_scale ** (-1 / 3))

    def to_values(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_values(cls, values: dict[str, Any]) -> Self:
        step_scale_m, left_sign = values.get("step_scale_m"), values.get("left_sign")
        if not isinstance(step_scale_m, dict) or left_sign not in (None, 1, -1):
            raise InputError("The calibration of the thighs is incomplete. Calibrate again.")
        return cls(
            _number(values, "upper_scale", SCALE_RANGE),
            _number(values, "lower_scale", SCALE_RANGE),
            {method: _number(step_scale_m, method, STEP_SCALE_RANGE_M) for method in METHODS},
            left_sign,
        )


def _number(values: dict[str, Any], name: str, limits: tuple[float, float]) -> float:
    value = values.get(name, math.nan)
    if not isinstance(value, int | float) or not limits[0] <= value <= limits[1]:
        raise InputError(f"The calibration needs {name} from {limits[0]} to {limits[1]}. Calibrate again.")
    return float(value)
