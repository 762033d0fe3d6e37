"""The step filter, in integers: the size of the acceleration, whichever way up the sensor is, smoothed.

Four rows make one level. A level is |a|², which near 1 g is linear in |a| and needs no square root.
Moving sums of five and of six levels then pass the steps, and stop the heel's jolt.
"""

from array import array

from ambula_node.compat import const
from ambula_node.twins import twinned

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Int16s, Int32s

ROWS_A_LEVEL = const(4)
MAX_BLOCK_ROWS = const(65)
MAX_LEVELS = const(17)
# From the middle of what a level sums up to its last row.
DELAY_ROWS = const(20)
LEVELS_PER_MPS2 = const(50121)

REST = const(8192)  # 1 g, before smoothing
CEILING = const(73728)  # 3 g: an impact must not outweigh the steps around it

# The state: the last 16 levels before smoothing, and then these.
_PLACE = const(16)
_ROWS = const(17)
_X = const(18)
_Y = const(19)
_Z = const(20)
_SLOPE = const(21)
_LEVEL = const(22)
_STATE_WORDS = const(23)


@twinned("steps_filter")
def smooth_levels(values: "Int16s", index: int, rows: int, levels: "Int32s", state: "Int32s") -> int:
    """Turn six-axis rows at `values[index:]` into `levels`, which are 0 at rest. Returns how many."""
    # Assigning more than three at once would allocate a tuple.
    x, y, z = state[_X], state[_Y], state[_Z]
    summed = state[_ROWS]
    count = 0
    stop = index + 6 * rows
    while index < stop:
        x += values[index]
        y += values[index + 1]
        z += values[index + 2]
        index += 6
        summed += 1
        if summed == ROWS_A_LEVEL:
            x >>= 4
            y >>= 4
            z >>= 4
            level = (x * x + y * y + z * z) >> 5
            level = (level if level < CEILING else CEILING) - REST
            at = (state[_PLACE] + 1) & 15
            state[_PLACE] = at
            state[at] = level
            state[_SLOPE] += level - state[(at - 5) & 15] - state[(at - 6) & 15] + state[(at - 11) & 15]
            state[_LEVEL] += state[_SLOPE]
            levels[count] = state[_LEVEL]
            count += 1
            x = y = z = summed = 0
    state[_X], state[_Y], state[_Z] = x, y, z
    state[_ROWS] = summed
    return count


class IntegerFilter:
    def __init__(self) -> None:
        self._state = array("i", [0] * _STATE_WORDS)

    def reset(self) -> None:
        for i in range(_STATE_WORDS):
            self._state[i] = 0

    def smooth(self, values: "Int16s", index: int, rows: int, levels: "Int32s") -> int:
        return smooth_levels(values, index, rows, levels, self._state)
