"""Plays recordings into the firmware's step detector, as a chip would give them."""

from array import array

import numpy as np
from numpy.typing import NDArray

from ambula.placements import ACC, GYR
from ambula.signals import Signal
from ambula_node.dsp.steps import SWING_SCALE_MPS2, StepDetector
from ambula_node.dsp.steps_filter import IntegerFilter

_COUNTS_PER_UNIT = dict.fromkeys(ACC, 2048 / 9.80665) | dict.fromkeys(GYR, 32768 / 2000)
_ROWS_A_POLL = 10


def chip_rows(signal: Signal, rate_hz: float = 100) -> NDArray[np.int16]:
    """Six-axis rows at a steady rate."""
    time_s = np.arange(0, signal.time_s[-1], 1 / rate_hz)
    rows = np.zeros((len(time_s), 6), np.int16)
    for axis, name in enumerate(ACC + GYR if signal.has(GYR) else ACC):
        counts = np.interp(time_s, signal.time_s, signal.columns[name]) * _COUNTS_PER_UNIT[name]
        rows[:, axis] = np.rint(counts).clip(-32768, 32767)
    return rows


def node_steps(signal: Signal, rate_hz: float = 100) -> Signal:
    """The `steps` track that a node would send."""
    values = array("h", chip_rows(signal, rate_hz).tobytes())
    detector, total = StepDetector(IntegerFilter()), len(values) // 6
    found = []
    for first in range(0, total, _ROWS_A_POLL):
        rows = min(_ROWS_A_POLL, total - first)
        for i in range(detector.feed(values, 6 * first, rows)):
            found.append((first + rows - 1 - detector.ages_rows[i], detector.swings[i]))
    contact_rows, swings = np.array(found, float).reshape(-1, 2).T
    numerator, denominator = SWING_SCALE_MPS2
    return Signal(contact_rows / rate_hz, {"step_swing_mps2": swings * numerator / denominator})
