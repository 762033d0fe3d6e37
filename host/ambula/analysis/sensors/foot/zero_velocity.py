"""Zero-velocity detection: finds the foot's rest in each stance, and so the movements between rests."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks

from ambula.analysis.sampling.spans import Spans
from ambula.analysis.sensors.foot.limb import HEEL_RISE_S, LONGEST_MOVE_S, RATE_HZ, Limb, norm, samples
from ambula.signals import Floats, Indices, Mask

# A movement is this many times more active than the rests around it, whatever the pace.
_CONTRAST = 2.0
# From a shuffle to a brisk walk: the movement's activity, the time within which there is only one rest,
# and how far the acceleration in a rest may differ from that in the others.
_PACE_DPS = (40.0, 150.0, 400.0)
_NEAR_S = (0.8, 0.75, 0.45)
_POSTURE_MPS2 = (1.5, 3.0, 4.2)
_TOE_UP_DEG = 5.0
# A rest lasts while the foot stays within this factor of its stillest.
_REST_SPREAD = 1.5
# Enough of a long rest to average the noise, and no more, as the foot may creep.
_SETTLED_S = 0.2


@dataclass(frozen=True)
class Moves:
    """For each movement, the rest samples just before and just after it."""

    before: Spans
    after: Spans

    @property
    def first(self) -> Indices:
        return self.before.last

    @property
    def last(self) -> Indices:
        return self.after.first


def find_moves(limb: Limb) -> Moves | None:
    """The threshold adapts to the movements nearby, as a brisk foot is never as still as a slow one."""
    activity_dps, reach = limb.activity_dps, samples(LONGEST_MOVE_S)
    peaks = find_peaks(np.log(activity_dps), prominence=np.log(_CONTRAST), wlen=2 * reach)[0]
    valleys = Spans(np.append(0, peaks), np.append(peaks, len(activity_dps) - 1))
    is_rest = _is_rest(limb, valleys)
    first, last = valleys.first[is_rest], valleys.last[is_rest]
    if len(first) < 2:
        return None

    _, leaves = _still_part(activity_dps, Spans(np.maximum(first, last - reach), last))
    arrives, _ = _still_part(activity_dps, Spans(first, np.minimum(last, first + reach)))
    settled = np.clip(leaves - arrives, 0, samples(_SETTLED_S))
    return Moves(Spans((leaves - settled)[:-1], leaves[:-1]), Spans(arrives[1:], (arrives + settled)[1:]))


def _is_rest(limb: Limb, valleys: Spans) -> Mask:
    """A swing has minima too, but near a stiller moment, with the foot tilted, or with the toe rising."""
    activity_dps, end = limb.activity_dps, len(limb.time_s) - 1
    minima = valleys.first_reaching(-activity_dps[valleys.samples])
    peak_dps = np.maximum(activity_dps[valleys.first], activity_dps[valleys.last])
    near_s = np.interp(peak_dps, _PACE_DPS, _NEAR_S)
    near = (near_s * RATE_HZ).astype(np.intp)
    around = Spans(np.maximum(minima - near, 0), np.minimum(minima + near, end))
    pitch_deg, lag = np.cumsum(limb.pitch_dps) / RATE_HZ, samples(HEEL_RISE_S)
    toe_came_up = pitch_deg[np.maximum(minima - 2 * lag, 0)] - pitch_deg[minima] > _TOE_UP_DEG
    toe_comes_up = pitch_deg[minima] - pitch_deg[np.minimum(minima + lag, end)] > _TOE_UP_DEG
    # A slow foot hovers before it lands, almost as still as in the rest that follows.
    leeway = np.where(toe_came_up, 1, _CONTRAST)
    posture_mps2 = np.interp(peak_dps, _PACE_DPS, _POSTURE_MPS2)
    is_rest: Mask = (
        (activity_dps[minima] <= leeway * around.min(activity_dps[around.samples]))
        & (norm(limb.acc[minima] - limb.resting_acc[minima]) < posture_mps2)
        & ~toe_comes_up
    )
    return is_rest


def _still_part(activity_dps: Floats, valleys: Spans) -> tuple[Indices, Indices]:
    activity_dps = activity_dps[valleys.samples]
    is_still = activity_dps <= valleys.spread(_REST_SPREAD * valleys.min(activity_dps))
    return valleys.first_where(is_still), valleys.last_where(is_still)
