"""Leaves out the rows that a logger or its software wrote where nothing was measured."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from ambula.formats.tables.table import Defects
from ambula.placements import ACC
from ambula.signals import Mask, Signal, concatenate

ZEROS = "Rows of zeros left out, as the logger was not measuring"
IDLE = "Rows left out that only repeat the last reading through the logger's idle sleep"

# No free fall lasts this long, and idle sleep lasts whole seconds.
_LEAST_S = 1.0


def without_padding(
    chunks: Iterator[Signal], step_s: float, idles: bool, defects: Defects
) -> Iterator[Signal]:
    """Padding is zeros at the start or for a second, and, if the logger `idles`, any reading held longer."""
    least_rows = max(round(_LEAST_S / step_s), 2)
    # The end of the last chunk, if it may be the start of padding. Its first `done` rows are dealt with.
    held: list[Signal] = []
    done, has_begun = 0, False
    for chunk in chain((each for each in chunks if len(each)), [None]):
        if chunk is None and not held:
            return
        rows = concatenate(held if chunk is None else [*held, chunk])
        x, y, z = (rows.columns[name] for name in ACC)
        is_zero = (x == 0) & (y == 0) & (z == 0)
        if not (idles or held or is_zero.any()):
            has_begun = True
            yield rows
            continue
        is_new = np.append(True, (np.diff(x) != 0) | (np.diff(y) != 0) | (np.diff(z) != 0))
        starts = np.flatnonzero(is_new)
        lengths = np.diff(starts, append=len(rows))
        run_rows = np.repeat(lengths, lengths)
        is_leading = np.logical_and.accumulate(is_zero) & (not has_begun)
        zeros: Mask = is_leading | (is_zero & (run_rows >= least_rows))
        copies: Mask = ~is_zero & ~is_new & (run_rows > least_rows) & idles

        is_open = chunk is not None and (idles or bool(is_zero[-1]))
        is_short = lengths[-1] <= least_rows
        now = slice(done, starts[-1] if is_open and is_short else len(rows))
        defects[ZEROS] += int(zeros[now].sum())
        defects[IDLE] += int(copies[now].sum())
        if len(kept := rows[now][~(zeros | copies)[now]]):
            has_begun = True
            yield kept
        held = [rows[max(starts[-1], len(rows) - least_rows - 1) :]] if is_open else []
        done = len(held[0]) if held and not is_short else 0
