"""Dips, splits and the angle in a full sweep of S11, from the node or from a network analyser."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks, peak_widths

from ambula.analysis.sensors.thighs.split_to_angle import MEASURED_UP_TO_DEG, angle_size_deg
from ambula.analysis.sensors.thighs.wearer import Wearer
from ambula.errors import InputError
from ambula.signals import Floats, Signal
from ambula_node.s11.pairs import MAX_DIPS, assign

BAND_HZ = (25e6, 46e6)
# Tuned a little off, or worn close, the sensor's outer dips lie just outside the band.
_SEARCHED_HZ = (22e6, 50e6)
# In the magnitude of S11, not in decibels, where the noise of a well matched load looks like deep dips.
_LEAST_DEPTH = 0.03
_NOISE_DEPTHS = 7
# Dense sweeps are smoothed over a small part of a dip's width: the sensor's are 0.5 MHz wide or more.
_SMOOTHING_SHARE = 0.001


@dataclass(frozen=True)
class Dip:
    frequency_hz: float
    s11_db: float


@dataclass(frozen=True)
class Sweep:
    time_s: float
    frequency_hz: Floats
    s11_db: Floats
    dips: list[Dip]
    upper_split_hz: float | None = None
    lower_split_hz: float | None = None
    # The size of the angle if it is negative and if it is positive: one sweep does not tell which.
    angles_deg: tuple[float, float] | None = None
    why_no_angle: str | None = None

    @property
    def angle_deg(self) -> float | None:
        return sum(self.angles_deg) / 2 if self.angles_deg else None

    @property
    def is_extrapolated(self) -> bool:
        return (self.angle_deg or 0) > MEASURED_UP_TO_DEG

    def details(self) -> dict[str, Any]:
        return {
            "time_s": self.time_s,
            "dips": self.dips,
            "upper_split_hz": self.upper_split_hz,
            "lower_split_hz": self.lower_split_hz,
            "angle_deg": self.angle_deg,
            "angle_range_deg": sorted(self.angles_deg) if self.angles_deg else None,
            "extrapolated": self.is_extrapolated,
            "why_no_angle": self.why_no_angle,
        }


def read_sweeps(signal: Signal, wearer: Wearer) -> list[Sweep]:
    """A new sweep starts wherever the frequency falls."""
    if not signal.has(("frequency_hz", "s11_db")):
        raise InputError("A sweep needs the columns frequency_hz and s11_db. Add the one that is missing.")
    signal = signal[np.isfinite(signal.columns["frequency_hz"] + signal.columns["s11_db"])]
    cuts = (np.flatnonzero(np.diff(signal.columns["frequency_hz"]) < 0) + 1).tolist()
    parts = [signal[first:stop] for first, stop in pairwise([0, *cuts, len(signal)]) if stop > first]
    return [_read_sweep(part, wearer) for part in parts]


def find_dips(frequency_hz: Floats, s11_db: Floats) -> list[Dip]:
    if len(s11_db) < 5:
        return []
    magnitude = 10 ** (np.clip(s11_db, -200, 200) / 20)
    # The median absolute second difference measures the noise, and next to nothing of a dip.
    noise = float(np.median(np.abs(np.diff(magnitude, 2)))) / (0.6745 * np.sqrt(6))
    sigma_points = (
        _SMOOTHING_SHARE * float(np.median(frequency_hz)) / max(np.median(np.diff(frequency_hz)), 1)
    )
    smooth = gaussian_filter1d(magnitude, np.clip(sigma_points, 0.1, len(magnitude) / 100), mode="nearest")
    points, found = find_peaks(-smooth, prominence=max(_LEAST_DEPTH, _NOISE_DEPTHS * noise))
    # Half-way between the flanks is steadier than the bottom, which is flat. Low down, they are symmetrical.
    bases = (found["prominences"], found["left_bases"], found["right_bases"])
    *_, left, right = peak_widths(-smooth, points, 0.3, bases)
    middles_hz = np.interp((left + right) / 2, np.arange(len(smooth)), frequency_hz)
    return [Dip(float(hz), float(s11_db[point])) for hz, point in zip(middles_hz, points, strict=True)]


def _read_sweep(signal: Signal, wearer: Wearer) -> Sweep:
    frequency_hz, s11_db = signal.columns["frequency_hz"], signal.columns["s11_db"]
    dips = find_dips(frequency_hz, s11_db)
    near_hz = [dip.frequency_hz for dip in dips if _SEARCHED_HZ[0] <= dip.frequency_hz <= _SEARCHED_HZ[1]]
    pairs_khz = assign([round(hz / 1000) for hz in near_hz]) if len(near_hz) <= MAX_DIPS else [None, None]
    lower_hz, upper_hz = (
        1e3 * (pair[1] - pair[0]) if pair and pair[1] > pair[0] else None for pair in pairs_khz
    )
    measured = (float(signal.time_s[0]), frequency_hz, s11_db, dips, upper_hz, lower_hz)
    if not (lower_hz or (upper_hz and pairs_khz[0])):
        return Sweep(*measured, why_no_angle=_why_no_angle(frequency_hz, len(near_hz)))
    splits_hz = np.array([upper_hz or np.nan, lower_hz or np.nan])
    negative, positive = np.maximum(
        angle_size_deg(splits_hz[:1], splits_hz[1:], np.array([-1.0, 1.0]), wearer), 0
    )
    return Sweep(*measured, angles_deg=(float(negative), float(positive)))


def _why_no_angle(frequency_hz: Floats, dips: int) -> str:
    if frequency_hz[0] > BAND_HZ[0] * 1.02 or frequency_hz[-1] < BAND_HZ[1] * 0.98:
        return (
            f"The sweep covers {frequency_hz[0] / 1e6:.4g} to {frequency_hz[-1] / 1e6:.4g} MHz, and the "
            "thigh sensor's dips lie between 25 and 46 MHz. Sweep all of that."
        )
    if (points := int(np.sum((frequency_hz >= BAND_HZ[0]) & (frequency_hz <= BAND_HZ[1])))) < 50:
        return f"{points} points from 25 to 46 MHz are too few to show the dips. Sweep 200 or more."
    return (
        f"The sweep has {dips} dip{'' if dips == 1 else 's'} near 25 to 46 MHz, where the thigh sensor gives "
        "a pair about 29 MHz and a pair about 41 MHz. Check that the reading coil lies on the resonators."
    )
