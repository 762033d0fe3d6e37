"""Heel strikes and their sides: every jolt is a candidate, and the best left-right sequence is chosen."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, median_filter, uniform_filter1d
from scipy.signal import find_peaks

from ambula.analysis.lower_back.rhythm import LONGEST_STEP_S, SHORTEST_STEP_S, find_rhythm
from ambula.analysis.lower_back.trunk import SLOW_RATE_HZ, Trunk, slow_velocity_mps
from ambula.signals import Floats, Indices, Mask

# A landing ends the body's descent and brakes it. These turn its three signs into m/s².
_LANDING_S = 0.08
_LOAD_WEIGHT = 0.4
_DESCENT_WEIGHT_HZ = 7.0
_FAINTEST_JOLT_MPS2 = 0.15
_CLEAR_JOLT_MPS2 = 0.5

# The body sways towards the new stance leg, fastest this far into the step.
SWAY_PHASE = 0.2
_SWAY_DRIFT_HZ = 0.22
_QUIET_SWAY_MPS = 0.02

_USUAL_STEP_S = 0.6
# The rhythm counts for nothing at the first regularity, and in full at the second.
_TRUSTED_REGULARITY = (0.2, 0.4)
_EARLY_SHARE = 0.85
# Rising, turning and sitting can pass for a slow rhythm, but slow walking has no quick run of hard jolts.
_BRISK_JOLT_MPS2 = (2.0, 3.0)

# On a scale where the strongest jolt nearby earns 1.
_STEP_COST = 0.25
_SWAY_REWARD = 0.5
_RESTART_COST = 0.5
_EARLY_COST = 3.0

_STRIKE_S = 0.035
_STRIKE_BRAKING_WEIGHT = 0.7
_STRIKE_REACH_S = 0.1


@dataclass(frozen=True)
class Contacts:
    # In samples of the stretch, with a fraction.
    position: Floats
    # How steeply the load sets in.
    sharpness: Floats
    is_left: Mask
    regularity: Floats


def find_contacts(trunk: Trunk) -> Contacts:
    """The likeliest contacts, if this is walking. Whether it is, the strides between them tell."""
    rate_hz = trunk.stretch.rate_hz
    jolt_mps2 = _jolt_mps2(trunk)
    peaks = find_peaks(jolt_mps2, height=_FAINTEST_JOLT_MPS2)[0]
    if not len(peaks):
        return Contacts(np.empty(0), np.empty(0), np.empty(0, dtype=bool), np.empty(0))
    strongest_mps2 = maximum_filter1d(jolt_mps2, round(LONGEST_STEP_S * rate_hz))[peaks]
    strength = jolt_mps2[peaks] / np.maximum(strongest_mps2, _CLEAR_JOLT_MPS2)

    rhythm = find_rhythm(trunk, peaks)
    trust = np.interp(rhythm.regularity, _TRUSTED_REGULARITY, (0, 1))
    briskness = np.interp(median_filter(jolt_mps2[peaks], 5, mode="mirror"), _BRISK_JOLT_MPS2, (0, 1))
    trust *= 1 - briskness * (rhythm.step_s > _USUAL_STEP_S)
    step_s = _USUAL_STEP_S + trust * (rhythm.step_s - _USUAL_STEP_S)
    leftward = _SWAY_REWARD * _sway(trunk, peaks / rate_hz + SWAY_PHASE * step_s)

    rewards = np.column_stack([strength - leftward, strength + leftward]) - _STEP_COST
    chosen, is_left = _best_sequence(peaks / rate_hz, rewards, _EARLY_SHARE * step_s, _EARLY_COST * trust)
    return Contacts(*_strikes(trunk, peaks[chosen]), is_left, rhythm.regularity[chosen])


def _jolt_mps2(trunk: Trunk) -> Floats:
    width = _LANDING_S * trunk.stretch.rate_hz
    # The mean just after a moment less the mean just before, roughly.
    change = 2.5 * width * gaussian_filter1d(trunk.upward_mps2 - trunk.forward_mps2, width, order=1)
    load = gaussian_filter1d(trunk.upward_mps2, width)
    jolt_mps2: Floats = change + _LOAD_WEIGHT * load - _DESCENT_WEIGHT_HZ * trunk.rising_mps
    return jolt_mps2


def _sway(trunk: Trunk, at_s: Floats) -> Floats:
    """The sideways velocity as a share of its usual peak: 1 is leftward, -1 rightward."""
    sway_mps = slow_velocity_mps(trunk.leftward_mps2, _SWAY_DRIFT_HZ, trunk.stretch.rate_hz)
    sway_mps = gaussian_filter1d(sway_mps, _LANDING_S * SLOW_RATE_HZ)
    peak_mps = np.sqrt(2 * uniform_filter1d(sway_mps**2, 3 * SLOW_RATE_HZ) + _QUIET_SWAY_MPS**2)
    shares: Floats = np.interp(at_s * SLOW_RATE_HZ, np.arange(len(sway_mps)), sway_mps / peak_mps)
    return shares.clip(-1, 1)


def _best_sequence(
    time_s: Floats, rewards: Floats, soonest_s: Floats, early_cost: Floats
) -> tuple[Indices, Mask]:
    """Dynamic programming over the states 2 * candidate + is_left.

    A step follows one of the other foot, at a cost if it comes early; or it starts afresh, at a fixed cost.
    """
    firsts = np.searchsorted(time_s, time_s - LONGEST_STEP_S).tolist()
    stops = np.searchsorted(time_s, time_s - SHORTEST_STEP_S, "right").tolist()
    settled = np.searchsorted(time_s, time_s - np.maximum(soonest_s, SHORTEST_STEP_S)).tolist()
    times_s, reward = time_s.tolist(), rewards.ravel().tolist()
    totals: list[float] = []
    came_from: list[int] = []
    # The best total, and the state that it ends in, among the candidates before each one.
    best = [(0.0, -1)]
    for now, (soonest, cost) in enumerate(zip(soonest_s.tolist(), early_cost.tolist(), strict=True)):
        total, state = best[settled[now]]
        right = left = (total - _RESTART_COST, state)
        for before in range(firsts[now], stops[now]):
            step_s = times_s[now] - times_s[before]
            early = cost * math.log(soonest / step_s) if step_s < soonest else 0.0
            if totals[2 * before + 1] - early > right[0]:
                right = (totals[2 * before + 1] - early, 2 * before + 1)
            if totals[2 * before] - early > left[0]:
                left = (totals[2 * before] - early, 2 * before)
        totals += (right[0] + reward[2 * now], left[0] + reward[2 * now + 1])
        came_from += (right[1], left[1])
        best.append(max(best[-1], (totals[-2], 2 * now), (totals[-1], 2 * now + 1)))

    path = []
    state = best[-1][1]
    while state >= 0:
        path.append(state)
        state = came_from[state]
    states = np.array(path[::-1], dtype=np.intp)
    return states // 2, states % 2 == 1


def _strikes(trunk: Trunk, peaks: Indices) -> tuple[Floats, Floats]:
    """Near each peak, the moment at which support and braking set in most sharply, and how sharply."""
    rate_hz = trunk.stretch.rate_hz
    loading = trunk.upward_mps2 - _STRIKE_BRAKING_WEIGHT * trunk.forward_mps2
    sharpness = gaussian_filter1d(loading, _STRIKE_S * rate_hz, order=1)
    reach = round(_STRIKE_REACH_S * rate_hz)
    near = np.clip(peaks[:, None] + np.arange(-reach, reach + 1), 1, len(sharpness) - 2)
    top = near[np.arange(len(peaks)), sharpness[near].argmax(axis=1)]
    # The vertex of a parabola through three samples, as 10 ms is most of a steady walker's variability.
    before, at, after = sharpness[top - 1], sharpness[top], sharpness[top + 1]
    shift = (after - before) / np.maximum(2 * (2 * at - before - after), 1e-12)
    return top + shift.clip(-0.5, 0.5), at
