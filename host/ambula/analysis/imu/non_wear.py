"""Time in which an IMU lay somewhere instead of being worn. docs/methods/activities.md gives the rule."""

from dataclasses import dataclass, field

import numpy as np

from ambula.analysis.imu.orientation import GRAVITY_MPS2
from ambula.analysis.measurements import Activity
from ambula.analysis.sampling.resampling import true_runs
from ambula.placements import ACC
from ambula.signals import Floats, Indices, Signal

# A sleeper may lie still for half an hour, and breathe too faintly for a sensor under the back.
_SHORTEST_S = 3600

_MILLI_G_MPS2 = GRAVITY_MPS2 / 1000
# Within a second, more than any sensor's noise. From one second's mean to the next, a tilt of one degree.
_SHAKEN_MPS2 = 50 * _MILLI_G_MPS2
_TILTED_MPS2 = 17 * _MILLI_G_MPS2
# Breathing changes the mean from second to second by more than this, and by more than the noise can.
_BREATH_MPS2 = 0.8 * _MILLI_G_MPS2
_NOISE_MARGIN = 1.1


@dataclass
class _Stillness:
    start_s: float
    end_s: float
    # Without its gaps.
    seconds: float
    # The sum over those seconds of the squared change that noise does not explain, in (m/s²)².
    breathing: float


@dataclass
class NonWear:
    """Give `add` every sample once, in order, a few minutes at a time."""

    _spells: list[_Stillness] = field(default_factory=list)
    # The mean reading of the last second, if that was still.
    _resting_mps2: Floats | None = None

    def add(self, signal: Signal) -> bool:
        """Whether the sensor moves in these samples."""
        bounds_s, counts, means_mps2, variance = _by_second(signal)
        if not len(counts):
            return False
        previous_mps2 = means_mps2[0] if self._resting_mps2 is None else self._resting_mps2
        change = (np.diff(means_mps2, axis=0, prepend=previous_mps2[None]) ** 2).sum(axis=1)
        # White noise alone changes the mean by this much on average, and hardly ever by ten times as much.
        noise = 2 * variance / np.maximum(counts - 1, 1)
        is_still = (variance < _SHAKEN_MPS2**2) & (change < _TILTED_MPS2**2 + 10 * noise)
        breathing = change - _NOISE_MARGIN * noise
        for first, stop in true_runs(is_still).tolist():
            if first or self._resting_mps2 is None:
                if self._spells and self._spells[-1].seconds < _SHORTEST_S:
                    self._spells.pop()
                self._spells.append(_Stillness(float(bounds_s[first, 0]), 0, 0, 0))
            spell = self._spells[-1]
            spell.end_s = float(bounds_s[stop - 1, 1])
            spell.seconds += stop - first
            spell.breathing += float(breathing[first:stop].sum())
        self._resting_mps2 = means_mps2[-1] if is_still[-1] else None
        return not is_still.all()

    def activities(self) -> list[Activity]:
        return [
            Activity(spell.start_s, spell.end_s, "not_worn")
            for spell in self._spells
            if spell.seconds >= _SHORTEST_S and spell.breathing / spell.seconds < _BREATH_MPS2**2
        ]


def _by_second(signal: Signal) -> tuple[Floats, Indices, Floats, Floats]:
    """Each second's first and last time, number of samples, mean, and variance summed over the axes."""
    time_s, axes = signal.time_s, [signal.columns[name] for name in ACC]
    starts_s = time_s[0] + np.arange(max(round(time_s[-1] - time_s[0]), 1))
    firsts = np.unique(np.searchsorted(time_s, starts_s))
    counts = np.diff(firsts, append=len(time_s))
    with np.errstate(invalid="ignore", over="ignore"):
        means_mps2 = np.column_stack([np.add.reduceat(axis, firsts) / counts for axis in axes])
        squared_means = (means_mps2**2).sum(axis=1)
        variance = sum(np.add.reduceat(axis**2, firsts) for axis in axes) / counts - squared_means
    # Missing samples, and the zeros that some loggers write for them, are gaps.
    is_seen = np.isfinite(variance) & (squared_means > 0)
    bounds_s = time_s[np.column_stack([firsts, firsts + counts - 1])]
    return bounds_s[is_seen], counts[is_seen], means_mps2[is_seen], variance[is_seen]
