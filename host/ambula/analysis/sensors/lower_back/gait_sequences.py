"""Gait sequence detection: which cycles between contacts belong to a walk."""

import numpy as np
from scipy.special import expit

from ambula.analysis.sensors.lower_back.contacts import Contacts
from ambula.analysis.sensors.lower_back.cycles import PER_STRIDE, Cycles
from ambula.analysis.sensors.lower_back.detector import WALKING, Detection
from ambula.signals import Floats, Mask

# A cycle scores its probability of being walking, less this.
_BREAK_EVEN_PROBABILITY = 0.45
_CLEAR_CONTACT = 0.75
# In regular walking the stride time changes by less than this share from one step to the next.
_REGULAR_CHANGE = 0.12
# The penalty for starting a walk. With it a walk needs four clear steps, or more unclear ones.
_BOUT_COST = 0.8
# Half of the slowest shuffle's vertical acceleration. Swivelling in a chair sways the trunk, but has none.
_LEAST_UPWARD_MPS2 = 0.05
# A rise or fall once a stride that is larger and quicker than these is getting up or sitting down.
_MOST_RISE_M, _MOST_RISE_MPS = 0.05, 0.15


def find_walking(detection: Detection, contacts: Contacts, cycles: Cycles) -> Mask:
    totals = np.cumsum(expit(detection.log_odds[:, WALKING]))
    first, last = contacts.frame[:-2].astype(int), contacts.frame[2:].astype(int)
    probability = (totals[last] - totals[first]) / (last - first) * _clarity(contacts, cycles)
    scores = np.where(_moves_like_walking(cycles), probability, 0) - _BREAK_EVEN_PROBABILITY
    # Where a contact was missed or added, a cycle can join a walk, but cannot make one.
    scores = np.where(cycles.alternates, scores, np.minimum(scores, 0.01))
    return _best_runs(np.where(cycles.is_unbroken, scores, -np.inf), _BOUT_COST)


def _clarity(contacts: Contacts, cycles: Cycles) -> Floats:
    """From 0 to 1. Random shaking can look like walking, but its contacts are both faint and irregular."""
    probability = (contacts.probability[:-2] + contacts.probability[1:-1] + contacts.probability[2:]) / 3
    is_regular = np.abs(np.diff(np.log(cycles.duration_s), prepend=np.nan, append=np.nan)) < _REGULAR_CHANGE
    return np.where(is_regular[:-1] & is_regular[1:], 1, np.minimum(probability / _CLEAR_CONTACT, 1))


def _moves_like_walking(cycles: Cycles) -> Mask:
    rise_m = cycles.amplitude_m(cycles.upward, PER_STRIDE)
    changes_posture = (rise_m > _MOST_RISE_M) & (2 * np.pi * rise_m / cycles.duration_s > _MOST_RISE_MPS)
    rises_and_falls: Mask = np.linalg.norm(cycles.upward, axis=1) > _LEAST_UPWARD_MPS2
    return rises_and_falls & ~changes_posture


def _best_runs(scores: Floats, cost: float) -> Mask:
    """A two-state Viterbi search for the runs with the highest total, when each run costs `cost`."""
    # How much better it is to be inside a run than outside, after each cycle.
    leads, lead = [], -np.inf
    for score in scores.tolist():
        lead = min(max(lead, -cost), 0) + score
        leads.append(lead)
    inside = np.zeros(len(scores) + 1, dtype=bool)
    for index in reversed(range(len(scores))):
        inside[index] = leads[index] > (-cost if inside[index + 1] else 0)
    return inside[:-1]
