"""Tells from a reading of the accelerometer now and then whether the wearer is still."""

from array import array

from ambula_node.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Imu

# 0.2 m/s², or a tilt of 1.2°: the least swing that counts as a step, and six times the noise of a change.
_MOVED_COUNTS = const(42)
# Longer than the pauses within a walk.
_STILL_MS = const(10000)


class Stillness:
    def __init__(self, imu: "Imu") -> None:
        self._imu = imu
        self._reading, self._last_moved_to = array("h", bytes(6)), array("h", bytes(6))
        self._still_ms = 0

    def is_still(self, elapsed_ms: int) -> bool:
        """Takes a reading."""
        reading, reference = self._reading, self._last_moved_to
        self._imu.read_acceleration(reading)
        for axis in range(3):
            if abs(reading[axis] - reference[axis]) > _MOVED_COUNTS:
                self._reading, self._last_moved_to = reference, reading
                self._still_ms = 0
                return False
        self._still_ms = min(self._still_ms + elapsed_ms, _STILL_MS)
        return self._still_ms == _STILL_MS

    def reset(self) -> None:
        self._still_ms = 0
