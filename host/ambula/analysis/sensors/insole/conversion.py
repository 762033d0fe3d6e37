"""A recorded insole in newtons, with its clipped samples and broken cells reported."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ambula.analysis.sensors.insole.calibration import NOMINAL, Calibration, corrected_shares
from ambula.analysis.sensors.insole.layout import CELLS, FEET, force_columns
from ambula.analysis.sensors.insole.readings import Readings, read_words
from ambula.errors import InputError
from ambula.signals import Indices, Mask, Signal, Source, Track
from ambula.words import count

# Under a 60th of the unloaded voltage: no foot presses a cell that hard.
_SHORTED_SHARE = 0.004
# A cell that is out of range for fewer samples than this was clipped, and is not broken.
_BROKEN_SAMPLES = 50


def convert(source: Source) -> Source:
    """Words and settings become `left_1_n` and so on. A sample that is out of range is missing."""
    if "insole" not in source.tracks:
        return source
    side, words = source.side or "left", source.tracks["insole"]
    calibration = _calibration_of(source, side)

    def chunks() -> Iterator[Signal]:
        counts = np.zeros((2, CELLS), np.intp)
        total = 0
        for chunk in words.chunks():
            forces, faults = _in_newtons(chunk, source.description, calibration, side)
            counts += faults
            total += len(chunk)
            yield forces
        source.warnings += [text for text in _describe(counts, total, side) if text not in source.warnings]

    return replace(source, tracks=source.tracks | {"insole": Track("insole", chunks)})


def _in_newtons(
    words: Signal, description: dict[str, Any], calibration: Calibration, side: str
) -> tuple[Signal, Indices]:
    """And for each cell, how many samples were above the range and how many below."""
    readings = read_words(words, description)
    forces_n = calibration.forces_n(corrected_shares(readings, calibration.corrections))
    faults = out_of_range(readings)
    forces_n[faults.any(axis=0)] = np.nan
    columns = dict(zip(force_columns(side), forces_n.round(3).T, strict=True))
    return Signal(words.time_s, columns), faults.sum(axis=1)


def has_true_forces(source: Source) -> bool:
    """A table is taken at its word, and a recorded pair needs both its calibrations."""
    calibrated = source.calibration["values"] if source.calibration else {}
    return not source.description or all(side in calibrated for side in FEET)


def out_of_range(readings: Readings) -> Mask:
    """Two masks: the samples above the range, as from an open cell, and those below, as from a short."""
    is_low = readings.share < _SHORTED_SHARE
    return np.stack([readings.clipped & ~is_low, is_low])


def _calibration_of(source: Source, side: str) -> Calibration:
    document = source.calibration
    if document and document["node"] != "insole":
        raise InputError(f"That file calibrates {document['node']}, not an insole. Choose another.")
    feet = document["values"] if document else {}
    if side not in feet:
        which = f"The calibration has no {side} insole" if document else "There is no calibration"
        source.warnings.append(
            f"{which}, so forces are approximate: cells differ by about 30 %. Step times are not affected. "
            "Run `ambula calibrate insole` for true forces."
        )
        return NOMINAL
    calibration = Calibration.from_values(feet[side], side)
    if not source.simulated and calibration.node_id != source.description.get("id"):
        source.warnings.append(
            f"The {side} insole was calibrated with another node, so forces may be wrong. Calibrate again."
        )
    return calibration


def _describe(counts: Indices, total: int, side: str) -> list[str]:
    states = (("open", "Check its wires and its connector"), ("shorted", "Check for damp or a crushed wire"))
    warnings = [
        f"Cell {cell + 1} of the {side} insole is {states[fault][0]} in {counts[fault, cell] / total:.0%} "
        f"of the samples, which are left out. {states[fault][1]}."
        for fault, cell in np.argwhere(counts >= _BROKEN_SAMPLES)
    ]
    if clipped := counts[counts < _BROKEN_SAMPLES].sum():
        warnings.append(f"Left out as clipped: {count(int(clipped), 'sample')} of the {side} insole's cells.")
    return warnings
