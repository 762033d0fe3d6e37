"""An IMU's data quality: gaps, frozen readings, clipping and scale, gathered window by window."""

import math
from dataclasses import dataclass, field

import numpy as np

from ambula.analysis.imu.orientation import GRAVITY_MPS2
from ambula.analysis.imu.stretches import MAX_GAP_S, MOVEMENT_MPS2, usable_columns, usable_rows
from ambula.analysis.sampling.data_quality import Gap, Losses, describe_frozen, frozen_rows, held_rows
from ambula.placements import ACC, GYR
from ambula.signals import Floats, Mask, Signal
from ambula.words import count

# No sensor's range ends below these, but a still one may well repeat its reading.
_LOWEST_LIMIT = dict.fromkeys(ACC, 1.1 * GRAVITY_MPS2) | dict.fromkeys(GYR, 30.0)
_GRAVITY_TOLERANCE = 0.15
# Some gyroscopes read exactly zero at rest, but no body is shaken this much without turning.
_SHAKEN_MPS2 = 2.0


@dataclass
class Quality:
    """Give `add` every sample once, in order."""

    first_s: float = math.inf
    duration_s: float = 0.0
    samples: int = 0
    has_gyroscope: bool = False
    losses: Losses = field(default_factory=lambda: Losses(MAX_GAP_S))
    _frozen_at_s: dict[str, float] = field(default_factory=dict)
    _without_gravity: int = 0
    _gravity_mps2: float = GRAVITY_MPS2
    _clipped: dict[str, tuple[int, float]] = field(default_factory=dict)

    @property
    def gaps(self) -> list[Gap]:
        return self.losses.gaps_s

    def add(self, signal: Signal) -> None:
        names = usable_columns(signal)
        usable = usable_rows(signal, names)
        self.has_gyroscope |= names != ACC
        self.first_s = min(self.first_s, float(signal.time_s[0]))
        self.duration_s = float(signal.time_s[-1])
        self.samples += len(signal)
        self.losses.unusable += int(np.count_nonzero(~usable))
        self._add_freezes(signal if usable.all() else signal[usable_rows(signal, ACC)], names[3:])
        self._add_dropouts(signal.time_s)
        signal = signal if usable.all() else signal[usable]
        if len(signal):
            self.losses.add_usable(signal.time_s)
            self._add_gravity(signal)
            self._add_clipping("accelerometer", signal, ACC)
            self._add_clipping("gyroscope", signal, names[3:])

    def warnings(self) -> list[str]:
        texts = self.losses.warnings()
        texts += [describe_frozen(sensor, first_s) for sensor, first_s in self._frozen_at_s.items()]
        for sensor, (samples, first_s) in self._clipped.items():
            texts.append(
                f"The {sensor} clipped in {count(samples, 'sample')}, first at {first_s:.1f} s, so peaks "
                "read too low. Record with a wider range."
            )
        if self._without_gravity > self.samples / 2:
            texts.append(
                f"The acceleration is typically {self._gravity_mps2:.1f} m/s², out of range for gravity's "
                "9.8. Check its unit and calibration."
            )
        return texts

    def _add_freezes(self, signal: Signal, gyroscope: tuple[str, ...]) -> None:
        frozen = {"accelerometer": frozen_rows(signal, ACC, MOVEMENT_MPS2)}
        if gyroscope and not frozen["accelerometer"]:
            frozen["gyroscope"] = [
                rows
                for rows in held_rows(signal, gyroscope)
                if np.ptp(signal[rows].stack(ACC), axis=0).max() > _SHAKEN_MPS2
            ]
        for sensor, runs in frozen.items():
            if runs:
                self._frozen_at_s.setdefault(sensor, float(signal.time_s[runs[0].start]))

    def _add_dropouts(self, time_s: Floats) -> None:
        intervals_s = np.diff(time_s)
        intervals_s = intervals_s[intervals_s <= MAX_GAP_S]
        if not intervals_s.any():
            return
        short_s, usual_s, long_s = np.quantile(intervals_s[:2000], (0.1, 0.5, 0.9))
        # Time stamps that jitter are late without anything being lost.
        late_s = intervals_s[intervals_s > 1.5 * usual_s + 2 * (min(long_s, 2 * usual_s - short_s) - short_s)]
        if short_s > usual_s / 4 and long_s < 4 * usual_s:
            self.losses.bridged += int(np.round(late_s / usual_s - 1).sum())

    def _add_gravity(self, signal: Signal) -> None:
        sizes_mps2 = np.linalg.norm(signal[::7].stack(ACC), axis=1)
        calmest_mps2, typical_mps2 = np.quantile(sizes_mps2, (0.1, 0.5)).tolist()
        # A brisk foot is above gravity for most of each stride, but not while it rests.
        if max(calmest_mps2 - GRAVITY_MPS2, GRAVITY_MPS2 - typical_mps2) > _GRAVITY_TOLERANCE * GRAVITY_MPS2:
            self._without_gravity += len(signal)
            self._gravity_mps2 = typical_mps2

    def _add_clipping(self, sensor: str, signal: Signal, names: tuple[str, ...]) -> None:
        clipped = np.zeros(len(signal), dtype=bool)
        for name in names:
            for values in (signal.columns[name], -signal.columns[name]):
                if values.max() > _LOWEST_LIMIT[name]:
                    clipped |= _piled_up_at_top(values)
        if clipped.any():
            samples, first_s = self._clipped.get(sensor, (0, float(signal.time_s[clipped.argmax()])))
            self._clipped[sensor] = (samples + int(clipped.sum()), first_s)


def _piled_up_at_top(values: Floats) -> Mask:
    """A free signal is seldom at its very peak. A clipped one is there more often than just below."""
    top = values.max()
    at_top: Mask = values >= top * (1 - 1e-5)
    piled = int(np.count_nonzero(at_top))
    just_below = int(np.count_nonzero(values > 0.99 * top)) - piled
    is_clipped = max(2, just_below) < piled < len(values) and (at_top[1:] & at_top[:-1]).any()
    return at_top if is_clipped else np.zeros_like(at_top)
