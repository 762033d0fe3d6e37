"""When each foot leaves the floor and lands, from the upper envelope of the spectrogram."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter, uniform_filter, uniform_filter1d
from scipy.signal import find_peaks

from ambula.analysis.sampling.windows import SHORTEST_STEP_S
from ambula.analysis.sensors.walker.doppler import Doppler, Power, unwrap
from ambula.analysis.sensors.walker.speed import Edge
from ambula.signals import Floats, Mask

STEP_RANGE_S = (SHORTEST_STEP_S, 3.0)

# A swinging foot's echo is weaker than the standing leg's, but not by more than this.
_WEAKEST_DB = 15.0
# By the number of radars, as the sum of two flickers less.
_OVER_NOISE_DB = {1: 9.5, 2: 7.0}
# A bin with an echo outweighs this many without, so that a leg's fastest part is kept and specks are not.
_ECHO_WEIGHT = 4
_SURE_MPS = 0.2
# Of the standing leg over the noise. Under this a swing is lost on its way, and counted twice.
_MIN_TRACING_DB = 13.0
_SMOOTH_S = 0.1
# A swing stands out from the troughs around it by this much, and by this share of the gait speed on top.
_MIN_PROMINENCE_MPS = 0.13
_MIN_PROMINENCE = 0.2
# Where on the way from the trough to the peak a foot leaves the floor, and where on the way back it lands.
_TOE_OFF_SHARE = 0.3
_CONTACT_SHARE = 0.15
# The window spreads the echo of a swaying body this far.
_STILL_MPS = 0.12

# From the planted foot to the swinging one, the echo spans over three times the gait speed.
_FULL_SHARE_OF_SPAN = 0.31
_STEADY_S = 3.0
# The velocities of a leg as it lands, in gait speeds.
_LANDING_BAND = (-0.1, 0.5)
_LANDING_BLUR_S = 0.05
_MIN_LANDING_DB = 2.0
_MIN_LANDING_GAP_S = 0.3


class Step(NamedTuple):
    """In frames. Where the swing is aliased beyond tracing, only the contact is known."""

    contact: float
    toe_off: float | None = None
    peak_mps: float | None = None


def upper_envelope_mps(power: Power, edge: Edge, doppler: Doppler) -> Floats:
    """The top of the echo in each frame: background taken off, then a median and a moving average."""
    threshold_db = np.maximum(
        edge.beyond_db + _OVER_NOISE_DB[len(doppler.power)], edge.inside_db - _WEAKEST_DB
    )
    smooth = unwrap(uniform_filter(power, 3, mode=("nearest", "wrap")), edge.lowest_bins)
    has_echo = smooth > 10 ** (threshold_db[:, None] / 10)
    # Coming down from the top, a cumulative sum (CUSUM) test finds where the echo begins.
    evidence = np.cumsum(np.where(has_echo[:, ::-1], np.int16(_ECHO_WEIGHT), np.int16(-1)), 1, np.int16)
    lowest = np.minimum.accumulate(evidence, axis=1)
    is_sure = evidence - lowest >= _ECHO_WEIGHT * doppler.bins_in(_SURE_MPS)
    is_sure[:, -1] = True
    start = np.take_along_axis(lowest, np.argmax(is_sure, axis=1)[:, None], axis=1)
    top_bins = edge.lowest_bins + doppler.bins - 1 - np.argmax(lowest == start, axis=1)
    frames = doppler.frames(_SMOOTH_S)
    envelope_mps = median_filter(np.maximum(top_bins, 0) * doppler.bin_mps, frames)
    return np.asarray(uniform_filter1d(envelope_mps, frames))


def find_steps(power: Power, envelope_mps: Floats, edge: Edge, doppler: Doppler) -> list[Step]:
    """Only while a foot is seen to stand: a leg that swings on the spot takes no step."""
    gait_mps = -edge.bins.astype(np.float64) * doppler.bin_mps
    is_band_full = _is_band_full(edge, doppler)
    is_traced = ~(is_band_full | is_faint(edge, doppler))
    steps = [step for step in _swings(envelope_mps, gait_mps, doppler) if is_traced[round(step.contact)]]
    if (is_band_full & edge.is_walking).any():
        steps += [step for step in _landings(power, edge, doppler) if is_band_full[round(step.contact)]]
    steps.sort(key=lambda step: step.contact)
    return [step for step in steps if edge.is_walking[round(step.toe_off or step.contact)]]


def is_faint(edge: Edge, doppler: Doppler) -> Mask:
    """Where a foot is seen to stand, but noise hides the swings."""
    contrast_db = median_filter(edge.inside_db - edge.beyond_db, doppler.frames(_STEADY_S))
    return np.asarray(edge.is_walking & (contrast_db < _MIN_TRACING_DB) & ~_is_band_full(edge, doppler))


def _is_band_full(edge: Edge, doppler: Doppler) -> Mask:
    """Where aliased swings overlap the planted foot, and fill the band."""
    return np.asarray(
        median_filter(-edge.bins, doppler.frames(_STEADY_S)) > _FULL_SHARE_OF_SPAN * doppler.bins
    )


def _swings(envelope_mps: Floats, gait_mps: Floats, doppler: Doppler) -> list[Step]:
    shortest, longest = map(doppler.frames, STEP_RANGE_S)
    least_mps = _MIN_PROMINENCE_MPS + _MIN_PROMINENCE * gait_mps
    peaks, _ = find_peaks(envelope_mps, distance=shortest, prominence=least_mps, wlen=2 * longest)
    bounds = [0, *peaks.tolist(), len(envelope_mps) - 1]
    steps = []
    for before, peak, after in zip(bounds, bounds[1:], bounds[2:], strict=False):
        rise = _fall_frames(envelope_mps[max(before, peak - longest) : peak + 1][::-1], _TOE_OFF_SHARE)
        fall = _fall_frames(envelope_mps[peak : min(after, peak + longest) + 1], _CONTACT_SHARE)
        steps.append(Step(peak + fall, peak - rise, float(envelope_mps[peak])))
    return steps


def _fall_frames(from_peak: Floats, share: float) -> float:
    """How long the velocity takes from its peak to that share of the way up from the trough."""
    trough = max(from_peak.min(), _STILL_MPS)
    level = trough + share * (from_peak[0] - trough)
    return float(np.interp(-level, -np.minimum.accumulate(from_peak), np.arange(len(from_peak))))


def _landings(power: Power, edge: Edge, doppler: Doppler) -> list[Step]:
    """A landing leg is at its nearest, and slows to the frame's pace: a burst that aliases do not drown."""
    bins = np.rint(-edge.bins[:, None] * np.linspace(*_LANDING_BAND, 32)).astype(np.intp) % doppler.bins
    level_db = 10 * np.log10(np.take_along_axis(power, bins, axis=1)).mean(axis=1)
    level_db = gaussian_filter1d(level_db, _LANDING_BLUR_S / doppler.hop_s)
    peaks, _ = find_peaks(level_db, distance=doppler.frames(_MIN_LANDING_GAP_S), prominence=_MIN_LANDING_DB)
    before, top, after = (level_db[peaks + shift] for shift in (-1, 0, 1))
    between = (after - before) / (2 * (2 * top - before - after) + 1e-9)
    return [Step(contact) for contact in (peaks + between).tolist()]
