"""The step filter, in integers. Its two outputs do not depend on the sensor's orientation.

The acceleration is decimated by averaging four rows into one "level". From each level come the "lift", |a|²,
which near 1 g is linear in |a| and needs no square root; and the jerk, the L1 norm of the first difference,
which marks a contact even where the trunk hardly rises. Both pass a low-pass filter of two cascaded moving
sums, of five and six levels, computed recursively.
"""

from array import array

from ambula_node.compat import const
from ambula_node.dsp.twins import twinned

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Int16s, Int32s

DECIMATION = const(4)
_WORDS_PER_LEVEL = const(24)
MAX_BLOCK_ROWS = const(65)
MAX_LEVELS = const(17)
# The filter's group delay.
DELAY_ROWS = const(20)
LEVELS_PER_MPS2 = const(50121)

REST = const(8192)  # 1 g, before smoothing
CEILING = const(73728)  # 3 g: an impact must not outweigh the steps around it
# In quarter counts: 2 g from one level to the next.
JERK_CEILING = const(1024)

# The state: ring buffers of the last 16 lifts and jerks before smoothing, and then these.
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
_STATE_WORDS = const(44)


@twinned("steps_filter")
def smooth_levels(values: "Int16s", index: int, rows: int, levels: "Int32s", state: "Int32s") -> int:
    """Turn six-axis rows at `values[index:]` into a lift and a jerk for each level. Returns how many."""
    # In bytecode a local is much cheaper than an item. Assigning over three at once would allocate a tuple.
    x, y, z = state[_X], state[_Y], state[_Z]
    last_x, last_y, last_z = state[_LAST_X], state[_LAST_Y], state[_LAST_Z]
    lift_slope, lift = state[_LIFT_SLOPE], state[_LIFT]
    jerk_slope, jerk = state[_JERK_SLOPE], state[_JERK]
    at, out = state[_HEAD], 0
    stop, full = index + 6 * rows, index + 6 * (DECIMATION - state[_ROWS])
    while True:
        if full <= stop and full - index == _WORDS_PER_LEVEL:
            # Written out, as the loop below costs twice as much.
            x = (values[index] + values[index + 6] + values[index + 12] + values[index + 18]) >> 4
            y = (values[index + 1] + values[index + 7] + values[index + 13] + values[index + 19]) >> 4
            z = (values[index + 2] + values[index + 8] + values[index + 14] + values[index + 20]) >> 4
        else:
            while index < full and index < stop:
                x += values[index]
                y += values[index + 1]
                z += values[index + 2]
                index += 6
            if index < full:
                break
            x, y, z = x >> 4, y >> 4, z >> 4
        index = full
        full += _WORDS_PER_LEVEL

        at = (at + 1) & 15
        fifth, sixth, eleventh = (at - 5) & 15, (at - 6) & 15, (at - 11) & 15
        new = (x * x + y * y + z * z) >> 5
        state[at] = new = (new if new < CEILING else CEILING) - REST
        lift_slope += new - state[fifth] - state[sixth] + state[eleventh]
        levels[out] = lift = lift + lift_slope

        new = (
            (x - last_x if x > last_x else last_x - x)
            + (y - last_y if y > last_y else last_y - y)
            + (z - last_z if z > last_z else last_z - z)
        )
        state[_JERKS + at] = new = new if new < JERK_CEILING else JERK_CEILING
        jerk_slope += new - state[_JERKS + fifth] - state[_JERKS + sixth] + state[_JERKS + eleventh]
        levels[out + 1] = jerk = jerk + jerk_slope
        out += 2
        last_x, last_y, last_z = x, y, z
        x = y = z = 0
    state[_X], state[_Y], state[_Z] = x, y, z
    state[_LAST_X], state[_LAST_Y], state[_LAST_Z] = last_x, last_y, last_z
    state[_LIFT_SLOPE], state[_LIFT] = lift_slope, lift
    state[_JERK_SLOPE], state[_JERK] = jerk_slope, jerk
    state[_HEAD], state[_ROWS] = at, DECIMATION - (full - stop) // 6
    return out >> 1


class IntegerFilter:
    def __init__(self) -> None:
        self._state = array("i", [0] * _STATE_WORDS)

    def reset(self) -> None:
        for i in range(_STATE_WORDS):
            self._state[i] = 0

    def smooth(self, values: "Int16s", index: int, rows: int, levels: "Int32s") -> int:
        return smooth_levels(values, index, rows, levels, self._state)
