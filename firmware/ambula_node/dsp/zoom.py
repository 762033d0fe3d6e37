"""Chooses each cell's next setting from its last samples, in integers and without allocating."""

from ambula_node.compat import const
from ambula_node.drivers.sx8724 import word_bits
from ambula_node.dsp.ladder import COARSE, WIDE, centre, span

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
# Gain errors make a step after zooming in, which is no movement.
_JUST_ZOOMED = const(-1)
# The foot is in the air when every cell is above the first position (about 11 N), until one passes 18 N.
_UNLOADED = const(14950)
_LOADED = const(14300)
_COMPARED_LEVELS = (WIDE, COARSE, WIDE, 2, WIDE, 3, WIDE, 4)


class Zoom:
    def __init__(self, ladder: "Ladder") -> None:
        self.settings = bytearray(CELLS)
        self._ladder = ladder
        self._positions = [0] * CELLS
        self._calms = [0] * CELLS
        self._rules = [
            _rule(ladder, level, setting)
            for level in range(len(ladder.levels))
            for setting in range(ladder.firsts[level], ladder.firsts[level + 1])
        ]
        self._coarse_shift = 16 - word_bits(ladder.levels[COARSE])
        self._loaded_code = ((_LOADED - centre(ladder.settings[COARSE])) << 16) // span(ladder.levels[COARSE])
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
            middle, width, shift, _, _, _, _ = self._rules[setting]
            values[at + cell] = codes[cell] >> shift
            values[at + cell + CELLS] = setting
            self.settings[cell] = self._ladder.nearest(level, middle + lean + (codes[cell] * width >> 16))

    def _adapt(self, codes: "Int16s", values: "Int16s", at: int) -> None:
        settings, rules, positions, calms = self.settings, self._rules, self._positions, self._calms
        for cell in range(CELLS):
            code = codes[cell]
            setting = settings[cell]
            middle, width, shift, level, fast_move, calm_move, dwell = rules[setting]
            values[at] = code >> shift
            values[at + CELLS] = setting
            at += 1

            position = middle + (code * width >> 16)
            move = position - positions[cell]
            positions[cell] = position
            if move < 0:
                move = -move
            calm = calms[cell]
            if move > fast_move and calm != _JUST_ZOOMED:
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
                deeper = self._ladder.nearest(level + 1, position)
                calm = 0
                if rules[deeper][3] > level and abs(code) < LIMIT_CODE:
                    settings[cell] = deeper
                    calm = _JUST_ZOOMED
            calms[cell] = calm


def _rule(ladder: "Ladder", level: int, setting: int) -> "tuple[int, int, int, int, int, int, int]":
    """All that the loop needs of a setting, worked out once."""
    levels = ladder.levels
    width = span(levels[level])
    fast_move = width >> _FAST_SHIFT if level > WIDE else 2 * width
    calm_move = span(levels[level + 1]) >> _CALM_SHIFT if level + 1 < len(levels) else 0
    shift = 16 - word_bits(levels[level])
    return centre(ladder.settings[setting]), width, shift, level, fast_move, calm_move, _DWELLS[level]
