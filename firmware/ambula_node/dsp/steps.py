"""Steps from the size of the acceleration, which does not depend on how the sensor is mounted."""

from array import array

from ambula_node.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Int16s, Int32s

MAX_BLOCK_ROWS = const(65)

# The level is |a|², with 16384 for 1 g². Near 1 g it is linear in |a|, and it needs no square root.
_REST_LEVEL = const(16384)
_MAX_LEVEL = const(147456)  # 3 g: an impact must not ring on as steps
_LEVELS_PER_MPS2 = const(3341)
_SWING_SHIFT = const(6)
SWING_SCALE_MPS2 = (1 << _SWING_SHIFT, _LEVELS_PER_MPS2)

_MIN_SWING = const(700)  # 0.2 m/s² after smoothing: below the slowest walk, above standing sway
_MIN_STEP_ROWS = const(25)  # four steps a second
_FORGET_ROWS = const(250)  # longer than the slowest step
# The filter's delay, and the time from the contact to the peak of loading.
_CONTACT_LEAD_ROWS = const(22)


def smooth_levels(values: "Int16s", index: int, rows: int, levels: "Int32s", poles: "Int32s") -> None:
    """Low-pass |a|² of six-axis rows into `levels`: three poles pass steps and stop the heel's jolt."""
    first, second, third = poles[0], poles[1], poles[2]
    for row in range(rows):
        x = values[index] >> 2
        y = values[index + 1] >> 2
        z = values[index + 2] >> 2
        index += 6
        level = (x * x + y * y + z * z) >> 4
        first += ((level if level < _MAX_LEVEL else _MAX_LEVEL) - first) >> 2
        second += (first - second) >> 3
        third += (second - third) >> 3
        levels[row] = third
    poles[0], poles[1], poles[2] = first, second, third


class StepDetector:
    """Finds peaks that stand out against the last few steps. Made for about 100 rows a second."""

    def __init__(self) -> None:
        most_steps = MAX_BLOCK_ROWS // _MIN_STEP_ROWS + 2
        # For each step that `feed` found: rows from its contact to the last row fed, and its swing.
        self.ages_rows = array("i", [0] * most_steps)
        self.swings = array("i", [0] * most_steps)
        self._levels = array("i", [0] * MAX_BLOCK_ROWS)
        self._poles = array("i", [0] * 3)
        self.reset()

    def reset(self) -> None:
        for i in range(3):
            self._poles[i] = _REST_LEVEL
        self._rising = False
        self._extreme = self._trough = _REST_LEVEL
        self._threshold = _MIN_SWING
        # Rows are counted from the start of the next block, so they stay small.
        self._extreme_row = 0
        self._step_row = -_FORGET_ROWS

    def feed(self, values: "Int16s", index: int, rows: int) -> int:
        """Take up to MAX_BLOCK_ROWS rows from `values[index:]`, and return the number of steps found."""
        levels = self._levels
        smooth_levels(values, index, rows, levels, self._poles)
        found = 0
        rising, extreme, extreme_row = self._rising, self._extreme, self._extreme_row
        for row in range(rows):
            level = levels[row]
            retreat = extreme - level if rising else level - extreme
            if retreat < 0:
                extreme, extreme_row = level, row
            elif retreat > self._threshold:
                if not rising:
                    self._trough = extreme
                elif self._is_step(extreme, extreme_row, row):
                    self.ages_rows[found] = rows - 1 - extreme_row + _CONTACT_LEAD_ROWS
                    self.swings[found] = (extreme - self._trough) >> _SWING_SHIFT
                    found += 1
                rising = not rising
                extreme, extreme_row = level, row

        self._rising, self._extreme = rising, extreme
        self._extreme_row = max(extreme_row - rows, -_FORGET_ROWS)
        self._step_row = max(self._step_row - rows, -_FORGET_ROWS)
        if self._step_row == -_FORGET_ROWS:
            self._threshold = _MIN_SWING
        return found

    def _is_step(self, peak: int, peak_row: int, row: int) -> bool:
        if peak_row - self._step_row < _MIN_STEP_ROWS or row - peak_row >= _FORGET_ROWS // 2:
            return False
        self._step_row = peak_row
        # Half-way to a quarter of this swing: a weaker leg still counts, a ripple within a step does not.
        self._threshold = max(_MIN_SWING, (self._threshold + ((peak - self._trough) >> 2)) >> 1)
        return True
