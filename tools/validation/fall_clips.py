"""Simulated falls and daily activities, as the path and posture of a sensor at the waist.

The sizes are plausible ranges, not measurements. The clips show that the rules do what they are meant to.
"""

from collections.abc import Callable

import numpy as np
from scipy.spatial.transform import Rotation

from ambula.placements import ACC
from ambula.signals import Floats, Signal

RATE_HZ = 200.0
SECONDS = 15.0
_G = 9.81
_PITCH, _ROLL, _YAW = np.eye(3)[[1, 0, 2]]


class Waist:
    """Movements are added up, then read as an accelerometer would. x is forward, y left and z up."""

    def __init__(self, seed: int) -> None:
        self.random = np.random.default_rng(seed)
        self.seconds = SECONDS
        self.time_s = np.arange(round(SECONDS * RATE_HZ)) / RATE_HZ
        self._acceleration = np.zeros((len(self.time_s), 3))
        self._posture = Rotation.identity(len(self.time_s))

    def between(self, low: float, high: float) -> float:
        return float(self.random.uniform(low, high))

    def tilt(self, axis: Floats, angle_deg: float, start_s: float, seconds: float) -> "Waist":
        share = np.clip((self.time_s - start_s) / seconds, 0, 1)
        angles_deg = angle_deg * share**2 * (3 - 2 * share)
        self._posture = Rotation.from_rotvec(np.outer(angles_deg, axis), degrees=True) * self._posture
        return self

    def push(self, direction: Floats, gain_mps: float, start_s: float, seconds: float) -> "Waist":
        share = np.clip((self.time_s - start_s) / seconds, 0, 1)
        self._acceleration += np.outer(gain_mps * np.pi / 2 / seconds * np.sin(np.pi * share), direction)
        return self

    def drop(
        self, height_m: float, landing_mps: float, stop_s: float, at_s: float, aside: float = 0
    ) -> "Waist":
        """Speed is gained over the height and lost in `stop_s`. `aside` is the level speed's share of it."""
        seconds = max(2 * height_m / landing_mps, np.pi / 2 * landing_mps / _G)
        way = np.array([aside, 0, -1])
        return self.push(way, landing_mps, at_s - seconds, seconds).push(way, -landing_mps, at_s, stop_s)

    def steps(self, swing_g: float, rate_hz: float, until_s: float = SECONDS) -> "Waist":
        wave = swing_g * _G * np.sin(2 * np.pi * rate_hz * self.time_s) * (self.time_s < until_s)
        # In running the body is in free flight between blows.
        wave = np.maximum(wave, -_G)
        self._acceleration[:, 2] += wave - wave[self.time_s < until_s].mean() * (self.time_s < until_s)
        return self

    def signal(self) -> Signal:
        """In a random mounting, with noise, offsets of up to 0.05 g and a range of 16 g."""
        mounted = self._posture * Rotation.from_quat(self.random.standard_normal(4))
        acc = mounted.inv().apply(self._acceleration + np.array([0, 0, _G]))
        acc += self.random.uniform(-0.5, 0.5, 3) + self.random.normal(0, 0.1, acc.shape)
        signal = Signal(self.time_s, dict(zip(ACC, acc.clip(-16 * _G, 16 * _G).T, strict=True)))
        return signal.between(0, self.seconds)


def _fall(w: Waist, axis: Floats, height_m: float, landing_mps: float) -> Waist:
    seconds = 2 * height_m / landing_mps
    w.tilt(axis, w.between(60, 100), 7 - seconds, seconds + w.between(0.1, 0.6))
    return w.drop(height_m, landing_mps, w.between(0.04, 0.16), 7, aside=w.between(0.1, 0.7))


def _from_walking(axis: Floats) -> Callable[[Waist], Waist]:
    return lambda w: _fall(w.steps(0.3, 1.8, until_s=6), axis, w.between(0.6, 0.85), w.between(1.6, 3.2))


def _knees_first(w: Waist) -> Waist:
    """The knees take the blow, and the arms then let the trunk down."""
    w.steps(0.3, 1.8, until_s=6).tilt(_PITCH, w.between(5, 25), 6.5, 0.5)
    w.drop(0.4, w.between(1.3, 2.2), w.between(0.06, 0.14), 7)
    return w.tilt(_PITCH, w.between(55, 75), w.between(7.1, 7.6), w.between(0.8, 1.5))


