"""Gait sequence detection: which cycles between contacts belong to a walk."""

import numpy as np
from scipy.special import expit

from ambula.analysis.sensors.lower_back.contacts import Contacts
from ambula.analysis.sensors.lower_back.cycles import PER_STRIDE, Cycles
from ambula.analysis.sensors.lower_back.detector import WALKING, Detection
from ambula.signals import Floats, Mask

# A cycle scores its probability of being walking, less this.
_EVEN_PROBABILITY = 0.45
_CLEAR_CONTACT = 0.75
# Of the stride time, from one step to the next.
_EVEN_CHANGE = 0.12
# So a walk needs four steps if they are clear, and more if they are not.
_BOUT_COST = 0.8
# Half of the slowest shuffle's. Swivelling in a chair sways the trunk like walking, but never lifts it.
_LEAST_UPWARD_MPS2 = 0.05
# A rise or fall once a stride that is larger and quicker than these is getting up or sitting down.
_MOST_HEAVE_M, _MOST_HEAVE_MPS = 0.05, 0.15


def find_walking(detection: Detection, contacts: Contacts, cycles: Cycles) -> Mask:
    totals = np.cumsum(expit(detection.log_odds[:, WALKING]))
    first, last = contacts.frame[:-2].astype(int), contacts.frame[2:].astype(int)
    probability = (totals[last] - totals[first]) / (last - first) * _clarity(contacts, cycles)
    scores = np.where(_is_upright_and_bobbing(cycles), probability, 0) - _EVEN_PROBABILITY
    # Where a contact was missed or added, a cycle can join a walk, but cannot make one.
    scores = np.where(cycles.alternates, scores, np.minimum(scores, 0.01))
    return _best_runs(np.where(cycles.is_unbroken, scores, -np.inf), _BOUT_COST)


def _clarity(contacts: Contacts, cycles: Cycles) -> Floats:
    """From 0 to 1. Random shaking can look like walking, but its contacts are both faint and irregular."""
    probability = (contacts.probability[:-2] + contacts.probability[1:-1] + contacts.probability[2:]) / 3
    is_even = np.abs(np.diff(np.log(cycles.duration_s), prepend=np.nan, append=np.nan)) < _EVEN_CHANGE
    return np.where(is_even[:-1] & is_even[1:], 1, np.minimum(probability / _CLEAR_CONTACT, 1))


def _is_upright_and_bobbing(cycles: Cycles) -> Mask:
    heave_m = cycles.amplitude_m(cycles.upward, PER_STRIDE)
    changes_posture = (heave_m > _MOST_HEAVE_M) & (2 * np.pi * heave_m / cycles.duration_s > _MOST_HEAVE_MPS)
    bobs: Mask = np.linalg.norm(cycles.upward, axis=1) > _LEAST_UPWARD_MPS2
    return bobs & ~changes_posture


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
