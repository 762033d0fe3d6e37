"""How a person of some height walks at some speed, and the footprints that they leave."""

from dataclasses import dataclass

import numpy as np

from ambula.errors import InputError
from ambula.signals import Floats

SPEED_RANGE_MPS = (0.2, 1.8)
# Each side as a sign along y.
SIGN = {"left": 1, "right": -1}


@dataclass(frozen=True)
class Gait:
    speed_mps: float
    height_m: float

    def __post_init__(self) -> None:
        slowest, fastest = SPEED_RANGE_MPS
        if not slowest <= self.speed_mps <= fastest:
            raise InputError(
                f"The synthetic person cannot walk at {self.speed_mps:g} m/s. "
                f"Choose {slowest} to {fastest} m/s."
            )
        if not 0.8 <= self.height_m <= 2.5:
            raise InputError(f"A height of {self.height_m:g} is outside 0.8 to 2.5. Give it in metres.")

    @property
    def step_m(self) -> float:
        """People speed up by step length and cadence in equal parts, and scale like pendulums."""
        return float(0.585 * self.speed_mps**0.5 * (self.height_m / 1.70) ** 0.75)

    @property
    def step_s(self) -> float:
        return self.step_m / self.speed_mps

    @property
    def double_support_s(self) -> float:
        stance_share = self.by_speed({0.2: 0.72, 0.5: 0.67, 1.0: 0.635, 1.8: 0.60})
        return (2 * stance_share - 1) * self.step_s

    @property
    def step_width_m(self) -> float:
        return self.height_m * self.by_speed({0.2: 0.085, 1.0: 0.065})

    def by_speed(self, values: dict[float, float]) -> float:
        return float(np.interp(self.speed_mps, list(values), list(values.values())))

    def vigour(self, step_m: Floats) -> Floats:
        """Step length relative to a comfortable step, which scales the joint angles.

        It has a floor, as stepping on the spot moves the joints too.
        """
        return np.asarray(np.maximum(step_m, 0.65 * self.step_m) / (0.375 * self.height_m))


@dataclass(frozen=True)
class Steps:
    """Feet land in turn, left first, beside points on a centre line. The walk begins at the origin."""

    gait: Gait
    contact_s: Floats
    centre_m: Floats  # a row of x, y for each step
    heading_rad: Floats

    def __len__(self) -> int:
        return len(self.contact_s)

    @property
    def signs(self) -> Floats:
        return np.resize([1.0, -1.0], len(self))

    @property
    def duration_s(self) -> Floats:
        """The time that leads up to each contact."""
        return np.diff(self.contact_s, prepend=self.contact_s[:1] - self.gait.step_s)

    @property
    def toe_off_s(self) -> Floats:
        """When the foot that lands at each contact left the floor."""
        return self.contact_s - self.duration_s * (1 - self.gait.double_support_s / self.gait.step_s)

    @property
    def vigour(self) -> Floats:
        return self.gait.vigour(np.linalg.norm(np.diff(self.centre_m, axis=0, prepend=0), axis=1))

    def of(self, side: str) -> slice:
        return slice(0 if side == "left" else 1, None, 2)

    def footprints(self, side: str) -> tuple[Floats, Floats]:
        """The floor under one ankle, and the heading there: at the start, then after each of its steps."""
        heading = np.append(0.0, self.heading_rad[self.of(side)])
        centre = np.vstack([(0.0, 0.0), self.centre_m[self.of(side)]])
        leftward = np.column_stack([-np.sin(heading), np.cos(heading)])
        return centre + SIGN[side] * self.gait.step_width_m / 2 * leftward, heading
