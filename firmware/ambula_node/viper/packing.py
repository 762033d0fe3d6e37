"""The twin of dsp/packing.py."""

from ambula_node.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.viper.dialect import micropython, ptr8, ptr16, ptr32

_GROUP_ROWS = const(8)
_WIDEST_CODE = const(15)


@micropython.viper
def pack_block(values: ptr16, rows: int, width: int, out: ptr8, at: int, codes: ptr32) -> int:
    nibble = 2 * (at + 2 * width)
    end = (nibble + ((rows + _GROUP_ROWS - 2) >> 3) * width + 1) >> 1
    total = rows * width
    for channel in range(width):
        last = values[channel]
        out[at + 2 * channel] = last
        out[at + 2 * channel + 1] = last >> 8
        # Flipping the sign bit adds 32768 to a value, which cancels in every difference.
        last ^= 0x8000
        guess = last
        index = channel + width
        while index < total:
            count = 0
            union = 0
            while count < _GROUP_ROWS and index < total:
                value = values[index] ^ 0x8000
                code = ((value - guess) & 0xFFFF) << 1
                if code >> 16:
                    code ^= 0x1FFFF
                codes[count] = code
                union |= code
                guess = value + ((value - last) >> 1)
                last = value
                index += width
                count += 1

            bits = 0
            while bits < _WIDEST_CODE and union >> bits:
                bits += 1
            if nibble & 1:
                out[nibble >> 1] |= bits << 4
            else:
                out[nibble >> 1] = bits
            nibble += 1
            if bits == _WIDEST_CODE:
                bits = 16

            pending = 0
            pending_bits = 0
            for i in range(count):
                pending |= codes[i] << pending_bits
                pending_bits += bits
                while pending_bits >= 8:
                    out[end] = pending
                    end += 1
                    pending >>= 8
                    pending_bits -= 8
            if pending_bits:
                out[end] = pending
                end += 1
    return end
