"""The twin of dsp/packing.py."""

from array import array

from ambula_node.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.viper.dialect import micropython, ptr8, ptr16, ptr32

_GROUP_ROWS = const(8)
_WIDEST_CODE = const(15)


def packing_scratch() -> "array[int]":
    return array("i", [0] * _GROUP_ROWS)


@micropython.viper
def pack_block(values: ptr16, rows: int, width: int, out: ptr8, at: int, codes: ptr32) -> int:
    nibble = 2 * (at + 2 * width)
    end = (nibble + ((rows + _GROUP_ROWS - 2) >> 3) * width + 1) >> 1
    for channel in range(width):
        last = values[channel]
        out[at + 2 * channel] = last
        out[at + 2 * channel + 1] = last >> 8
        # Flipping the sign bit adds 32768 to a value, which cancels in every difference.
        last ^= 0x8000
        trend = 0
        index = channel + width
        left = rows - 1
        while left > 0:
            count = left if left < _GROUP_ROWS else _GROUP_ROWS
            left -= count
            union = 0
            # The loops count down, as a comparison costs viper more than a test for zero.
            i = count
            while i:
                value = values[index] ^ 0x8000
                change = value - last
                code = (change - trend) << 1 & 0x1FFFE
                if code >> 16:
                    code ^= 0x1FFFF
                i -= 1
                codes[i] = code
                union |= code
                trend = change >> 1
                last = value
                index += width

            bits = 0
            while union:
                union >>= 1
                bits += 1
            if bits > _WIDEST_CODE:
                bits = _WIDEST_CODE
            if nibble & 1:
                out[nibble >> 1] |= bits << 4
            else:
                out[nibble >> 1] = bits
            nibble += 1
            if bits == _WIDEST_CODE:
                bits = 16

            pending = 0
            pending_bits = 0
            while count:
                count -= 1
                pending |= codes[count] << pending_bits
                pending_bits += bits
                while pending_bits >> 3:
                    out[end] = pending
                    end += 1
                    pending >>= 8
                    pending_bits -= 8
            if pending_bits:
                out[end] = pending
                end += 1
    return end
