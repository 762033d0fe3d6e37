"""Step detection: peak picking with hysteresis and a refractory period, on the step filter's output.

A peak's time is refined by parabolic interpolation. A step's swing is its trough-to-peak acceleration, from
which the host estimates its length.
"""

from array import array

from ambula_node.compat import const
from ambula_node.dsp.steps_filter import DECIMATION, DELAY_ROWS, LEVELS_PER_MPS2, MAX_LEVELS
from ambula_node.dsp.twins import twinned

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Int16s, StepFilter

_SWING_SHIFT = const(11)
SWING_SCALE_MPS2 = (1 << _SWING_SHIFT, LEVELS_PER_MPS2)

# A change of 1 m/s² between two levels counts as 0.5 m/s² of lift.
_JERK_SHIFT = const(4)
_HYSTERESIS = const(15000)  # 0.3 m/s²: below a walk at 0.2 m/s, above standing sway
_FIRM_RISE = const(125000)  # 2.5 m/s², as in an ordinary walk

# Times are in rows, which come at about 100 a second.
_REFRACTORY_ROWS = const(25)
_RIPPLE_ROWS = const(50)
_LONGEST_PEAK_ROWS = const(100)
_LONGEST_STEP_ROWS = const(250)
# From the initial contact to the peak. A gentle step takes up the weight more slowly.
_FIRM_LEAD_ROWS = const(6)
_GENTLE_LEAD_ROWS = const(13)

# Fewer peaks in a row are a shift in a chair, and would only fill the log.
_MIN_BOUT_STEPS = const(3)
_MAX_STEPS_PER_BLOCK = const(6)


class StepDetector:
    def __init__(self, step_filter: "StepFilter") -> None:
        # For each step that `feed` found: rows from its contact to the last row fed, and its swing.
        self.ages_rows = array("i", [0] * _MAX_STEPS_PER_BLOCK)
        self.swings = array("i", [0] * _MAX_STEPS_PER_BLOCK)
        self._filter = step_filter
        self._levels = array("i", [0] * (2 * MAX_LEVELS))
        self.reset()

    def reset(self) -> None:
        self._filter.reset()
        self._rising = False
        self._level = self._trough = 0
        # The running maximum while rising or minimum while falling, and the levels on either side.
        self._before = self._extreme = self._after = 0
        # Rows are counted from the last row fed, so they stay small.
        self._level_row = self._extreme_row = 0
        self._step_row = -_LONGEST_STEP_ROWS
        self._step_peak = self._step_rise = 0
        # The lift's lowest on the way down and its highest on the way up. A step's swing lies between them.
        self._low_lift = self._high_lift = 0
        self._has_settled = False
        self._steps_in_a_row = self._kept = 0

    def feed(self, values: "Int16s", index: int, rows: int) -> int:
        """Take up to a block of rows from `values[index:]`, and return the number of steps found."""
        self._advance(rows)
        self._find_peaks(self._filter.smooth(values, index, rows, self._levels))
        return self._kept if self._steps_in_a_row == _MIN_BOUT_STEPS else 0

    @twinned("steps")
    def _find_peaks(self, count: int) -> None:
        # In bytecode a local is much cheaper than an attribute.
        levels, rising, decimation = self._levels, self._rising, DECIMATION
        level, row, extreme_row = self._level, self._level_row, self._extreme_row
        before, extreme, after = self._before, self._extreme, self._after
        low_lift, high_lift = self._low_lift, self._high_lift
        for i in range(0, 2 * count, 2):
            lift = levels[i]
            last, level = level, lift + (levels[i + 1] << _JERK_SHIFT)
            row += decimation
            if rising:
                retreat = extreme - level
                high_lift = lift if lift > high_lift else high_lift
            else:
                retreat = level - extreme
                low_lift = lift if lift < low_lift else low_lift
            if last == extreme:
                after = level
            if retreat > _HYSTERESIS:
                if rising:
                    if row - extreme_row < _LONGEST_PEAK_ROWS:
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

    def _advance(self, rows: int) -> None:
        # Reported steps are dropped. Those that still wait for the bout's third step grow older.
        if (
            self._steps_in_a_row == _MIN_BOUT_STEPS
            or self._step_row < -_LONGEST_STEP_ROWS - _LONGEST_PEAK_ROWS
        ):
            self._kept = 0
        for i in range(self._kept):
            self.ages_rows[i] += rows
        self._level_row -= rows
        if self._extreme_row > -2 * _LONGEST_STEP_ROWS:
            self._extreme_row -= rows
        if self._step_row > -2 * _LONGEST_STEP_ROWS:
            self._step_row -= rows

    def _on_peak(self, peak: int, peak_row: int, swing: int) -> None:
        if not self._has_settled:
            # The first peak is the filter's start-up transient.
            self._has_settled = True
            return
        # Parabolic interpolation, to the nearest row.
        curvature = 2 * peak - self._before - self._after
        row = peak_row + (DECIMATION * (self._after - self._before) + curvature) // (2 * curvature)
        since = row - self._step_row
        # A much lower peak soon after a step is a ripple on it.
        if since < _REFRACTORY_ROWS or (
            since < _RIPPLE_ROWS and 2 * (self._step_peak - peak) > self._step_rise
        ):
            return
        if since >= _LONGEST_STEP_ROWS:
            self._steps_in_a_row = self._kept = 0
        rise = peak - self._trough
        self._step_row, self._step_peak, self._step_rise = row, peak, rise
        self._steps_in_a_row = min(self._steps_in_a_row + 1, _MIN_BOUT_STEPS)
        lead = _GENTLE_LEAD_ROWS - (_GENTLE_LEAD_ROWS - _FIRM_LEAD_ROWS) * min(rise, _FIRM_RISE) // _FIRM_RISE
        self.ages_rows[self._kept] = DELAY_ROWS + lead - row
        self.swings[self._kept] = max(swing >> _SWING_SHIFT, 1)
        self._kept += 1
