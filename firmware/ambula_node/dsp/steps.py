"""Steps are the peaks of the step filter's lift plus its jerk.

docs/methods/lower-back.md says how they are used.
"""

from array import array

from ambula_node.compat import const
from ambula_node.dsp.steps_filter import DELAY_ROWS, LEVELS_PER_MPS2, MAX_LEVELS, ROWS_A_LEVEL
from ambula_node.dsp.twins import twinned

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Int16s, StepFilter

_SWING_SHIFT = const(11)
SWING_SCALE_MPS2 = (1 << _SWING_SHIFT, LEVELS_PER_MPS2)

# A change of 1 m/s² between two levels counts as 0.5 m/s² of lift.
_JERK_SHIFT = const(4)
_MIN_RISE = const(15000)  # 0.3 m/s²: below a walk at 0.2 m/s, above standing sway
_FIRM_RISE = const(125000)  # 2.5 m/s², as in an ordinary walk

# Times are in rows, which come at about 100 a second.
_SHORTEST_STEP = const(25)
_RIPPLE_WITHIN = const(50)
_LONGEST_PEAK = const(100)
_LONGEST_STEP = const(250)
# From the contact to the peak. A gentle step takes up the weight more slowly.
_FIRM_LEAD = const(6)
_GENTLE_LEAD = const(13)

# Fewer peaks in a row are a shift in a chair, and would only fill the log.
_LEAST_STEPS = const(3)
_MOST_STEPS_A_BLOCK = const(6)


class StepDetector:
    def __init__(self, step_filter: "StepFilter") -> None:
        # For each step that `feed` found: rows from its contact to the last row fed, and its swing.
        self.ages_rows = array("i", [0] * _MOST_STEPS_A_BLOCK)
        self.swings = array("i", [0] * _MOST_STEPS_A_BLOCK)
        self._filter = step_filter
        self._levels = array("i", [0] * (2 * MAX_LEVELS))
        self.reset()

    def reset(self) -> None:
        self._filter.reset()
        self._rising = False
        self._level = self._trough = 0
        # The highest or lowest level since the last turn, and its neighbours.
        self._before = self._extreme = self._after = 0
        # Rows are counted from the last row fed, so they stay small.
        self._level_row = self._extreme_row = 0
        self._step_row = -_LONGEST_STEP
        self._step_peak = self._step_rise = 0
        # The lift's lowest on the way down and its highest on the way up. A step's swing lies between them.
        self._low_lift = self._high_lift = 0
        self._has_settled = False
        self._steps_in_a_row = self._kept = 0

    def feed(self, values: "Int16s", index: int, rows: int) -> int:
        """Take up to a block of rows from `values[index:]`, and return the number of steps found."""
        self._move_on(rows)
        self._follow(self._filter.smooth(values, index, rows, self._levels))
        return self._kept if self._steps_in_a_row == _LEAST_STEPS else 0

    @twinned("steps")
    def _follow(self, count: int) -> None:
        # In bytecode a local is much cheaper than an attribute.
        levels, rising, rows_a_level = self._levels, self._rising, ROWS_A_LEVEL
        level, row, extreme_row = self._level, self._level_row, self._extreme_row
        before, extreme, after = self._before, self._extreme, self._after
        low_lift, high_lift = self._low_lift, self._high_lift
        for i in range(0, 2 * count, 2):
            lift = levels[i]
            last, level = level, lift + (levels[i + 1] << _JERK_SHIFT)
            row += rows_a_level
            if rising:
                retreat = extreme - level
                high_lift = lift if lift > high_lift else high_lift
            else:
                retreat = level - extreme
                low_lift = lift if lift < low_lift else low_lift
            if last == extreme:
                after = level
            if retreat > _MIN_RISE:
                if rising:
                    if row - extreme_row < _LONGEST_PEAK:
                        self._before, self._after = before, after
                        self._on_peak(extreme, extreme_row, high_lift - low_lift)
                    low_lift = lift
                else:
                    self._trough, high_lift = extreme, lift
                rising = not rising
            elif retreat >= 0:
                continue
            before, extreme, extreme_row = last, level, row
        self._level, self._level_row, self._extreme_row = level, row, extreme_row
        self._before, self._extreme, self._after = before, extreme, after
        self._rising, self._low_lift, self._high_lift = rising, low_lift, high_lift

    def _move_on(self, rows: int) -> None:
        # The steps that were reported go. Those that still wait for company grow older.
        if self._steps_in_a_row == _LEAST_STEPS or self._step_row < -_LONGEST_STEP - _LONGEST_PEAK:
            self._kept = 0
        for i in range(self._kept):
            self.ages_rows[i] += rows
        self._level_row -= rows
        if self._extreme_row > -2 * _LONGEST_STEP:
            self._extreme_row -= rows
        if self._step_row > -2 * _LONGEST_STEP:
            self._step_row -= rows

    def _on_peak(self, peak: int, peak_row: int, swing: int) -> None:
        if not self._has_settled:
            # The first is the jerk from nothing to gravity.
            self._has_settled = True
            return
        # The top of a parabola through the three levels, to the nearest row.
        bend = 2 * peak - self._before - self._after
        row = peak_row + (ROWS_A_LEVEL * (self._after - self._before) + bend) // (2 * bend)
        since = row - self._step_row
        if since < _SHORTEST_STEP or (
            since < _RIPPLE_WITHIN and 2 * (self._step_peak - peak) > self._step_rise
        ):
            return
        if since >= _LONGEST_STEP:
            self._steps_in_a_row = self._kept = 0
        rise = peak - self._trough
        self._step_row, self._step_peak, self._step_rise = row, peak, rise
        self._steps_in_a_row = min(self._steps_in_a_row + 1, _LEAST_STEPS)
        lead = _GENTLE_LEAD - (_GENTLE_LEAD - _FIRM_LEAD) * min(rise, _FIRM_RISE) // _FIRM_RISE
        self.ages_rows[self._kept] = DELAY_ROWS + lead - row
        self.swings[self._kept] = max(swing >> _SWING_SHIFT, 1)
        self._kept += 1