def _slump(w: Waist) -> Waist:
    """Sagging in a chair for seconds, then sliding off it onto a mat."""
    w.tilt(_ROLL, w.between(10, 35), w.between(2, 5), 1.5).tilt(_ROLL, w.between(45, 60), 6.3, 1)
    return w.drop(0.35, w.between(1, 1.6), w.between(0.08, 0.14), 7, aside=0.3)


def _propped_up(w: Waist) -> Waist:
    w.steps(0.3, 1.8, until_s=6).tilt(-_PITCH, w.between(50, 65), 6.4, 0.9)
    return w.drop(0.7, w.between(1.5, 2.5), w.between(0.1, 0.2), 7)


def _getting_up(w: Waist) -> Waist:
    w.steps(0.3, 1.8, until_s=6).tilt(_ROLL, 85, 6.3, 0.9)
    w.drop(0.6, w.between(1.4, 2.2), w.between(0.1, 0.2), 7)
    return w.tilt(_ROLL, -85, w.between(9.5, 12), 2.5)


def _rolling_on(w: Waist) -> Waist:
    return _from_walking(_ROLL)(w).tilt(_PITCH, w.between(50, 90), w.between(7.6, 8.4), 0.8)


def _cut_short(w: Waist) -> Waist:
    w.seconds = w.between(7.8, 9)
    return _from_walking(_PITCH)(w)


def _into_chair(w: Waist) -> Waist:
    lean_deg = w.between(30, 55)
    w.tilt(_PITCH, lean_deg, 3.5, 1).push(_YAW, 0.4, 4, 0.5).push(_YAW, -0.4, 4.5, 0.5)
    return w.tilt(_PITCH, -lean_deg - 10, 5.7, 0.7).drop(0.2, w.between(0.8, 1.6), w.between(0.04, 0.12), 6)


def _sit_hard(w: Waist) -> Waist:
    w.steps(0.3, 1.8, until_s=5).tilt(_PITCH, 25, 6, 0.6).tilt(_PITCH, -25 - w.between(10, 45), 6.8, 0.7)
    return w.drop(0.4, w.between(0.8, 1.6), w.between(0.05, 0.15), 7)


def _lie_down(w: Waist) -> Waist:
    return w.tilt(_ROLL, 85, 5, w.between(1, 2.5)).drop(0.15, w.between(0.2, 0.6), w.between(0.1, 0.3), 6)


def _turn_over(w: Waist) -> Waist:
    w.tilt(_PITCH, -90, -2, 1)
    for start_s, angle_deg in ((3, 90), (9, -90)):
        w.tilt(_ROLL, angle_deg, start_s, 1.2).drop(
            0.05, w.between(0.2, 0.8), w.between(0.03, 0.1), start_s + 1
        )
    return w


def _stumble(w: Waist) -> Waist:
    w.steps(0.3, 1.8).tilt(_PITCH, 45, 6.6, 0.5).tilt(_PITCH, -45, 7.3, 0.9)
    return w.drop(0.15, w.between(0.8, 1.5), 0.06, 7)


FALLS: dict[str, Callable[[Waist], Waist]] = {
    "Forward": _from_walking(_PITCH),
    "Backward": _from_walking(-_PITCH),
    "Sideways": _from_walking(_ROLL),
    "While jogging": lambda w: _fall(w.steps(1.3, 2.7, until_s=6.3), _PITCH, 0.8, w.between(2, 3.5)),
    "From sitting": lambda w: _fall(w, _ROLL, w.between(0.3, 0.45), w.between(1.1, 2.2)),
    "Knees first": _knees_first,
    "Slumping off a chair": _slump,
    "Ending propped up": _propped_up,
    "Soft, and getting up again": _getting_up,
    "Rolling on after landing": _rolling_on,
    "Just before the clip ends": _cut_short,
}
ACTIVITIES: dict[str, Callable[[Waist], Waist]] = {
    "Jogging": lambda w: w.steps(w.between(1, 3), 2.7),
    "Jumping": lambda w: w.push(_YAW, 2, 6.3, 0.3).push(_YAW, -4, 6.6, 0.64).push(_YAW, 2, 7.24, 0.08),
    "Stumbling": _stumble,
    "Dropping back into a chair": _into_chair,
    "Sitting down hard": _sit_hard,
    "Lying down": _lie_down,
    "Turning over": _turn_over,
}
