"""Real recordings edited into what the public data lacks: slow, paused, repeated and broken tests."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ambula.analysis.imu import GRAVITY_MPS2, imu_stretches
from ambula.placements import ACC, GYR
from ambula.signals import Floats, Mask, Signal

RATE_HZ = 100.0


@dataclass(frozen=True)
class Clip:
    """Evenly spaced samples. A row holds gravity, the remaining acceleration and the angular velocity."""

    rows: Floats
    # The seven edges of the six phases, in a row for each test.
    edges_s: Floats

    @classmethod
    def of(cls, signal: Signal, edges_s: list[float]) -> "Clip":
        (stretch,) = imu_stretches(signal, RATE_HZ)
        assert stretch.gyr is not None
        gravity = GRAVITY_MPS2 * stretch.up
        return cls(np.hstack([gravity, stretch.acc - gravity, stretch.gyr]), np.array([edges_s]))

    @property
    def signal(self) -> Signal:
        columns = np.hstack([self.rows[:, :3] + self.rows[:, 3:6], self.rows[:, 6:]]).T
        return Signal(np.arange(len(self.rows)) / RATE_HZ, dict(zip(ACC + GYR, columns, strict=True)))

    def moment_s(self, phase: int, share: float) -> float:
        """A time within a phase of the first test."""
        return float(np.interp(phase + share, range(7), self.edges_s[0]))

    def slowed(self, factor: float) -> "Clip":
        """The same path at a slower pace: rates fall by the factor, and accelerations by its square."""
        at = np.arange(0, len(self.rows) - 1, 1 / factor)
        rows = np.column_stack([np.interp(at, np.arange(len(self.rows)), column) for column in self.rows.T])
        return Clip(rows / np.repeat([1, factor**2, factor], 3), self.edges_s * factor)

    def paused(self, at_s: float, pause_s: float) -> "Clip":
        return self._with(at_s, self._still(at_s, pause_s), self.edges_s > at_s)

    def frail(self) -> "Clip":
        """Four times as slow, with pauses after rising, in both walks, in the turn and before sitting."""
        clip = self.slowed(4)
        for phase, share, pause_s in ((4, 0.98, 3), (3, 0.5, 5), (2, 0.5, 4), (1, 0.5, 5), (1, 0.02, 3)):
            clip = clip.paused(clip.moment_s(phase, share), pause_s)
        return clip

    def with_failed_try(self, share: float = 0.7, rest_s: float = 1.5) -> "Clip":
        """Part of the rise is played forward and then backward, and the person rests before the real one."""
        start_s = self.moment_s(0, 0)
        away = self.rows[round(start_s * RATE_HZ) : round(self.moment_s(0, share) * RATE_HZ)]
        back = away[::-1] * np.repeat([1, 1, -1], 3)
        return self._with(
            start_s, np.vstack([away, back, self._still(start_s, rest_s)]), self.edges_s > start_s
        )

    def then(self, other: "Clip", rest_s: float) -> "Clip":
        rows = np.vstack([self.rows, self._still(len(self.rows) / RATE_HZ, rest_s)])
        edges_s = np.vstack([self.edges_s, other.edges_s + len(rows) / RATE_HZ])
        return Clip(np.vstack([rows, other.rows]), edges_s)

    def remounted(self, seed: int) -> "Clip":
        rotation = Rotation.from_quat(np.random.default_rng(seed).standard_normal(4))
        return Clip(rotation.apply(self.rows.reshape(-1, 3)).reshape(-1, 9), self.edges_s)

    def with_gap(self, at_s: float, gap_s: float) -> Signal:
        signal = self.signal
        return signal[np.abs(signal.time_s - at_s) >= gap_s / 2]

    def _still(self, at_s: float, seconds: float) -> Floats:
        rows = np.random.default_rng(0).normal(0, np.repeat([0, 0.03, 0.3], 3), (round(seconds * RATE_HZ), 9))
        rows[:, :3] = self.rows[min(round(at_s * RATE_HZ), len(self.rows) - 1), :3]
        return rows

    def _with(self, at_s: float, rows: Floats, is_later: Mask) -> "Clip":
        edges_s = self.edges_s + is_later * len(rows) / RATE_HZ
        return Clip(np.insert(self.rows, round(at_s * RATE_HZ), rows, axis=0), edges_s)
