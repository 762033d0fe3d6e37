"""From scans of cells under known loads to a calibration."""

import numpy as np

from ambula.analysis.insole.calibration import CHIPS, LEVELS, NOMINAL, TERMS, error_terms
from ambula.analysis.insole.conversion import out_of_range
from ambula.analysis.insole.layout import CELLS
from ambula.analysis.insole.readings import Readings
from ambula.signals import Floats
from ambula_node.dsp.ladder import WIDE

_MAX_WOBBLE = 0.05
_MAX_WOBBLE_N = 1.0
# A new load must lower the voltage by this share of the supply, which takes a few newtons.
_MIN_DROP = 0.003
_MAX_UNLOADED_N = 10.0
# Neighbouring wide samples further apart than this many steps were taken of a load that moved too fast.
_STILL_STEPS = 6
_MIN_VOLTAGES = 8
# Pulls a weight towards 0 where the loads did not cover enough windows to tell it from another.
_RIDGE = 1e-3


def fit_corrections(readings: Readings) -> Floats:
    """From scans that alternate between the wide level and the others: the wide ones are the yardstick."""
    share, is_wide = readings.share, (readings.level == WIDE) & ~readings.clipped
    is_still = np.abs(share[2:] - share[:-2]) <= _STILL_STEPS * readings.step[2:]
    is_pair = is_wide[2:] & is_wide[:-2] & is_still & ~readings.clipped[1:-1]
    wide = (share[2:] + share[:-2]) / 2
    errors, terms = wide - share[1:-1], error_terms(readings)[1:-1]
    # Each voltage counts once, however long it was held.
    voltage = np.round(2 * wide / readings.step[2:]) * 256 + readings.setting[1:-1]

    corrections = np.zeros((CHIPS, LEVELS, TERMS))
    for chip, level in np.ndindex(CHIPS, LEVELS):
        own = is_pair & (readings.level[1:-1] == level) & (np.arange(CELLS) % CHIPS == chip)
        _, group, counts = np.unique(voltage[own], return_inverse=True, return_counts=True)
        if level != WIDE and len(counts) >= _MIN_VOLTAGES:
            weighted = terms[own].T / counts[group]
            normal = weighted @ terms[own] + _RIDGE**2 * np.eye(TERMS)
            corrections[chip, level] = np.linalg.solve(normal, weighted @ errors[own])
    return corrections


def held_shares(hold: Readings) -> Floats:
    """Each cell's voltage during a hold, as the wide setting read it."""
    return np.asarray(np.average(hold.share, axis=0, weights=hold.level == WIDE))


def fault_of_hold(hold: Readings, cell: int | None, before: Floats | None) -> str | None:
    """Why a hold cannot be used, and what to do. `before` is the last one's voltages; None starts unloaded."""
    for state, faults in zip(("open", "shorted"), out_of_range(hold), strict=True):
        if faults.any():
            return f"Cell {faults.sum(axis=0).argmax() + 1} is {state}. Check its wires."
    forces_n = NOMINAL.forces_n(hold.share[(hold.level == WIDE).all(axis=1)])
    means_n = forces_n.mean(axis=0)
    most = int(means_n.argmax())
    if cell is None or before is None:
        return f"Cell {most + 1} is still loaded. Free it." if means_n[most] > _MAX_UNLOADED_N else None
    if most != cell and means_n[most] > _MAX_UNLOADED_N:
        return f"The load is on cell {most + 1}. Move it to cell {cell + 1}."
    if before[cell] - held_shares(hold)[cell] < _MIN_DROP:
        return (
            f"Cell {cell + 1} bears no more than before. Check the load, and that it rests on the cell alone."
        )
    if forces_n[:, cell].std() > _MAX_WOBBLE * means_n[cell] + _MAX_WOBBLE_N:
        return "The load was not steady. Hold it still for a second."
    return None
