"""The SX8724C's transfer function, with voltages in 65536ths of the supply.

The input passes two programmable-gain amplifiers, PGA2 and PGA3, and each takes off an offset: PGA2 in fifths
of the supply, and PGA3 in twelfths.
"""

from ambula_node.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    # PGA2's gain, PGA3's gain in twelfths, the oversampling ratio, and the number of elementary conversions.
    Mode = tuple[int, int, int, int]

_MAX_OFFSET2 = const(5)
# PGA2 is linear up to half the supply. Held under this, it never saturates before the converter clips.
_MAX_PGA2_OUTPUT_PCT = const(46)


def resolution_bits(mode: "Mode") -> int:
    _, _, oversampling, conversions = mode
    return min(2 * log2(oversampling) + log2(conversions), 16)


def nominal_width(mode: "Mode") -> int:
    """The supply over the gain."""
    gain2, gain3, _, _ = mode
    return 65536 * 12 // (gain2 * gain3)


def range_width(mode: "Mode") -> int:
    """From the lowest code to the highest. The converter has a gain of its own, a little over 1."""
    gain2, gain3, oversampling, _ = mode
    return 65536 * 12 * oversampling // (gain2 * gain3 * (oversampling + 1))


def range_centre(mode: "Mode", offset2: int, offset3: int) -> int:
    """The voltage that reads as 0."""
    gain2, gain3, _, _ = mode
    return 65536 * (gain3 * offset2 + 5 * offset3) // (5 * gain2 * gain3)


def offsets_for(mode: "Mode", centre: int) -> "tuple[int, int] | None":
    """The offsets that centre the range nearest to that voltage, or None if it is out of their reach."""
    gain2, gain3, _, _ = mode
    # PGA2 takes off as much as it can, which keeps its output small. PGA3 takes off the rest.
    fifths = 5 * gain2 * centre
    offset2 = min((fifths + 32768) >> 16, _MAX_OFFSET2)
    offset3 = (gain3 * (fifths - (offset2 << 16)) // 5 + 32768) >> 16
    # The range ends six twelfths to either side of PGA3's offset.
    if 100 * (abs(offset3) + 6) > _MAX_PGA2_OUTPUT_PCT * gain3:
        return None
    return offset2, offset3


def log2(power_of_two: int) -> int:
    return len(bin(power_of_two)) - 3
