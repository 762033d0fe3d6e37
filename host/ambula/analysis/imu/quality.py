"""What is wrong with an IMU's data, gathered piece by piece and told once."""

from dataclasses import dataclass, field

import numpy as np

from ambula.analysis.flaws import describe_bridged, describe_gaps, find_gaps
from ambula.analysis.imu.orientation import GRAVITY_MPS2
from ambula.analysis.imu.stretches import MAX_GAP_S, usable_columns, usable_rows
from ambula.placements import ACC, GYR
from ambula.signals import Floats, Mask, Signal

# No sensor's range ends below these, but a still one may well repeat its reading.
_LOWEST_LIMIT = dict.fromkeys(ACC, 1.1 * GRAVITY_MPS2) | dict.fromkeys(GYR, 30.0)
_GRAVITY_TOLERANCE = 0.15


@dataclass
class Quality:
    """Give `add` every sample once, in order. `max_gap_s` is the one given to `imu_stretches`."""

    max_gap_s: float = MAX_GAP_S
    duration_s: float = 0.0
    samples: int = 0
    gaps: list[tuple[float, float]] = field(default_factory=list)
    has_gyroscope: bool = False
    _last_usable_s: float | None = None
    _missing: int = 0
    _out_of_range: int = 0
    _bridged: int = 0
    _without_gravity: int = 0
    _gravity_mps2: float = GRAVITY_MPS2
    _clipped: dict[str, tuple[int, float]] = field(default_factory=dict)

    def add(self, signal: Signal) -> None:
        names = usable_columns(signal)
        usable = usable_rows(signal, names)
        self.has_gyroscope |= names != ACC
        self.duration_s = float(signal.time_s[-1])
        self.samples += len(signal)
        if not usable.all():
            values = signal[~usable].stack(names)
            missing = int((np.isnan(values).any(axis=1) | ~values[:, :3].any(axis=1)).sum())
            self._missing += missing
            self._out_of_range += int((~usable).sum()) - missing
        self._add_dropouts(signal.time_s)
        signal = signal if usable.all() else signal[usable]
        if len(signal):
            self._add_gaps(signal.time_s)
            self._add_gravity(signal)
            self._add_clipping("accelerometer", signal, ACC)
            self._add_clipping("gyroscope", signal, names[3:])

    def warnings(self) -> list[str]:
        texts = describe_gaps(self.gaps) + describe_bridged(self._bridged, self.max_gap_s)
        if self._missing:
            texts.append(f"{self._missing:,} samples have missing values and were left out.")
        if self._out_of_range:
            texts.append(
                f"{self._out_of_range:,} samples are out of range for any worn sensor and were left out."
            )
        for sensor, (count, first_s) in self._clipped.items():
            texts.append(
                f"The {sensor} clipped in {count:,} samples, first at {first_s:.1f} s, so peaks read too "
                "low. Record with a wider range."
            )
        if self._without_gravity > self.samples / 2:
            texts.append(
                f"The acceleration is typically {self._gravity_mps2:.1f} m/s², out of range for gravity's "
                "9.8. Check its unit and calibration."
            )
        return texts

    def _add_gaps(self, time_s: Floats) -> None:
        before_s = time_s[0] if self._last_usable_s is None else self._last_usable_s
        self.gaps += find_gaps(np.concatenate([[before_s], time_s]), self.max_gap_s)
        self._last_usable_s = float(time_s[-1])

    def _add_dropouts(self, time_s: Floats) -> None:
        intervals_s = np.diff(time_s)
        intervals_s = intervals_s[intervals_s <= self.max_gap_s]
        if not intervals_s.any():
            return
        short_s, usual_s, long_s = np.quantile(intervals_s[:2000], (0.1, 0.5, 0.9))
        # Time stamps that jitter are late without anything being lost.
        late_s = intervals_s[intervals_s > 1.5 * usual_s + 2 * (min(long_s, 2 * usual_s - short_s) - short_s)]
        if short_s > usual_s / 4 and long_s < 4 * usual_s:
            self._bridged += int(np.round(late_s / usual_s - 1).sum())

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
            count, first_s = self._clipped.get(sensor, (0, float(signal.time_s[clipped.argmax()])))
            self._clipped[sensor] = (count + int(clipped.sum()), first_s)


def _piled_up_at_top(values: Floats) -> Mask:
    """A free signal is seldom at its very peak. A clipped one is there more often than just below."""
    top = values.max()
    at_top: Mask = values >= top * (1 - 1e-5)
    count = int(np.count_nonzero(at_top))
    just_below = int(np.count_nonzero(values > 0.99 * top)) - count
    is_clipped = max(2, just_below) < count < len(values) and (at_top[1:] & at_top[:-1]).any()
    return at_top if is_clipped else np.zeros_like(at_top)
