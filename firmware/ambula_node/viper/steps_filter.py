"""The twin of dsp/steps_filter.py."""

from ambula_node.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.viper.dialect import micropython, ptr16, ptr32

_DECIMATION = const(4)
_REST = const(8192)
_CEILING = const(73728)
_JERK_CEILING = const(1024)

_JERKS = const(16)
_HEAD = const(32)
_ROWS = const(33)
_X = const(34)
_Y = const(35)
_Z = const(36)
_LAST_X = const(37)
_LAST_Y = const(38)
_LAST_Z = const(39)
_LIFT_SLOPE = const(40)
_LIFT = const(41)
_JERK_SLOPE = const(42)
_JERK = const(43)


@micropython.viper
def smooth_levels(values: ptr16, index: int, rows: int, levels: ptr32, state: ptr32) -> int:
    # On 64 bits a load leaves the sign unextended. Only the axes need it: the rest is added and stored.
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
        if summed == _DECIMATION:
            x >>= 4
            y >>= 4
            z >>= 4
            at = (state[_HEAD] + 1) & 15
            state[_HEAD] = at
            new = (x * x + y * y + z * z) >> 5
            if new > _CEILING:
                new = _CEILING
            new -= _REST
            state[at] = new
            state[_LIFT_SLOPE] += new - state[(at - 5) & 15] - state[(at - 6) & 15] + state[(at - 11) & 15]
            state[_LIFT] += state[_LIFT_SLOPE]
            levels[2 * count] = state[_LIFT]

            change = (((x - state[_LAST_X]) & 0xFFFFFF) ^ 0x800000) - 0x800000
            new = change if change > 0 else 0 - change
            change = (((y - state[_LAST_Y]) & 0xFFFFFF) ^ 0x800000) - 0x800000
            new += change if change > 0 else 0 - change
            change = (((z - state[_LAST_Z]) & 0xFFFFFF) ^ 0x800000) - 0x800000
            new += change if change > 0 else 0 - change
            if new > _JERK_CEILING:
                new = _JERK_CEILING
            state[_JERKS + at] = new
            new += state[_JERKS + ((at - 11) & 15)]
            state[_JERK_SLOPE] += new - state[_JERKS + ((at - 5) & 15)] - state[_JERKS + ((at - 6) & 15)]
            state[_JERK] += state[_JERK_SLOPE]
            levels[2 * count + 1] = state[_JERK]
            state[_LAST_X] = x
            state[_LAST_Y] = y
            state[_LAST_Z] = z
            count += 1
            x = y = z = summed = 0
    state[_X] = x
    state[_Y] = y
    state[_Z] = z
    state[_ROWS] = summed
    return count
