"""The insole's gain and offset settings: a ladder of levels, each a row of overlapping windows.

A position is a voltage in 65536ths of the supply. A cell rests at a quarter of it, and falls under load.
"""

from array import array

from ambula_node.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ambula_node.drivers.sx8724 import Level, Setting

# These two levels have one window each, so the number names the setting too.
COARSE = const(0)
WIDE = const(1)

# PGA2's gain and PGA3's in twelfths: coarse, wide, and wide times 4, 14.6 and 28.
_GAINS = ((2, 20), (2, 21), (2, 84), (5, 123), (10, 118))
# By word length: the oversampling ratio and elementary conversions, in swing and otherwise.
_TIMINGS = {8: ((8, 1), (16, 1)), 11: ((16, 2), (32, 2))}
_WHOLE_RANGE_OFFSETS = (2, -3)
_TOP_POSITION = const(17700)
_WINDOWS_OVER_A_POINT = const(3)
_MAX_OFFSET2 = const(5)
# PGA2 is linear up to half the supply. No window takes it past this, so the converter always clips first.
_MAX_PGA2_OUTPUT_PCT = const(46)


class Ladder:
    def __init__(self, bits: int) -> None:
        if bits not in _TIMINGS:
            raise OSError(f"The insole cannot sample at {bits} bits. Choose 8 or 11 in its wiring.")
        self.levels: list[Level] = [
            gains + _TIMINGS[bits][number != COARSE] for number, gains in enumerate(_GAINS)
        ]
        # Bytes, as a hundred tuples would take a twentieth of the heap.
        self.offsets2, self.offsets3 = array("b"), array("b")
        self.level_numbers = bytearray()
        # The first setting of each level, and the end of the last.
        self.firsts = [0]
        for number, level in enumerate(self.levels):
            for offset2, offset3 in [_WHOLE_RANGE_OFFSETS] if number <= WIDE else _window_offsets(level):
                self.offsets2.append(offset2)
                self.offsets3.append(offset3)
                self.level_numbers.append(number)
            self.firsts.append(len(self.offsets2))
        self._spacings = [_spacing(level) for level in self.levels]

    def setting(self, number: int) -> "Setting":
        return self.levels[self.level_numbers[number]], self.offsets2[number], self.offsets3[number]

    def settings(self) -> "Iterator[Setting]":
        return map(self.setting, range(self.firsts[-1]))

    def nearest(self, level: int, position: int) -> int:
        """The level's window around the position, or a wider level's where this one does not reach."""
        while level > WIDE:
            spacing = self._spacings[level]
            setting = self.firsts[level] + max(position + (spacing >> 1), 0) // spacing
            if setting < self.firsts[level + 1]:
                return setting
            level -= 1
        return level


def word_bits(level: "Level") -> int:
    return min(2 * log2(level[2]) + log2(level[3]), 16)


def log2(power_of_two: int) -> int:
    return len(bin(power_of_two)) - 3


def span(level: "Level") -> int:
    """The width of the level's windows."""
    gain2, gain3, oversampling, _ = level
    return 65536 * 12 * oversampling // (gain2 * gain3 * (oversampling + 1))


def centre(setting: "Setting") -> int:
    (gain2, gain3, _, _), offset2, offset3 = setting
    return 65536 * (gain3 * offset2 + 5 * offset3) // (5 * gain2 * gain3)


def code_at(setting: "Setting", position: int) -> int:
    return ((position - centre(setting)) << 16) // span(setting[0])


def _spacing(level: "Level") -> int:
    return 65536 * 12 // (level[0] * level[1] * _WINDOWS_OVER_A_POINT)


def _window_offsets(level: "Level") -> "Iterator[tuple[int, int]]":
    """PGA2 takes off as much as it can, which keeps its output small. PGA3 takes off the rest."""
    gain2, gain3, _, _ = level
    for position in range(0, _TOP_POSITION, _spacing(level)):
        fifths = 5 * gain2 * position
        offset2 = min((fifths + 32768) >> 16, _MAX_OFFSET2)
        offset3 = (gain3 * (fifths - (offset2 << 16)) // 5 + 32768) >> 16
        if 100 * (abs(offset3) + 6) > _MAX_PGA2_OUTPUT_PCT * gain3:
            return
        yield offset2, offset3
