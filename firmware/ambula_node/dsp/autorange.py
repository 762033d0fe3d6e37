"""Autoranging: chooses each force cell's next input range from its last samples, without allocating.

The gain goes up a level while a cell is steady, and down when it moves fast. While the foot is in the air,
all cells take the coarse range. Voltages are in 65536ths of the supply, and fall under load.
"""

from ambula_node.compat import const
from ambula_node.dsp.input_ranges import COARSE, WIDE
from ambula_node.dsp.twins import twinned

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.dsp.input_ranges import InputRanges
    from ambula_node.interfaces import Int16s

CELLS = const(8)
# The last code of the shortest word, 6 bits. From here on a sample counts as clipped.
LIMIT_CODE = const(32256)

# Hysteresis: a range is left at 5/16 of its width from the centre, and the next has the signal within 1/6.
_EDGE_CODE = const(20480)
# A cell is fast if one sample moves an 8th of its range, and steady if under a 32nd of the next level's.
_FAST_SHIFT = const(3)
_STEADY_SHIFT = const(5)
# By level, the steady samples before the gain goes up. 80 outlast a stance, so only standing gets past them.
_DWELL_SAMPLES = (0, 4, 80, 20, 0)
# In place of a count of steady samples. Gain errors make the next sample jump, which is no movement.
_GAIN_JUST_RAISED = const(-1)
# The swing begins when every cell is above the first voltage (under 11 N), and ends when one passes 18 N.
_UNLOADED = const(14950)
_LOADED = const(14300)
_COMPARED_LEVELS = (WIDE, COARSE, WIDE, 2, WIDE, 3, WIDE, 4)


@twinned("autorange")
def any_clipped(codes: "Int16s") -> bool:
    return max(codes) >= LIMIT_CODE or min(codes) <= -LIMIT_CODE


class Autoranger:
    """`settings` holds the ranges for the next scan. A row is each cell's word, and then each's setting."""

    def __init__(self, ranges: "InputRanges") -> None:
        self.settings = bytearray(CELLS)
        self._ranges, self._centres = ranges, ranges.centres
        self._voltages = [0] * CELLS
        self._steady_counts = [0] * CELLS
        # By level and cell, the jump at the last rise in gain. The next rise allows for it.
        self._jumps = [[0] * CELLS for _ in ranges.widths]
        # By setting.
        self._rules: list[tuple[int, int, int, int, int, int]] = []
        for level, stop in enumerate(ranges.first_settings[1:]):
            self._rules += [_rule(ranges, level)] * (stop - len(self._rules))
        self._coarse_shift = 16 - ranges.bits[COARSE]
        self._loaded_code = ranges.code_at(COARSE, _LOADED)
        self.reset(WIDE)

    def reset(self, setting: int) -> None:
        self._in_swing = setting == COARSE
        for cell in range(CELLS):
            self.settings[cell] = setting
            self._steady_counts[cell] = 0

    def track(self, codes: "Int16s", values: "Int16s", at: int) -> None:
        """Write a scan's row to `values[at:]`, and choose the next scan's settings."""
        if self._in_swing:
            shift = self._coarse_shift
            for code in codes:
                values[at] = code >> shift
                values[at + CELLS] = COARSE
                at += 1
            if min(codes) < self._loaded_code:
                self.reset(WIDE)
        else:
            self._track_stance(codes, values, at)
            if min(self._voltages) > _UNLOADED:
                self.reset(COARSE)

    def compare_levels(self, codes: "Int16s", values: "Int16s", at: int, scan: int) -> None:
        """In place of `track`, for calibration: every other scan is wide, and the rest try each level."""
        level = _COMPARED_LEVELS[scan & 7]
        # Off centre to either side in turn, so that one voltage is seen at both ends of a range.
        off_centre = self._ranges.widths[level] // (5 if scan & 8 else -5)
        for cell in range(CELLS):
            setting = self.settings[cell]
            width, shift, _, _, _, _ = self._rules[setting]
            values[at + cell] = codes[cell] >> shift
            values[at + cell + CELLS] = setting
            voltage = self._centres[setting] + (codes[cell] * width >> 16)
            self.settings[cell] = self._ranges.nearest(level, voltage + off_centre)

    def fall_back(self, cell: int, clipped_code: int) -> None:
        """The cell has left its range, and this scan's sample will be a wide one instead."""
        setting = self.settings[cell]
        width, _, level, _, _, _ = self._rules[setting]
        if self._steady_counts[cell] == _GAIN_JUST_RAISED:
            edge = self._centres[setting] + (clipped_code * width >> 16)
            self._jumps[level][cell] = edge - self._voltages[cell]
        self.settings[cell] = WIDE
        self._steady_counts[cell] = 0

    @twinned("autorange")
    def _track_stance(self, codes: "Int16s", values: "Int16s", at: int) -> None:
        settings, rules, centres = self.settings, self._rules, self._centres
        voltages, steady_counts = self._voltages, self._steady_counts
        for cell in range(CELLS):
            code = codes[cell]
            setting = settings[cell]
            width, shift, level, fast_move, steady_move, dwell = rules[setting]
            values[at] = code >> shift
            values[at + CELLS] = setting
            at += 1

            voltage = centres[setting] + (code * width >> 16)
            move = voltage - voltages[cell]
            voltages[cell] = voltage
            steady = steady_counts[cell]
            if steady == _GAIN_JUST_RAISED:
                self._jumps[level][cell] = move
                move = 0
            elif move < 0:
                move = -move
            if move > fast_move:
                settings[cell] = self._ranges.nearest(level - 1, voltage)
                steady = 0
            elif level > WIDE and not -_EDGE_CODE < code < _EDGE_CODE:
                settings[cell] = self._ranges.nearest(level, voltage)
                steady = 0
            elif move >= steady_move:
                steady = 0
            elif steady < dwell:
                steady += 1
            else:
                finer = self._ranges.nearest(level + 1, voltage + self._jumps[level + 1][cell])
                steady = 0
                if rules[finer][2] > level and abs(code) < LIMIT_CODE:
                    settings[cell] = finer
                    steady = _GAIN_JUST_RAISED if level > WIDE else 0
            steady_counts[cell] = steady


def _rule(ranges: "InputRanges", level: int) -> "tuple[int, int, int, int, int, int]":
    """All that the loop needs of a level, worked out once."""
    widths = ranges.widths
    width = widths[level]
    fast_move = width >> _FAST_SHIFT if level > WIDE else 2 * width
    steady_move = widths[level + 1] >> _STEADY_SHIFT if level + 1 < len(widths) else 0
    return width, 16 - ranges.bits[level], level, fast_move, steady_move, _DWELL_SAMPLES[level]
