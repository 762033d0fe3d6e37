"""Chooses each cell's next setting from its last samples, in integers and without allocating."""

from array import array

from ambula_node.compat import const
from ambula_node.dsp.ladder import COARSE, WIDE, centre, code_at, span, word_bits
from ambula_node.dsp.twins import twinned

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.dsp.ladder import Ladder
    from ambula_node.interfaces import Int16s

CELLS = const(8)
# The last code of the shortest word, 6 bits. From here on a sample counts as clipped.
LIMIT_CODE = const(32256)

# A window is left 5/16 of its width from the middle. The next has the signal within 1/6: that is hysteresis.
_EDGE_CODE = const(20480)
# Zoom out when one sample moves an 8th of the window; zoom in while it moves under a 32nd of the next.
_FAST_SHIFT = const(3)
_CALM_SHIFT = const(5)
# By level, the calm samples before the next. The long wait outlasts a stance, so walking stays shallow.
_DWELLS = (0, 4, 80, 20, 0)
# In the deep levels, gain errors make a jump of up to a window after zooming in. That is no movement.
_JUST_ZOOMED = const(-1)
# The foot is in the air when every cell is above the first position (about 11 N), until one passes 18 N.
_UNLOADED = const(14950)
_LOADED = const(14300)
_COMPARED_LEVELS = (WIDE, COARSE, WIDE, 2, WIDE, 3, WIDE, 4)


@twinned("zoom")
def reaches_limit(codes: "Int16s") -> bool:
    return max(codes) >= LIMIT_CODE or min(codes) <= -LIMIT_CODE


class Zoom:
    def __init__(self, ladder: "Ladder") -> None:
        self.settings = bytearray(CELLS)
        self._ladder = ladder
        self._positions = [0] * CELLS
        self._calms = [0] * CELLS
        # By level and cell, how far the position jumped at the last zoom. The next one allows for it.
        self._jumps = [[0] * CELLS for _ in ladder.levels]
        self._centres = array("h", map(centre, ladder.settings()))
        rules = [_rule(ladder, level) for level in range(len(ladder.levels))]
        self._rules = [rules[level] for level in ladder.level_numbers]
        self._coarse_shift = 16 - word_bits(ladder.levels[COARSE])
        self._loaded_code = code_at(ladder.setting(COARSE), _LOADED)
        self.reset(WIDE)

    def reset(self, setting: int) -> None:
        self._in_swing = setting == COARSE
        for cell in range(CELLS):
            self.settings[cell] = setting
            self._calms[cell] = 0

    def follow(self, codes: "Int16s", values: "Int16s", at: int) -> None:
        """Write a scan's row to `values[at:]`, words then settings, and choose the next scan's settings."""
        if self._in_swing:
            shift = self._coarse_shift
            for code in codes:
                values[at] = code >> shift
                values[at + CELLS] = COARSE
                at += 1
            if min(codes) < self._loaded_code:
                self.reset(WIDE)
        else:
            self._adapt(codes, values, at)
            if min(self._positions) > _UNLOADED:
                self.reset(COARSE)

    def compare(self, codes: "Int16s", values: "Int16s", at: int, scan: int) -> None:
        """For calibration: write the row likewise. Every other scan is wide, and the rest try each level."""
        level = _COMPARED_LEVELS[scan & 7]
        # Windows to either side in turn, so that one voltage is seen at both ends of a window.
        lean = span(self._ladder.levels[level]) // (5 if scan & 8 else -5)
        for cell in range(CELLS):
            setting = self.settings[cell]
            width, shift, _, _, _, _ = self._rules[setting]
            values[at + cell] = codes[cell] >> shift
            values[at + cell + CELLS] = setting
            position = self._centres[setting] + (codes[cell] * width >> 16)
            self.settings[cell] = self._ladder.nearest(level, position + lean)

    def fall_back(self, cell: int, clipped_code: int) -> None:
        """The cell has left its window, and this scan's sample will be a wide one instead."""
        setting = self.settings[cell]
        width, _, level, _, _, _ = self._rules[setting]
        if self._calms[cell] == _JUST_ZOOMED:
            edge = self._centres[setting] + (clipped_code * width >> 16)
            self._jumps[level][cell] = edge - self._positions[cell]
        self.settings[cell] = WIDE
        self._calms[cell] = 0

    @twinned("zoom")
    def _adapt(self, codes: "Int16s", values: "Int16s", at: int) -> None:
        settings, rules, centres = self.settings, self._rules, self._centres
        positions, calms = self._positions, self._calms
        for cell in range(CELLS):
            code = codes[cell]
            setting = settings[cell]
            width, shift, level, fast_move, calm_move, dwell = rules[setting]
            values[at] = code >> shift
            values[at + CELLS] = setting
            at += 1

            position = centres[setting] + (code * width >> 16)
            move = position - positions[cell]
            positions[cell] = position
            calm = calms[cell]
            if calm == _JUST_ZOOMED:
                self._jumps[level][cell] = move
                move = 0
            elif move < 0:
                move = -move
            if move > fast_move:
                settings[cell] = self._ladder.nearest(level - 1, position)
                calm = 0
            elif level > WIDE and not -_EDGE_CODE < code < _EDGE_CODE:
                settings[cell] = self._ladder.nearest(level, position)
                calm = 0
            elif move >= calm_move:
                calm = 0
            elif calm < dwell:
                calm += 1
            else:
                deeper = self._ladder.nearest(level + 1, position + self._jumps[level + 1][cell])
                calm = 0
                if rules[deeper][2] > level and abs(code) < LIMIT_CODE:
                    settings[cell] = deeper
                    calm = _JUST_ZOOMED if level > WIDE else 0
            calms[cell] = calm


def _rule(ladder: "Ladder", level: int) -> "tuple[int, int, int, int, int, int]":
    """All that the loop needs of a level, worked out once."""
    levels = ladder.levels
    width = span(levels[level])
    fast_move = width >> _FAST_SHIFT if level > WIDE else 2 * width
    calm_move = span(levels[level + 1]) >> _CALM_SHIFT if level + 1 < len(levels) else 0
    shift = 16 - word_bits(levels[level])
    return width, shift, level, fast_move, calm_move, _DWELLS[level]
