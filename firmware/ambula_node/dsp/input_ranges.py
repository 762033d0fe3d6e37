"""The input ranges that autoranging chooses from: levels of rising gain, each with overlapping ranges.

A range is known by its number, the `setting`, which counts through all levels.
Voltages are in 65536ths of the supply, and a code is a signed 16-bit fraction of its range.
"""

from array import array

from ambula_node.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

# The first two levels have one range each, which holds every voltage. So their number is also their setting.
COARSE = const(0)
WIDE = const(1)


class InputRanges:
    def __init__(self) -> None:
        # By level.
        self.widths: list[int] = []
        self.bits: list[int] = []
        self._spacings: list[int] = []
        # The first setting of each level, and then the end of the last.
        self.first_settings = [0]
        # By setting.
        self.centres = array("h")

    def add_level(self, width: int, bits: int, spacing: int, centres: "Iterable[int]") -> None:
        """Its ranges are centred near 0, `spacing`, twice that and so on. `centres` says exactly where."""
        self.widths.append(width)
        self.bits.append(bits)
        self._spacings.append(spacing)
        self.centres.extend(array("h", centres))
        self.first_settings.append(len(self.centres))

    def nearest(self, level: int, voltage: int) -> int:
        """The setting of this level around the voltage, or of a lower level where this one does not reach."""
        while level > WIDE:
            spacing = self._spacings[level]
            setting = self.first_settings[level] + max(voltage + (spacing >> 1), 0) // spacing
            if setting < self.first_settings[level + 1]:
                return setting
            level -= 1
        return level

    def code_at(self, level: int, voltage: int) -> int:
        """What that voltage reads as, in the level's nearest range."""
        return ((voltage - self.centres[self.nearest(level, voltage)]) << 16) // self.widths[level]
