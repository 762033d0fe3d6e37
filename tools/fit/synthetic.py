"""The synthetic person, as trials. They add what the recordings lack: a known start, stop and chair."""

from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from ambula.sim.person import Motion, imu_signal, timed_up_and_go, walk
from tools.validation.support.scoring import Trial

_SPEEDS_MPS = (0.2, 0.21, 0.23, 0.26, 0.3, 0.35, 0.42, 0.55, 0.7, 0.9, 1.1, 1.4, 1.7)
_Z_FORWARD = Rotation.from_euler("y", 90, degrees=True)


def synthetic_trials() -> list[Trial]:
    """Each speed counts as one person."""
    random = np.random.default_rng(0)
    trials = []
    for speed_mps in _SPEEDS_MPS:
        height_m, asymmetry = random.uniform(1.55, 1.85), random.normal(0, 0.06)
        straight = walk(speed_mps, 24, height_m, asymmetry=asymmetry, variability=0.03)
        trials += [
            _trial(f"synthetic {speed_mps}", m) for m in (straight, timed_up_and_go(speed_mps, height_m))
        ]
    return trials


def _trial(person: str, motion: Motion) -> Trial:
    strides = [
        {"start_s": s.start_s, "end_s": s.end_s, "speed_mps": s.length_m / (s.end_s - s.start_s)}
        for s in motion.truth.strides
    ]
    reference = {
        "person": person,
        "height_m": motion.height_m,
        "has_every_step": True,
        "initial_contacts": [{"t_s": each.time_s, "side": each.side} for each in motion.truth.contacts],
        "strides": strides,
        "walking_bouts": [{"speed_mps": np.mean([stride["speed_mps"] for stride in strides])}],
    }
    trial = Trial(person, Path(), reference)
    vars(trial)["imu"] = imu_signal(motion, "pelvis", _Z_FORWARD)
    return trial
