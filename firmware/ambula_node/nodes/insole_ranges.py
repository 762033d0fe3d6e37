"""The gains and offsets that the insole uses, both as the chips take them and as input ranges.

A cell is the lower leg of its divider: it rests at a quarter of the supply, and falls under load. So heavy
loads, where its curve is flattest, lie near 0 V. Only there do the offsets reach far enough for the top gain.
"""

from array import array

from ambula_node.compat import const
from ambula_node.drivers import sx8724_gain
from ambula_node.dsp.input_ranges import COARSE, WIDE, InputRanges

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ambula_node.drivers.sx8724 import ModeWithOffsets

# By level, PGA2's gain and PGA3's in twelfths: coarse, wide, and wide times 4, 14.6 and 28.
_GAINS = ((2, 20), (2, 21), (2, 84), (5, 123), (10, 118))
# By resolution in bits, the oversampling ratio and elementary conversions: of the coarse level, and the rest.
_TIMINGS = {8: ((8, 1), (16, 1)), 11: ((16, 2), (32, 2))}
_WIDE_OFFSETS = (2, -3)
# In 65536ths of the supply: a little above an unloaded cell.
_HIGHEST_CENTRE = const(17700)
# Every voltage lies in this many ranges of a level.
_OVERLAP = const(3)


def plan_ranges(bits: int) -> "tuple[list[ModeWithOffsets], InputRanges]":
    """The same levels twice: for the driver, and for autoranging."""
    if bits not in _TIMINGS:
        raise OSError(f"The insole cannot sample at {bits} bits. Choose 8 or 11 in its wiring.")
    modes: list[ModeWithOffsets] = []
    ranges = InputRanges()
    for level, gains in enumerate(_GAINS):
        mode = gains + _TIMINGS[bits][level != COARSE]
        spacing = sx8724_gain.nominal_width(mode) // _OVERLAP
        offsets = list(_offsets_every(spacing, mode)) if level > WIDE else [_WIDE_OFFSETS]
        # Arrays, as a hundred tuples would take a twentieth of the heap.
        offsets2, offsets3 = (array("b", column) for column in zip(*offsets))
        modes.append((mode, offsets2, offsets3))
        centres = [sx8724_gain.range_centre(mode, offset2, offset3) for offset2, offset3 in offsets]
        ranges.add_level(sx8724_gain.range_width(mode), sx8724_gain.resolution_bits(mode), spacing, centres)
    return modes, ranges


def _offsets_every(spacing: int, mode: "sx8724_gain.Mode") -> "Iterator[tuple[int, int]]":
    for centre in range(0, _HIGHEST_CENTRE, spacing):
        offsets = sx8724_gain.offsets_for(mode, centre)
        if offsets is None:
            return
        yield offsets
