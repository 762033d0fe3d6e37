"""Signals of a foot whose motion is known."""

from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation

from ambula.placements import ACC, GYR
from ambula.signals import Signal
from ambula.sim.person import imu_signal, walk
from tools.validation.foot import truth_of


@cache
def walked(speed_mps, segment="left_foot", seconds=20):
    """The synthetic person's signal, and the truth."""
    motion = walk(speed_mps, seconds, variability=0.03)
    return noisy(imu_signal(motion, segment)), truth_of(motion, segment.partition("_")[0])


def stepped(steps, pitch_deg=40, swing_s=0.8, rest_s=0.6):
    """A foot that moves forward and up, and turns left, by each row of metres, metres and degrees."""
    time_s = np.arange(0, 4 + len(steps) * (swing_s + rest_s), 0.01)
    position, pitch, heading = np.zeros((len(time_s), 3)), np.zeros(len(time_s)), np.zeros(len(time_s))
    for number, (forward_m, up_m, turn_deg) in enumerate(steps):
        share = np.clip((time_s - 2 - number * (swing_s + rest_s)) / swing_s, 0, 1)
        done = share**3 * (10 - 15 * share + 6 * share**2)
        heading += np.radians(turn_deg) * done
        position += np.outer(done, [forward_m * np.cos(heading[-1]), forward_m * np.sin(heading[-1]), up_m])
        pitch += np.radians(pitch_deg) * np.sin(2 * np.pi * share) * np.sin(np.pi * share) ** 2
    axes = Rotation.from_euler("ZY", np.column_stack([heading, pitch]))
    acc = np.pad(np.diff(position, 2, axis=0) * 1e4, ((1, 1), (0, 0))) + np.array([0, 0, 9.81])
    gyr = np.pad((axes[:-2].inv() * axes[2:]).as_rotvec(degrees=True) * 50, ((1, 1), (0, 0)))
    values = np.hstack([axes.inv().apply(acc), gyr])
    return noisy(Signal(time_s, dict(zip(ACC + GYR, values.T, strict=True))))


def noisy(signal):
    random = np.random.default_rng(0)
    spreads = dict.fromkeys(ACC, 0.03) | dict.fromkeys(GYR, 0.1)
    return Signal(
        signal.time_s, {name: random.normal(signal.columns[name], by) for name, by in spreads.items()}
    )


def changed(signal, names, change):
    return Signal(signal.time_s, signal.columns | {name: change(signal.columns[name]) for name in names})


def lengths_m(result):
    return [stride.length_m for stride in result.strides]


def warns(result, words):
    return any(words in text for text in result.warnings)
