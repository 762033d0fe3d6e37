"""From a radar's I and Q to a clean complex echo, in which an approaching leg has a positive frequency."""

import math
from dataclasses import dataclass

import numpy as np
import pywt
from numpy.typing import NDArray
from scipy import fft
from scipy.ndimage import uniform_filter1d
from scipy.signal import resample_poly

from ambula.analysis.sampling.resampling import unbroken
from ambula.signals import Floats, Signal

Echo = NDArray[np.complex64]

# Far shorter than a spectrogram's window, so filling such a gap invents no movement.
MAX_GAP_S = 0.03
_MIN_STRETCH_S = 1.5

# Holds ±4.6 m/s. Faster sampling adds only noise.
_ENOUGH_RATE_HZ = 1500
_WAVELET = "db12"
# Offset, drift and the echo of whatever moves with the frame: under 0.025 m/s.
_BASELINE_HZ = 4.0
# Beyond this the two channels are not the I and Q of one radar, and 1 is a dead or copied channel.
_MAX_IMBALANCE = 0.9
_HUM_LINES_HZ = sorted({multiple * mains_hz for mains_hz in (50, 60) for multiple in range(1, 7)})
_HUM_STEADY_S = 4.0
_MAINS_TOLERANCE = 0.003
_HUM_OVER_NEIGHBOURS = 30.0


@dataclass(frozen=True)
class Stretch:
    """Even samples without a gap. A radar that gives no usable I and Q is left out."""

    start_s: float
    rate_hz: float
    echoes: dict[str, Echo]


def clean_stretches(signal: Signal, sides: list[str]) -> list[Stretch]:
    """The signal must have no missing values."""
    stretches = []
    for rows in unbroken(signal.time_s, MAX_GAP_S):
        piece = signal[rows]
        span_s = piece.time_s[-1] - piece.time_s[0]
        if span_s < _MIN_STRETCH_S:
            continue
        numbers = sample_numbers(piece.time_s)
        factor = max(int(numbers[-1] / span_s // _ENOUGH_RATE_HZ), 1)
        rate_hz = float(numbers[-1] / span_s / factor)
        echoes = {}
        for side in sides:
            i, q = (_fill_and_decimate(piece.columns[f"{side}_{part}_v"], numbers, factor) for part in "iq")
            echo = correct_iq_imbalance(remove_baseline(i, rate_hz), remove_baseline(q, rate_hz))
            if echo is not None:
                echoes[side] = remove_hum(echo, rate_hz)
        stretches.append(Stretch(float(piece.time_s[0]), rate_hz, echoes))
    return stretches


def sample_numbers(time_s: Floats) -> Floats:
    """Each sample's place on the converter's even clock.

    Interpolating onto a new grid would damp the fast echoes, so time stamps only tell where samples are lost.
    """
    intervals_s = np.diff(time_s)
    short_s, usual_s = np.quantile(intervals_s[:5000], (0.02, 0.5))
    # Stamps that jitter or are rounded come early as well as late, while a loss only makes them late.
    is_loss = intervals_s > 1.5 * usual_s + 3 * (usual_s - short_s)
    steps = np.where(is_loss, np.rint(intervals_s / intervals_s[~is_loss].mean()), 1)
    return np.concatenate([[0], np.cumsum(steps)])


def _fill_and_decimate(volts: Floats, numbers: Floats, factor: int) -> Floats:
    if numbers[-1] >= len(numbers):
        volts = np.interp(np.arange(numbers[-1] + 1), numbers, volts)
    volts = volts - volts.mean()
    return np.asarray(resample_poly(volts, 1, factor)) if factor > 1 else volts


def remove_baseline(volts: Floats, rate_hz: float) -> Floats:
    """Wavelet detrending: drop the approximation of a decomposition.

    With the four levels of Postolache et al., that would take a slow walker's planted foot with it.
    """
    levels = math.ceil(math.log2(rate_hz / 2 / _BASELINE_HZ) - 0.1)
    length, details = len(volts), []
    for _ in range(levels):
        volts, detail = pywt.dwt(volts, _WAVELET)
        details.append(detail)
    volts = np.zeros_like(volts)
    for detail in reversed(details):
        volts = pywt.idwt(volts[: len(detail)], detail, _WAVELET)
    return volts[:length]


def correct_iq_imbalance(i: Floats, q: Floats) -> Echo | None:
    """Gram-Schmidt orthogonalisation. The mixer's gain and phase errors mirror each echo's velocity.

    The phase of a moving leg's echo runs through many turns, so true I and Q are equal and uncorrelated.
    """
    i_power, q_power = float(np.mean(i * i)), float(np.mean(q * q))
    if min(i_power, q_power) <= 1e-4 * max(i_power, q_power) + 1e-24:
        return None
    correlation = float(np.mean(i * q)) / math.sqrt(i_power * q_power)
    if abs(correlation) > _MAX_IMBALANCE:
        return None
    i, q = i / math.sqrt(i_power), q / math.sqrt(q_power)
    echo: Echo = (i + 1j * (q - correlation * i) / math.sqrt(1 - correlation**2)).astype(np.complex64)
    return echo


def remove_hum(echo: Echo, rate_hz: float) -> Echo:
    """Mains hum and flickering lamps draw steady lines, and 50 Hz would pass for a walk at 0.31 m/s.

    Unlike a leg's, such a line is narrow and as strong on the approaching side as on the receding one.
    """
    spectrum = fft.fft(echo, fft.next_fast_len(len(echo)))
    bins_per_hz = len(spectrum) / rate_hz
    for line_hz in _HUM_LINES_HZ:
        centre, reach = round(line_hz * bins_per_hz), math.ceil(_MAINS_TOLERANCE * line_hz * bins_per_hz) + 2
        around = reach + round(3 * bins_per_hz)
        if centre + around >= len(spectrum) / 2:
            continue
        bins = np.arange(centre - around, centre + around + 1) * [[1], [-1]]
        power = np.abs(spectrum[bins]) ** 2
        top = around - reach + int(np.argmax(power[0, around - reach : around + reach + 1]))
        if power[0, top] > _HUM_OVER_NEIGHBOURS * np.median(power[0]) and power[1, top] > power[0, top] / 4:
            carrier = np.exp(2j * np.pi * bins[0, top] / len(spectrum) * np.arange(len(echo))).astype(
                echo.dtype
            )
            for line in (carrier, carrier.conj()):
                echo = echo - line * uniform_filter1d(echo * line.conj(), round(_HUM_STEADY_S * rate_hz))
    return echo
