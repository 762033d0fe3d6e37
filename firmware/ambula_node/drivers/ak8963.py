"""The AK8963 magnetometer inside an MPU-9250, read directly through the bypass."""

from ambula_node.compat import const
from ambula_node.drivers.registers import find_chip
from ambula_node.dsp.words import HIGH_BYTE
from ambula_node.sampling.stream import channels
from ambula_node.wire import MISSING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Clock, I2c, Int16s

_ADDRESS = const(0x0C)
_IDENTITY = const(0x48)

_WIA = const(0x00)
_ST1 = const(0x02)
_CNTL1 = const(0x0A)
_ASA = const(0x10)

_DATA_READY = const(0x01)
_SATURATED = const(0x08)
_POWER_DOWN = const(0x00)
_FUSE_ROM = const(0x0F)
_CONTINUOUS_8_HZ_16_BIT = const(0x12)

_FULL_SCALE_UT = const(4912)
_FULL_SCALE_COUNTS = const(32760)


class Ak8963:
    def __init__(self, bus: "I2c", clock: "Clock") -> None:
        self._registers, identity = find_chip(bus, (_ADDRESS,), _WIA, "AK8963")
        if identity != _IDENTITY:
            raise OSError("The magnetometer is not an AK8963")
        self._clock = clock
        self._read = bus.readfrom_mem_into
        self._raw = bytearray(8)

        trims = bytearray(3)
        self._set_mode(_FUSE_ROM)
        bus.readfrom_mem_into(_ADDRESS, _ASA, trims)
        self._set_mode(_POWER_DOWN)
        # The die lies turned in the package: the IMU's x, y and z are its y, x and -z.
        self.channels = [
            channels((name,), "ut", (sign * _FULL_SCALE_UT * (trim + 128), _FULL_SCALE_COUNTS * 256), True)
            for name, trim, sign in (("mag_x", trims[1], 1), ("mag_y", trims[0], 1), ("mag_z", trims[2], -1))
        ]

    def start(self) -> None:
        self._set_mode(_CONTINUOUS_8_HZ_16_BIT)

    def stop(self) -> None:
        self._set_mode(_POWER_DOWN)

    def read_into(self, values: "Int16s", index: int) -> bool:
        """Store a new reading, if there is one."""
        raw, high = self._raw, HIGH_BYTE
        # One burst through ST2, whose reading releases the next sample.
        self._read(_ADDRESS, _ST1, raw)
        if not raw[0] & _DATA_READY:
            return False
        if raw[7] & _SATURATED:
            values[index] = values[index + 1] = values[index + 2] = MISSING
        else:
            values[index] = high[raw[4]] + raw[3]
            values[index + 1] = high[raw[2]] + raw[1]
            values[index + 2] = high[raw[6]] + raw[5]
        return True

    def _set_mode(self, mode: int) -> None:
        # The chip must rest powered down for 100 µs between any two modes.
        self._registers.write(_CNTL1, _POWER_DOWN)
        self._clock.sleep_ms(1)
        self._registers.write(_CNTL1, mode)
