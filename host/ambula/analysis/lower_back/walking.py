"""Tells walking from everything else that jolts the trunk."""

import numpy as np

from ambula.analysis.lower_back.contacts import SWAY_PHASE
from ambula.analysis.lower_back.cycles import PER_STEP, PER_STRIDE, Cycles, Harmonics
from ambula.analysis.resampling import true_runs
from ambula.signals import Floats, Mask

# Less than the slowest shuffle: tapping a foot, or rocking in a chair, lacks one of the two.
_MIN_SWAY_MPS = 0.02
_MIN_BOUNCE_MPS = 0.015
# More is sitting down, getting up or bending.
_MAX_TILT_DEG = 25.0
_MAX_HEAVE_M = 0.06

# Random motion reaches this regularity by chance.
_CHANCE_REGULARITY = 0.2
# Walking is irregular in turns, but nobody turns this far without stepping.
_STEPPING_TURN_DEG = 60.0
_TURN_EVIDENCE = 1.0

# Random shaking gives about 0.4 a stride, laboured or winding walking 1, and steady walking over 2.
_NEUTRAL_EVIDENCE = 0.7
_BOUT_EVIDENCE = 3.0
_FAINTEST_END_SHARE = 0.35


def find_walking(cycles: Cycles) -> Mask:
    """The cycles that belong to a walk."""
    sway_mps = cycles.amplitude_mps(cycles.sideways, PER_STRIDE)
    moves = (sway_mps > _MIN_SWAY_MPS) & (cycles.amplitude_mps(cycles.upward, PER_STEP) > _MIN_BOUNCE_MPS)
    gains = np.where(moves, _evidence(cycles), 0) - _NEUTRAL_EVIDENCE
    heave_share = cycles.amplitude_m(cycles.upward, PER_STRIDE) / _MAX_HEAVE_M
    tilt_share = cycles.tilt_deg / _MAX_TILT_DEG
    # Rising slowly does a good part of both.
    gains[~cycles.is_unbroken | (np.hypot(heave_share, tilt_share) > 1)] = -np.inf
    is_walking = _gainful_runs(gains, _BOUT_EVIDENCE)
    # Shifting the weight before setting off, or after stopping, sways like a step but has no impact.
    first, last = (true_runs(is_walking) - (0, 1)).T
    for edge, end in ((first, 0), (last, -1)):
        is_walking[edge] &= cycles.sharpness[edge, end] > _FAINTEST_END_SHARE * cycles.sharpness[edge, 1]
    return is_walking


def _evidence(cycles: Cycles) -> Floats:
    """Walking speeds up as it sinks, sways from foot to foot, and either repeats itself or turns."""
    upward, forward = _shares(cycles.upward), _shares(cycles.forward)
    vaults = (forward[:, PER_STEP] * upward[:, PER_STEP].conj()).imag
    sways = (_shares(cycles.sideways)[:, PER_STRIDE] * np.exp(1j * np.pi * SWAY_PHASE)).imag
    repeats = 2 * np.maximum(cycles.regularity - _CHANCE_REGULARITY, 0)
    turns = _TURN_EVIDENCE * np.minimum(np.abs(cycles.turn_deg) / _STEPPING_TURN_DEG, 1)
    evidence: Floats = vaults + sways + repeats + turns
    return evidence


def _shares(harmonics: Harmonics) -> Harmonics:
    shares: Harmonics = harmonics / (np.linalg.norm(harmonics, axis=1, keepdims=True) + 1e-9)
    return shares


def _gainful_runs(gains: Floats, cost: float) -> Mask:
    """The runs with the greatest sum of gains, when each run costs `cost`."""
    # How much better it is to be inside a run than outside, after each cycle.
    leads, lead = [], -np.inf
    for gain in gains.tolist():
        lead = min(max(lead, -cost), 0) + gain
        leads.append(lead)
    inside = np.zeros(len(gains) + 1, dtype=bool)
    for index in reversed(range(len(gains))):
        inside[index] = leads[index] > (-cost if inside[index + 1] else 0)
    return inside[:-1]
