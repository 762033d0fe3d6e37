"""An insole's calibration: each cell's curve, and the corrections that make all settings read alike."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ambula.analysis.sensors.insole.layout import CELLS
from ambula.analysis.sensors.insole.readings import Readings
from ambula.errors import InputError
from ambula.signals import Floats

CHIPS = 2
LEVELS = 5
_PGA2_OFFSETS = np.arange(6) / 5
_INPUTS = np.repeat(np.eye(CELLS // CHIPS), CHIPS, axis=0)
TERMS = 5 + len(_PGA2_OFFSETS) + CELLS // CHIPS
# These scale the terms, so that every weight comes out at about a hundredth.
_LOADING_SIZE = 10
_OFFSET_SIZE = 0.002
_INPUT_SIZE = 0.02


@dataclass(frozen=True)
class Curve:
    """A cell's voltage without load, and under known loads, as shares of the supply."""

    unloaded: float
    loads_n: list[float]
    loaded: list[float]

    def is_plausible(self) -> bool:
        return (
            len(self.loads_n) == len(self.loaded) >= 2
            and bool(np.isfinite([self.unloaded, *self.loads_n]).all())
            and bool((np.diff([0, *self.loads_n]) > 0).all())
            and bool((np.diff([self.unloaded, *self.loaded, 0]) < 0).all())
        )

    def force_n(self, share: Floats) -> Floats:
        """The cell's conductance is close to a power of the force, so this interpolates their logarithms."""
        known, log_loads = np.log(self.unloaded / np.array(self.loaded) - 1), np.log(self.loads_n)
        conductance = self.unloaded / np.maximum(share, 1e-6) - 1
        found = np.log(np.maximum(conductance, 1e-12))
        beyond = found - np.clip(found, known[0], known[-1])
        slope = (log_loads[-1] - log_loads[0]) / (known[-1] - known[0])
        return np.where(conductance <= 0, 0.0, np.exp(np.interp(found, known, log_loads) + slope * beyond))


@dataclass(frozen=True)
class Calibration:
    curves: list[Curve]
    # By chip and level, the weight of each of `error_terms`.
    corrections: Floats
    node_id: str | None = None

    def forces_n(self, shares: Floats) -> Floats:
        return np.column_stack([curve.force_n(shares[:, cell]) for cell, curve in enumerate(self.curves)])

    def to_values(self) -> dict[str, Any]:
        return {
            "node_id": self.node_id,
            "cells": [vars(curve) for curve in self.curves],
            "corrections": self.corrections.round(8).tolist(),
        }

    @classmethod
    def from_values(cls, values: Any, side: str) -> "Calibration":
        try:
            curves = [Curve(**cell) for cell in values["cells"]]
            corrections = np.array(values["corrections"], float).reshape(CHIPS, LEVELS, TERMS)
            if (
                len(curves) == CELLS
                and all(map(Curve.is_plausible, curves))
                and np.isfinite(corrections).all()
            ):
                return cls(curves, corrections, values.get("node_id"))
        except (LookupError, TypeError, ValueError):
            pass
        raise InputError(f"The calibration of the {side} insole is damaged. Calibrate it again.")


# The divider of the parts list, and a cell that matches its 2.5 kΩ at about 160 N.
NOMINAL = Calibration(
    [Curve(0.2475, [50.0, 300.0], [0.182, 0.089])] * CELLS, np.zeros((CHIPS, LEVELS, TERMS))
)


def error_terms(readings: Readings) -> Iterator[Floats]:
    """What a level's error grows with, term by term.

    The square is the input's load on the divider. Each of PGA2's offsets has a small error of its own,
    and so has each input, as its resistors differ.
    """
    share, square = readings.share, readings.share**2
    yield from (np.ones_like(share), share, _LOADING_SIZE * square, readings.offset2, readings.offset3)
    yield from (_OFFSET_SIZE * (readings.offset2 == offset) for offset in _PGA2_OFFSETS)
    yield from (_INPUT_SIZE * is_input * square for is_input in _INPUTS.T)


def corrected_shares(readings: Readings, corrections: Floats) -> Floats:
    """Every sample as the wide setting would have read it, but with its own resolution."""
    if not corrections.any():
        return readings.share
    rows = np.arange(CELLS) % CHIPS * LEVELS + readings.level
    weighted = zip(error_terms(readings), corrections.reshape(-1, TERMS).T, strict=True)
    return readings.share + sum(term * weights.take(rows) for term, weights in weighted)
