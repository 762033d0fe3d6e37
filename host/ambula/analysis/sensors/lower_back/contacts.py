"""Initial contacts and their sides: a Viterbi search through the peaks of the network's output."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.signal import find_peaks
from scipy.special import expit

from ambula.analysis.sensors.lower_back.detector import LEFT, RIGHT, Detection
from ambula.analysis.sensors.lower_back.trunk import FRAME_RATE_HZ, decimated
from ambula.signals import Floats, Indices, Mask

SHORTEST_STEP_S = 0.2
LONGEST_STEP_S = 3.5

_FAINTEST_PROBABILITY = 0.04
# A peak scores above zero if it reaches this share of the height that a clear contact has nearby.
_BREAK_EVEN_SHARE = 0.33
_NEARBY_S = 2
_QUIET_AND_BRISK_MPS2 = (0.7, 1.3)
_LOWEST_CLEAR_HEIGHTS = (1.0, 0.35)
# The penalty for a contact that does not follow one of the other foot.
_RESTART_COST = 1.5
# The network errs on the side for several steps running, so its score for the side is weighted down.
_SIDE_WEIGHT = 0.3


@dataclass(frozen=True)
class Contacts:
    # In frames at `FRAME_RATE_HZ`, with a fraction.
    frame: Floats
    is_left: Mask
    probability: Floats


def find_contacts(detection: Detection) -> Contacts:
    """The likeliest contacts, if this is walking. Where the side is unclear, alternation decides."""
    by_side = expit(detection.log_odds[:, [RIGHT, LEFT]])
    probability = by_side.sum(axis=1)
    peaks = find_peaks(probability, height=_FAINTEST_PROBABILITY)[0]
    # The vertex of a parabola through three frames, as 10 ms is most of a steady walker's variability.
    before, at, after = (np.log(probability[peaks + shift]) for shift in (-1, 0, 1))
    frame = peaks + (after - before) / np.maximum(2 * (2 * at - before - after), 1e-12)
    side_scores = _SIDE_WEIGHT * np.log(by_side[peaks] / by_side[peaks].max(axis=1, keepdims=True))
    scores = (at - np.log(_BREAK_EVEN_SHARE * _clear_height(detection, probability)[peaks]))[
        :, None
    ] + side_scores
    chosen, is_left = _viterbi(frame / FRAME_RATE_HZ, scores)
    return Contacts(frame[chosen], is_left, probability[peaks[chosen]].clip(max=1))


def _clear_height(detection: Detection, probability: Floats) -> Floats:
    """The height of a clear contact's peak at each frame.

    In brisk gait it follows the peaks nearby, as all are low on stairs or with the sensor far round the belt.
    """
    trunk, size = detection.trunk, _NEARBY_S * FRAME_RATE_HZ
    power = uniform_filter1d(decimated(trunk.upward_mps2, trunk.stretch.rate_hz) ** 2, size)
    lowest = np.interp(power, np.square(_QUIET_AND_BRISK_MPS2), _LOWEST_CLEAR_HEIGHTS)
    height: Floats = maximum_filter1d(probability, size).clip(lowest, 1)
    return height


def _viterbi(time_s: Floats, scores: Floats) -> tuple[Indices, Mask]:
    """The candidates and sides with the highest total. A state is 2 * candidate + is_left."""
    firsts = np.searchsorted(time_s, time_s - LONGEST_STEP_S).tolist()
    stops = np.searchsorted(time_s, time_s - SHORTEST_STEP_S, "right").tolist()
    # By state, the total of the best sequence that ends in it, and the state before.
    totals: list[float] = []
    came_from: list[int] = []
    # The best total, and its state, among the candidates before each one.
    best = [(0.0, -1)]
    for first, stop, by_side in zip(firsts, stops, scores.tolist(), strict=True):
        leader = best[-1]
        for is_left in (0, 1):
            total, previous = best[stop]
            total -= _RESTART_COST
            other_foot = 2 * first + 1 - is_left
            if (before := totals[other_foot : 2 * stop : 2]) and (highest := max(before)) >= total:
                # Of equals, the latest.
                total, previous = highest, other_foot + 2 * (len(before) - 1 - before[::-1].index(highest))
            total += by_side[is_left]
            if total >= leader[0]:
                leader = (total, len(totals))
            totals.append(total)
            came_from.append(previous)
        best.append(leader)

    path = []
    state = best[-1][1]
    while state >= 0:
        path.append(state)
        state = came_from[state]
    states = np.array(path[::-1], dtype=np.intp)
    return states // 2, states % 2 == 1
