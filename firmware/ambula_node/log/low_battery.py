"""Says when the cell is too low to go on writing to flash."""

from ambula_node.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Hardware

# Below this a 3.3 V regulator drops out, and the ADC, whose reference it feeds, stops seeing the fall.
FLAT_MV = const(3400)
# A cell that is relieved of its load recovers a little, but not this far.
_CHARGED_MV = const(3600)
# A protected cell has cut out before this, so the board is on USB and no cell is fitted.
_ABSENT_MV = const(2000)
_READ_EVERY_MS = const(10000)
# One low reading may have met the radio's burst of current.
_LOW_READINGS = const(3)


class LowBatteryDetector:
    def __init__(self, hardware: "Hardware") -> None:
        self.is_flat = False
        self._hardware = hardware
        # A board that starts on a low cell may be about to brown out again, so one reading is enough.
        self._low_readings = _LOW_READINGS - 1
        self._read()

    def watch(self, elapsed_ms: int) -> None:
        self._left_ms -= elapsed_ms
        if self._left_ms <= 0:
            self._read()

    def _read(self) -> None:
        self._left_ms: int = _READ_EVERY_MS
        if _ABSENT_MV <= self._hardware.battery_mv() < (_CHARGED_MV if self.is_flat else FLAT_MV):
            self._low_readings = min(self._low_readings + 1, _LOW_READINGS)
        else:
            self._low_readings = 0
        self.is_flat = self._low_readings == _LOW_READINGS
