"""Long walks for the radar model, from one captured stride: as it was, or led by one leg."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from ambula.placements import SIDES
from ambula.signals import Signal
from ambula.sim.person import Motion
from ambula.sim.person.motion import FootEvent, Truth
from tools.validation.support.scoring import Trial

_RATE_HZ = 100.0
# How much of a foot's shift each joint shares.
_SHIFT_SHARES = {"knee": 0.5, "ankle": 1.0, "heel": 1.0, "toe": 1.0}


@dataclass(frozen=True)
class Style:
    """A walk that is led by one leg keeps that leg's step, and shortens the other's."""

    leader: str | None = None
    # The stride over the captured one. At 0.5 the trailing foot is only brought level.
    stride_share: float = 1.0
    # The leading step's time minus the trailing step's, over their mean.
    time_asymmetry: float = 0.0
    # The cadence over the captured one.
    pace: float = 1.0


@dataclass(frozen=True)
class Walk:
    motion: Motion
    speed_mps: float
    cadence_spm: float


class CapturedStride:
    def __init__(self, trial: Trial) -> None:
        reference = trial.reference
        table = np.genfromtxt(trial.path, delimiter=",", names=True)
        columns = {name: table[name] for name in table.dtype.names or ()}
        self.person: str = reference["subject"]
        self._motion = Motion.from_joints(Signal(table["time_s"], columns), reference["height_m"])
        start_s, end_s = min(reference[f"{side}_heel_strike_s"][:2] for side in SIDES)
        self._stride_s: float = end_s - start_s
        # By side, as shares of the stride.
        self._contacts, self._toe_offs = (
            {side: (reference[f"{side}_{event}_s"][0] - start_s) / self._stride_s % 1 for side in SIDES}
            for event in ("heel_strike", "toe_off")
        )

        shares = np.linspace(0, 1, round(self._stride_s * _RATE_HZ) + 1)
        self._cycles = {}
        for name, joint_m in self._motion.joints.items():
            path_m = CubicSpline(self._motion.time_s, joint_m)(start_s + shares * self._stride_s)
            cycle_m = path_m - shares[:, None] * (path_m[-1] - path_m[0])
            cycle_m[-1] = cycle_m[0]
            self._cycles[name] = CubicSpline(shares, cycle_m, bc_type="periodic")
            # A planted foot must stay put, so the feet's own travel sets the pace.
            if name == "left_ankle":
                self._stride_m = float(path_m[-1, 0] - path_m[0, 0])

    def walk(self, seconds: float, style: Style | None = None) -> Walk:
        style = style or Style()
        stride_s, stride_m = self._stride_s / style.pace, self._stride_m * style.stride_share
        time_s = np.arange(round(seconds * _RATE_HZ)) / _RATE_HZ
        # Strides of the capture, and when each moment of them comes in the walk.
        captured = np.arange(-1, seconds / stride_s + 1, 0.002)
        trailer = "right" if style.leader == "left" else "left"
        delay = style.time_asymmetry / 4 * np.sin(np.pi * (captured - self._contacts[trailer])) ** 2
        moments_s = (captured + delay) * stride_s
        strides = np.interp(time_s, moments_s, captured)

        pelvis_x_m = self._cycles["pelvis"](strides)[:, 0].mean()
        shift_m = (self._stride_m - stride_m) / 4 if style.leader else 0.0
        joints = {}
        for name, cycle in self._cycles.items():
            joint_m = cycle(strides)
            side, _, joint = name.partition("_")
            ahead_m = shift_m * _SHIFT_SHARES.get(joint, 0) * (1 if side == style.leader else -1)
            joint_m[:, 0] = (joint_m[:, 0] - pelvis_x_m) * style.stride_share + strides * stride_m + ahead_m
            joints[name] = joint_m

        def events(shares: dict[str, float]) -> list[FootEvent]:
            every = (
                FootEvent(float(np.interp(stride + shares[side], captured, moments_s)), side)
                for stride in range(int(seconds / stride_s) + 1)
                for side in SIDES
            )
            return sorted(event for event in every if event.time_s < seconds)

        truth = Truth(events(self._contacts), events(self._toe_offs))
        motion = Motion(time_s, joints, self._motion.height_m, self._motion.hip_height_m, truth=truth)
        return Walk(motion, stride_m / stride_s, 120 / stride_s)
