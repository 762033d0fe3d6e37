"""Rest, take-off, swing and landing after Zaitsev, Egorov and Shabalina.

docs/methods/foot.md has the rules.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from ambula.analysis.sampling.spans import Spans
from ambula.analysis.sensors.foot.events import IMPACT_SHARE, Events
from ambula.analysis.sensors.foot.limb import RATE_HZ, Limb, norm, samples
from ambula.analysis.sensors.foot.zero_velocity import Moves
from ambula.signals import Floats

# The paper's thresholds: the change within this time, in multiples of the noise level.
_CHANGE_S = 0.1
_TAKE_OFF_CHANGE = 10
_LINEAR_LANDING_CHANGE = 20
_ANGULAR_LANDING_CHANGE = 15
# The paper's sensors resolve 0.01 g. The angular floor gives as much at the end of a foot.
_LOWEST_LINEAR_MPS2 = 0.1
_LOWEST_ANGULAR_RADPS2 = 0.5
# A signal that merely passes through zero is not at rest.
_QUIET_S = 0.05


@dataclass(frozen=True)
class Channel:
    """What one of the two sensors shows."""

    size: Floats
    # The change from each sample to the next.
    sharpness: Floats
    noise: float


@dataclass(frozen=True)
class Phases:
    """The sample at which each phase begins, for each movement."""

    take_off: Floats
    swing: Floats
    landing: Floats
    rest: Floats


def linear_channel(limb: Limb, moves: Moves) -> Channel:
    rests = moves.before
    resting = rests.mean(limb.acc[rests.samples])
    every = np.arange(len(limb.acc))
    baseline = np.stack([np.interp(every, rests.last, axis) for axis in resting.T]).T
    return _channel(limb.acc - baseline, rests, _LOWEST_LINEAR_MPS2)


def angular_channel(limb: Limb, moves: Moves) -> Channel:
    pitch_radps2 = np.gradient(np.radians(limb.pitch_dps)) * RATE_HZ
    return _channel(pitch_radps2[:, None], moves.before, _LOWEST_ANGULAR_RADPS2)


def find_phases(linear: Channel, angular: Channel, moves: Moves, events: Events) -> Phases:
    """Each boundary is the mean over the sensors that show it. In a turn only the linear one lands."""
    toe_off, heel_strike = np.round([events.toe_off, events.heel_strike]).astype(np.intp)
    # The swing has died down by its middle, which keeps the two bursts apart.
    rising, falling = Spans(moves.first, events.mid_swing - 1), Spans(events.mid_swing, moves.last)
    swing = _mean_of_shown(
        [_burst(channel, rising, _TAKE_OFF_CHANGE, 1.0) for channel in (linear, angular)], events.toe_off
    )
    landing = _mean_of_shown(
        [
            _burst(linear, falling, _LINEAR_LANDING_CHANGE, 2 * IMPACT_SHARE),
            _burst(angular, falling, _ANGULAR_LANDING_CHANGE, 2 * IMPACT_SHARE),
        ],
        events.heel_strike,
    )

    before, after = Spans(moves.first, toe_off), Spans(heel_strike, moves.last)
    quiet = [maximum_filter1d(each.size, samples(_QUIET_S)) <= each.noise for each in (linear, angular)]
    take_off = np.mean([before.last_where(is_quiet[before.samples]) for is_quiet in quiet], axis=0)
    rest = np.mean([after.first_where(is_quiet[after.samples]) for is_quiet in quiet], axis=0)
    return Phases(np.minimum(take_off, swing), swing, landing, np.maximum(rest, landing))


def _channel(vectors: Floats, rests: Spans, lowest_noise: float) -> Channel:
    """The noise level is what a typical rest stays under."""
    size = norm(vectors)
    noise = max(float(np.median(rests.max(size[rests.samples]))), lowest_noise)
    return Channel(size, np.append(norm(np.diff(vectors, axis=0)), 0), noise)


def _burst(channel: Channel, within: Spans, noise_levels: float, share_of_sharpest: float) -> Floats:
    """Where the signal changes by so many noise levels; NaN if nowhere. Of several, the sharpest."""
    size = np.where(channel.size > channel.noise, channel.size, 0)
    change = maximum_filter1d(size, samples(_CHANGE_S)) - minimum_filter1d(size, samples(_CHANGE_S))
    sharpness = (channel.sharpness * (change >= noise_levels * channel.noise))[within.samples]
    return np.where(within.max(sharpness) > 0, within.first_reaching(sharpness, share_of_sharpest), np.nan)


def _mean_of_shown(boundaries: list[Floats], otherwise: Floats) -> Floats:
    shown = np.isfinite(boundaries).sum(axis=0)
    return np.where(shown, np.nansum(boundaries, axis=0) / np.maximum(shown, 1), otherwise)
