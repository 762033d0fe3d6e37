"""Short-time spectra of an IMU's motion, split into vertical and level whatever the mounting."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.fft import irfft, rfft, rfftfreq

from ambula.analysis.imu.orientation import unit
from ambula.analysis.sampling.resampling import block_means
from ambula.signals import Floats, Mask

# The slowest sensors that are analysed sample at about this rate, so all sensors look alike at it.
RATE_HZ = 20

Band = tuple[float, float]
# Single precision is twice as fast, and still finer than any sensor.
Amplitudes = NDArray[np.complex64]


@dataclass(frozen=True)
class Spectra:
    """Power by frame and frequency. A row sums to the frame's mean square."""

    frequency_hz: Floats
    power: Floats

    def __add__(self, other: "Spectra") -> "Spectra":
        return Spectra(self.frequency_hz, self.power + other.power)

    def __getitem__(self, frames: Mask) -> "Spectra":
        return Spectra(self.frequency_hz, self.power[frames])

    def rms(self, band_hz: Band) -> Floats:
        rms: Floats = np.sqrt(self.power @ self._within(band_hz))
        return rms

    def integral_rms(self, band_hz: Band) -> Floats:
        """Of the velocity if these are accelerations, and of the angle if they are rates of rotation."""
        radps = 2 * np.pi * np.maximum(self.frequency_hz, band_hz[0])
        rms: Floats = np.sqrt(self.power @ (self._within(band_hz) / radps**2))
        return rms

    def regularity(self, band_hz: Band, period_s: tuple[float, float]) -> Floats:
        """The highest autocorrelation at any of these periods: 1 where the motion repeats exactly."""
        taper = _taper(len(self.frequency_hz) - 1)
        lags = slice(round(period_s[0] * RATE_HZ), round(period_s[1] * RATE_HZ) + 1)
        likeness = irfft(self.power * self._within(band_hz))
        # The taper alone makes a frame less like itself at a longer lag.
        ceiling = np.correlate(taper, taper, "full")[len(taper) - 1 :] / (taper @ taper)
        regularity: Floats = (likeness[:, lags] / ceiling[lags]).max(axis=1) / (likeness[:, 0] + 1e-12)
        return regularity

    def _within(self, band_hz: Band) -> Floats:
        return ((self.frequency_hz >= band_hz[0]) & (self.frequency_hz < band_hz[1])).astype(float)


def frames(vectors: Floats, rate_hz: float, length_s: int, hop_s: int = 1) -> Floats:
    """By frame, axis and time, at `RATE_HZ`. The vectors' rate is a multiple of that."""
    means = block_means(vectors, round(rate_hz / RATE_HZ))
    view: Floats = sliding_window_view(means, length_s * RATE_HZ, axis=0)[:: hop_s * RATE_HZ]
    return view


def mean_direction(acc_mps2: Floats) -> Floats:
    """Which way is up in each frame."""
    return unit(acc_mps2 @ _taper(acc_mps2.shape[2]))


def transform(vectors: Floats) -> tuple[Floats, Amplitudes]:
    """The frequencies, and by frame and axis the amplitudes, whose squares sum to the mean square."""
    size = vectors.shape[2]
    taper = _taper(size)
    padded = np.zeros((*vectors.shape[:2], 2 * size), np.float32)
    means = vectors @ (taper / taper.sum())
    padded[..., :size] = (vectors - means[..., None]) * (taper / np.sqrt(size * taper @ taper))
    return rfftfreq(2 * size, 1 / RATE_HZ), rfft(padded)


def along(directions: Floats, amplitudes: Amplitudes) -> Amplitudes:
    """Each frame's amplitudes along its own direction."""
    # On the real and imaginary parts side by side, which is faster than on complex numbers.
    parts: NDArray[np.float32] = np.einsum(
        "fk,fkn->fn", directions.astype(np.float32), amplitudes.view(np.float32)
    )
    return parts.view(np.complex64)


def vertical_and_level(vectors: Floats, acc_mps2: Floats) -> tuple[Spectra, Spectra]:
    """The spectra of frames of vectors, along and across each frame's mean acceleration."""
    frequency_hz, amplitudes = transform(vectors)
    vertical = (np.abs(along(mean_direction(acc_mps2), amplitudes)) ** 2).astype(float)
    level = np.maximum((np.abs(amplitudes) ** 2).sum(axis=1) - vertical, 0)
    return Spectra(frequency_hz, vertical), Spectra(frequency_hz, level)


def _taper(size: int) -> Floats:
    return np.sin(np.pi * (np.arange(size) + 0.5) / size)
