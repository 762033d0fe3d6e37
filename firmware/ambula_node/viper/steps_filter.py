"""The twin of dsp/steps_filter.py."""

from ambula_node.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.viper.dialect import micropython, ptr16, ptr32

_ROWS_A_LEVEL = const(4)
_REST = const(8192)
_CEILING = const(73728)

_PLACE = const(16)
_ROWS = const(17)
_X = const(18)
_Y = const(19)
_Z = const(20)
_SLOPE = const(21)
_LEVEL = const(22)


@micropython.viper
def smooth_levels(values: ptr16, index: int, rows: int, levels: ptr32, state: ptr32) -> int:
    # On 64 bits a load leaves the sign unextended. Only these three need it: the rest is added and stored.
    x = ((state[_X] & 0xFFFFFF) ^ 0x800000) - 0x800000
    y = ((state[_Y] & 0xFFFFFF) ^ 0x800000) - 0x800000
    z = ((state[_Z] & 0xFFFFFF) ^ 0x800000) - 0x800000
    summed = state[_ROWS]
    count = 0
    stop = index + 6 * rows
    while index < stop:
        x += (values[index] ^ 0x8000) - 0x8000
        y += (values[index + 1] ^ 0x8000) - 0x8000
        z += (values[index + 2] ^ 0x8000) - 0x8000
        index += 6
        summed += 1
        if summed == _ROWS_A_LEVEL:
            x >>= 4
            y >>= 4
            z >>= 4
            level = (x * x + y * y + z * z) >> 5
            if level > _CEILING:
                level = _CEILING
            level -= _REST
            at = (state[_PLACE] + 1) & 15
            state[_PLACE] = at
            state[at] = level
            state[_SLOPE] += level - state[(at - 5) & 15] - state[(at - 6) & 15] + state[(at - 11) & 15]
            state[_LEVEL] += state[_SLOPE]
            levels[count] = state[_LEVEL]
            count += 1
            x = y = z = summed = 0
    state[_X] = x
    state[_Y] = y
    state[_Z] = z
    state[_ROWS] = summed
    return count
