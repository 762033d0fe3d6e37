"""Micro-Doppler spectrograms (short-time Fourier transforms), with frequency read as velocity."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft
from scipy.signal import get_window

from ambula.analysis.sensors.walker.baseband import Stretch
from ambula.signals import Floats, Indices

Power = NDArray[np.float32]

# Twice the middle of the 24 GHz band over the speed of light.
HZ_PER_MPS = 160.9
DEFAULT_WINDOW = "hann"

# Lengths at which all four draw a line equally wide at half power.
_WINDOW_S = {"hann": 0.128, "hamming": 0.116, "blackman": 0.146, "gaussian": 0.143}
LINE_WIDTH_HZ = 11.25
_GAUSSIAN_SIGMAS = 6
_HOP_S = 0.02
_BIN_HZ = 4.0
# Nothing this far under the mean power counts, or a signal without noise would show its windows' skirts.
_LEAST_FLOOR = 1e-3


@dataclass(frozen=True)
class Doppler:
    """Each radar's power over its own noise floor, by frame and bin.

    Bin k holds k times `bin_mps`, and every velocity that differs from that by a multiple of `span_mps`.
    """

    time_s: Floats
    bin_mps: float
    power: dict[str, Power]

    @property
    def bins(self) -> int:
        return int(next(iter(self.power.values())).shape[1])

    @property
    def span_mps(self) -> float:
        return self.bins * self.bin_mps

    @property
    def hop_s(self) -> float:
        return float(self.time_s[1] - self.time_s[0])

    def total(self) -> Power:
        first, *others = self.power.values()
        return first + others[0] if others else first

    def frames(self, seconds: float) -> int:
        """An odd number, so that filters of this length shift nothing."""
        return 2 * round(seconds / self.hop_s / 2 - 0.25) + 1

    def bins_in(self, width_mps: float) -> int:
        return max(round(width_mps / self.bin_mps), 1)

    def without(self, side: str) -> "Doppler":
        return replace(self, power={name: own for name, own in self.power.items() if name != side})

    def mirrored(self, side: str) -> "Doppler":
        """As if that radar's I and Q were exchanged."""
        return replace(self, power=self.power | {side: self.power[side][:, -np.arange(self.bins)]})


def spectrograms(stretch: Stretch, taper_name: str) -> Doppler:
    rate_hz = stretch.rate_hz
    length, hop = round(_WINDOW_S[taper_name] * rate_hz), round(_HOP_S * rate_hz)
    bins = fft.next_fast_len(round(rate_hz / _BIN_HZ))
    taper = get_window(
        (taper_name, length / _GAUSSIAN_SIGMAS) if taper_name == "gaussian" else taper_name, length
    )
    power = {}
    for side, echo in stretch.echoes.items():
        spectra = fft.fft(sliding_window_view(echo, length)[::hop] * taper.astype(np.float32), bins)
        cells = spectra.real**2 + spectra.imag**2
        # Noise power is exponential, so a tenth of its cells lie under a tenth of its mean.
        noise, least = 10 * np.quantile(cells[::7, ::3], 0.1), _LEAST_FLOOR * cells.mean()
        power[side] = (cells + least) / np.float32(noise + least)
    time_s = stretch.start_s + (np.arange(len(cells)) * hop + length / 2) / rate_hz
    return Doppler(time_s, rate_hz / bins / HZ_PER_MPS, power)


def unwrap(power: Power, lowest_bins: Indices) -> Power:
    """Undoes aliasing: each frame is rotated so that it starts at its own lowest bin, which is negative."""
    bins = power.shape[1]
    turns = sliding_window_view(np.hstack([power, power]), bins, axis=1)
    return np.asarray(turns[np.arange(len(power)), lowest_bins % bins])


def moments_hz(power: Power, lowest_bins: Indices, bin_mps: float) -> tuple[Floats, Floats]:
    """The mean instantaneous frequency and bandwidth: each frame's first moment, and its spread."""
    # Noise fills the whole band, and would widen every frame.
    echo = np.maximum(unwrap(power, lowest_bins) - 3, 1e-6)
    place = np.arange(power.shape[1], dtype=np.float32)
    total = echo.sum(axis=1).astype(np.float64)
    mean = echo @ place / total
    spread = np.sqrt(np.maximum(echo @ place**2 / total - mean**2, 0))
    return (mean + lowest_bins) * bin_mps * HZ_PER_MPS, spread * bin_mps * HZ_PER_MPS
