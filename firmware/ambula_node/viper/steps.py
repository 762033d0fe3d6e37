"""The twin of dsp/steps.py."""

from ambula_node.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.dsp.steps import StepDetector
    from ambula_node.viper.dialect import micropython, ptr32

_DECIMATION = const(4)
_JERK_SHIFT = const(4)
_HYSTERESIS = const(15000)
_LONGEST_PEAK_ROWS = const(100)


@micropython.viper
def _find_peaks(self: object, count: int) -> object:
    detector: StepDetector = self  # type: ignore[assignment]  # viper knows no classes
    levels = ptr32(detector._levels)
    rising = int(detector._rising)
    extreme = int(detector._extreme)
    level = int(detector._level)
    row = int(detector._level_row)
    extreme_row = int(detector._extreme_row)
    before = int(detector._before)
    after = int(detector._after)
    low_lift = int(detector._low_lift)
    high_lift = int(detector._high_lift)
    for i in range(count):
        last = level
        # On 64 bits a load leaves the sign unextended. A lift has 22 bits.
        lift = ((levels[2 * i] & 0xFFFFFF) ^ 0x800000) - 0x800000
        level = lift + (levels[2 * i + 1] << _JERK_SHIFT)
        row += _DECIMATION
        retreat = level - extreme
        if rising:
            retreat = 0 - retreat
            if lift > high_lift:
                high_lift = lift
        elif lift < low_lift:
            low_lift = lift
        if last == extreme:
            after = level
        if retreat > _HYSTERESIS:
            if rising:
                if row - extreme_row < _LONGEST_PEAK_ROWS:
                    detector._before = before
                    detector._after = after
                    detector._on_peak(extreme, extreme_row, high_lift - low_lift)
                low_lift = lift
            else:
                detector._trough = extreme
                high_lift = lift
            rising ^= 1
        elif retreat >= 0:
            continue
        extreme = level
        before = last
        extreme_row = row
    detector._extreme_row = extreme_row
    detector._before = before
    detector._after = after
    detector._rising = rising == 1
    detector._extreme = extreme
    detector._level = level
    detector._level_row = row
    detector._low_lift = low_lift
    detector._high_lift = high_lift
    return None
