"""Lossless packing of a block of 16-bit samples. docs/reference/wire-format.md gives the layout."""

from ambula_node.compat import const
from ambula_node.dsp.twins import twinned

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Int16s, Int32s

GROUP_ROWS = const(8)
# A width takes four bits, so the top code stands for 16 and a width of 15 is never used.
WIDEST_CODE = const(15)


def max_packed_bytes(rows: int, width: int) -> int:
    groups = (rows + GROUP_ROWS - 2) // GROUP_ROWS
    return 2 * rows * width + (groups * width + 1) // 2


@twinned("packing")
def pack_block(values: "Int16s", rows: int, width: int, out: bytearray, at: int, codes: "Int32s") -> int:
    """Pack `rows` rows of `width` values to `out[at:]`, and return the end. `codes` is scratch."""
    nibble = 2 * (at + 2 * width)
    end = (nibble + (rows + GROUP_ROWS - 2) // GROUP_ROWS * width + 1) >> 1
    total, group_step = rows * width, GROUP_ROWS * width
    last_group = total - group_step
    for channel in range(width):
        last = values[channel]
        out[at + 2 * channel] = last & 0xFF
        out[at + 2 * channel + 1] = (last >> 8) & 0xFF
        guess = last
        index = channel + width
        while index < total:
            count = 0
            union = 0
            stop = index + group_step if index < last_group else total
            while index < stop:
                value = values[index]
                # The zigzag code of the miss, in 16 bits.
                code = (value - guess) << 1 & 0x1FFFE
                if code > 0xFFFF:
                    code ^= 0x1FFFF
                codes[count] = code
                union |= code
                guess = value + ((value - last) >> 1)
                last = value
                index += width
                count += 1

            bits = 9 if union > 0xFF else 5 if union > 0xF else 0
            while union >> bits and bits < WIDEST_CODE:
                bits += 1
            out[nibble >> 1] = out[nibble >> 1] | bits << 4 if nibble & 1 else bits
            nibble += 1
            if bits == WIDEST_CODE:
                bits = 16

            # Not a function of its own, as in bytecode a call costs as much as writing a code.
            pending = pending_bits = 0
            for code in codes:
                pending |= code << pending_bits
                pending_bits += bits
                while pending_bits >= 8:
                    out[end] = pending & 0xFF
                    end += 1
                    pending >>= 8
                    pending_bits -= 8
                count -= 1
                if not count:
                    break
            if pending_bits:
                out[end] = pending
                end += 1
    return end
