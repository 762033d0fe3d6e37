"""Gait events: toe off and heel strike, from the pitch rate and the impact."""

from dataclasses import dataclass

import numpy as np

from ambula.analysis.sampling.spans import Spans
from ambula.analysis.sensors.foot.limb import RATE_HZ, Limb, moving_mean, samples
from ambula.analysis.sensors.foot.zero_velocity import Moves
from ambula.signals import Floats, Indices

# The toe leaves as the push ends: the rate of pitching has just fallen to this share of its peak.
_PUSH_SHARE = 0.85
_PUSH_S = 0.15
# The foot cannot land in this first share of the time from its turning toe-up to its rest.
_AIRBORNE_SHARE = 0.4
# The heel's impact comes first, but the slap of the forefoot may be harder.
IMPACT_SHARE = 0.35
# A heel strike also stops the toe from coming up. The two come within this time.
_TOGETHER_S = 0.04
# Until then a shock is more likely a scuff, and must be this much harder to count as the landing.
_SCUFF_FACTOR = 3.0


@dataclass(frozen=True)
class Events:
    """Sample numbers, one for each movement."""

    toe_off: Floats
    mid_swing: Indices
    heel_strike: Floats


def find_events(limb: Limb, moves: Moves) -> Events:
    pitch_dps = limb.pitch_dps
    if limb.has_rotation:
        reversal = _end_of_heel_rise(moves, pitch_dps)
    else:
        reversal = moves.first + (moves.last - moves.first) // 3
    mid_swing = reversal + (_AIRBORNE_SHARE * (moves.last - reversal)).astype(np.intp)
    heel_strike = _heel_strike(limb, Spans(mid_swing, moves.last))
    pushing = Spans(np.maximum(moves.first, reversal - samples(_PUSH_S)), reversal)
    return Events(_end_of_push(pushing, pitch_dps), mid_swing, heel_strike)


def _end_of_heel_rise(moves: Moves, pitch_dps: Floats) -> Indices:
    """Where the foot first turns toe-up, once the heel is well up. Downstairs it dips again later."""
    early = Spans(moves.first, moves.last - (moves.last - moves.first) // 4)
    rate_dps = moving_mean(pitch_dps, 0.05)[early.samples]
    pitch_deg = early.running_sum(rate_dps) / RATE_HZ
    return early.first_where((pitch_deg >= early.spread(early.max(pitch_deg)) / 2) & (rate_dps <= 0))


def _heel_strike(limb: Limb, landing: Spans) -> Floats:
    """Midway between the impact and the toe's highest point, or the impact alone in a flat landing."""
    toe_highest = landing.first_where(limb.pitch_dps[landing.samples] >= 0) - 0.5
    is_early = landing.samples < landing.spread(toe_highest - samples(_TOGETHER_S))
    shock_mps2 = limb.shock_mps2[landing.samples] / np.where(is_early, _SCUFF_FACTOR, 1)
    impact = landing.first_reaching(shock_mps2, IMPACT_SHARE)
    return np.where(np.abs(impact - toe_highest) <= samples(_TOGETHER_S), (impact + toe_highest) / 2, impact)


def _end_of_push(pushing: Spans, pitch_dps: Floats) -> Floats:
    rate_dps = pitch_dps[pushing.samples]
    level_dps = _PUSH_SHARE * pushing.max(rate_dps)
    above = np.minimum(pushing.last_where(rate_dps >= pushing.spread(level_dps)), len(pitch_dps) - 2)
    fall_dps = np.maximum(pitch_dps[above] - pitch_dps[above + 1], 1e-9)
    between_samples: Floats = above + np.clip((pitch_dps[above] - level_dps) / fall_dps, 0, 1)
    return between_samples
