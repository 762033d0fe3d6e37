"""From the node's words and settings back to voltages, as shares of the supply."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ambula.analysis.sensors.insole.layout import CELLS
from ambula.errors import InputError
from ambula.signals import Floats, Indices, Mask, Signal
from ambula_node.drivers.sx8724_gain import resolution_bits
from ambula_node.nodes.insole import CLIPPED

WORD_COLUMNS = [f"{kind}_{cell}" for kind in ("code", "setting") for cell in range(1, CELLS + 1)]

_FAULTY = "The insole's samples do not fit its description. Flash the node again, or upgrade Ambula."


@dataclass(frozen=True)
class Readings:
    """Each array has a row for each scan and a column for each cell. Voltages are those of an ideal chip."""

    share: Floats
    clipped: Mask
    setting: Indices
    level: Indices
    # What PGA2 and PGA3 took off, and the voltage of one step of the word.
    offset2: Floats
    offset3: Floats
    step: Floats


def read_words(signal: Signal, description: dict[str, Any]) -> Readings:
    """Undo code = gain3 * (gain2 * share - offset2) - offset3 for each sample's own setting."""
    try:
        table = _setting_table(description["levels"])
        words, marked = signal.stack(WORD_COLUMNS[:CELLS]), signal.stack(WORD_COLUMNS[CELLS:]).astype(np.intp)
        setting = marked % CLIPPED
        level, offset2, offset3, middle, step = table[:, setting]
    except (LookupError, TypeError, ValueError, ArithmeticError) as error:
        raise InputError(_FAULTY) from error
    share = middle + (words + 0.5) * step
    return Readings(share, marked >= CLIPPED, setting, level.astype(np.intp), offset2, offset3, step)


def _setting_table(levels: list[Any]) -> Floats:
    rows = []
    for number, (level, fifths, twelfths) in enumerate(levels):
        gain2, gain3, oversampling = level[0], level[1] / 12, level[2]
        step = oversampling / (oversampling + 1) / (gain2 * gain3) / 2 ** resolution_bits(level)
        for fifth, twelfth in zip(fifths, twelfths, strict=True):
            offset2, offset3 = fifth / 5, twelfth / 12
            rows.append((number, offset2, offset3, (offset2 + offset3 / gain3) / gain2, step))
    return np.array(rows).T
