"""From scans of cells under known loads to a calibration."""

import numpy as np

from ambula.analysis.sensors.insole.calibration import CHIPS, LEVELS, NOMINAL, TERMS, error_terms
from ambula.analysis.sensors.insole.conversion import out_of_range
from ambula.analysis.sensors.insole.layout import CELLS
from ambula.analysis.sensors.insole.readings import Readings
from ambula.signals import Floats
from ambula_node.dsp.input_ranges import WIDE

# How long the wearer rocks on the insole, which sweeps every cell through many windows at once.
ROCKING_S = 30

_MIN_ROCKING_N = 20.0
_MAX_WOBBLE = 0.05
_MAX_WOBBLE_N = 1.0
# A new load must lower the voltage by this share of the supply, which takes a few newtons.
_MIN_DROP = 0.003
_MAX_UNLOADED_N = 10.0
# Neighbouring wide samples further apart than this were taken of a load that moved too fast.
_MAX_MOVE = 0.004
_MIN_VOLTAGES = 8
# The usual size of a weight. It holds near 0 those that the loads did not tell from another.
_USUAL_WEIGHT = 0.01


def fit_corrections(readings: Readings) -> Floats:
    """From scans that alternate between the wide level and the others: the wide ones are the reference."""
    share, is_wide = readings.share, (readings.level == WIDE) & ~readings.clipped
    wide, move = (share[2:] + share[:-2]) / 2, share[2:] - share[:-2]
    is_pair = is_wide[2:] & is_wide[:-2] & (np.abs(move) < _MAX_MOVE) & ~readings.clipped[1:-1]
    errors = wide - share[1:-1]
    # A moving load is not quite midway between its neighbours: a zoomed scan reaches its later cells later,
    # and the cell's curve bends. Two more terms take that up, and are then dropped.
    bend = 100 * move**2 / np.maximum(wide, _MAX_MOVE)
    terms = np.dstack([*(term[1:-1] for term in error_terms(readings)), move * np.arange(CELLS), bend])
    # Each voltage counts once, however long it was held: its rounding error does not average out.
    voltage = np.round(2 * wide / readings.step[2:]) * 256 + readings.setting[1:-1]
    rounding = readings.step[is_wide].max(initial=0) / np.sqrt(12)
    prior = (rounding / _USUAL_WEIGHT) ** 2 * np.eye(TERMS + 2)

    corrections = np.zeros((CHIPS, LEVELS, TERMS))
    for chip, level in np.ndindex(CHIPS, LEVELS):
        own = is_pair & (readings.level[1:-1] == level) & (np.arange(CELLS) % CHIPS == chip)
        _, group, counts = np.unique(voltage[own], return_inverse=True, return_counts=True)
        if level != WIDE and len(counts) >= _MIN_VOLTAGES:
            weighted = terms[own].T / counts[group]
            weights = np.linalg.solve(weighted @ terms[own] + prior, weighted @ errors[own])
            corrections[chip, level] = weights[:TERMS]
    return corrections


def held_shares(hold: Readings) -> Floats:
    """Each cell's voltage during a hold, as the wide setting read it."""
    return np.asarray(np.average(hold.share, axis=0, weights=hold.level == WIDE))


def fault_of_rocking(readings: Readings) -> str | None:
    low_n, high_n = np.percentile(NOMINAL.forces_n(readings.share), (5, 95), axis=0)
    if np.median(high_n - low_n) < _MIN_ROCKING_N:
        return "The load hardly changed. Rock further, from the heel right up to the toe."
    return None


def fault_of_hold(hold: Readings, cell: int | None, before: Floats | None) -> str | None:
    """Why a hold cannot be used, and what to do. `before` is the last one's voltages, if there was one."""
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
