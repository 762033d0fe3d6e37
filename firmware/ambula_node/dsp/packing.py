"""Lossless packing of 16-bit samples: linear prediction, zigzag encoding and bit packing.

docs/reference/wire-format.md gives the layout.
"""

from ambula_node.compat import const
from ambula_node.dsp.twins import twinned

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Int16s

    Scratch = list[tuple[range, list[int]]]

GROUP_ROWS = const(8)
# A width takes four bits, so the top code stands for 16 and a width of 15 is never used.
WIDEST_CODE = const(15)

# MicroPython's integers have no `bit_length`.
_BIT_LENGTH = b"\0" + b"".join(bytes((bits + 1,)) * (1 << bits) for bits in range(8))


def max_packed_bytes(rows: int, width: int) -> int:
    groups = (rows + GROUP_ROWS - 2) // GROUP_ROWS
    return 2 * rows * width + (groups * width + 1) // 2


@twinned("packing")
def packing_scratch() -> "Scratch":
    """For each size of group, its indices and room for its codes. Bytecode iterates faster than it counts."""
    return [(range(size), [0] * size) for size in range(GROUP_ROWS + 1)]


@twinned("packing")
def pack_block(values: "Int16s", rows: int, width: int, out: bytearray, at: int, scratch: "Scratch") -> int:
    """Pack `rows` rows of `width` values to `out[at:]`, and return the end."""
    nibble = 2 * (at + 2 * width)
    end = (nibble + (rows + GROUP_ROWS - 2) // GROUP_ROWS * width + 1) >> 1
    for channel in range(width):
        last, trend = values[channel], 0
        out[at + 2 * channel] = last & 0xFF
        out[at + 2 * channel + 1] = (last >> 8) & 0xFF
        index, left = channel, rows - 1
        slots, codes = scratch[GROUP_ROWS]
        while left > 0:
            if left < GROUP_ROWS:
                slots, codes = scratch[left]
            left -= GROUP_ROWS
            union = 0
            for slot in slots:
                index += width
                value = values[index]
                change = value - last
                # The residual of the prediction, zigzag encoded in 16 bits.
                code = (change - trend) << 1 & 0x1FFFE
                if code > 0xFFFF:
                    code ^= 0x1FFFF
                codes[slot] = code
                union |= code
                last = value
                trend = change >> 1

            bits = _BIT_LENGTH[union] if union < 0x100 else 8 + _BIT_LENGTH[union >> 8]
            width_code = bits
            if bits >= WIDEST_CODE:
                bits, width_code = 16, WIDEST_CODE
            out[nibble >> 1] = out[nibble >> 1] | width_code << 4 if nibble & 1 else width_code
            nibble += 1

            # Inlined, as in bytecode a call costs as much as writing a code.
            pending = pending_bits = 0
            for code in codes:
                pending |= code << pending_bits
                pending_bits += bits
                while pending_bits >= 8:
                    out[end] = pending & 0xFF
                    end += 1
                    pending >>= 8
                    pending_bits -= 8
            if pending_bits:
                out[end] = pending
                end += 1
    return end
