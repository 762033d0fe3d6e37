"""Two SX8724C ZoomingADCs on one bus, with four single-ended inputs each.

The chips take turns: one converts while the bus serves the other. At 400 kHz the transfers themselves
outlast the settling and the conversion, so a scan never waits. docs/methods/insole.md has the timing.
"""

from array import array

from ambula_node.compat import const
from ambula_node.dsp.ladder import log2

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from ambula_node.interfaces import Clock, I2c

    # PGA2's gain, PGA3's gain in twelfths, the oversampling ratio, and the elementary conversions.
    Level = tuple[int, int, int, int]
    # A level, PGA2's offset in fifths of the supply, and PGA3's in twelfths.
    Setting = tuple[Level, int, int]

INPUTS = const(8)
MAX_BUS_HZ = const(400_000)

_RC_ENABLE = const(0x30)
_PINS = const(0x40)
_EXT_ADDRESS = const(0x43)
_RESULT = const(0x50)
_CFG0 = const(0x52)
_CFG1 = const(0x53)
_CFG2 = const(0x54)
_CFG5 = const(0x57)
_MODE = const(0x70)

# Every chip wakes at this address. Neither stays there, so one that browns out goes silent and is noticed.
_POWER_ON_ADDRESS = const(0x48)
_ADDRESSES = (0x49, 0x4A)
_ADDRESS_FROM_PINS = b"\x96"
_D0_D1_AS_INPUTS = b"\xc0"
_PUMP_ON = b"\x88"
_PUMP_OFF = b"\x84"
# Full bias, with PGA3, PGA2 and the converter on. PGA1 has no offset, so it could only saturate.
_STAGES_ON = b"\xfd"
_START = const(0x80)
_FS_500_KHZ = const(0xC0)
# Against ground, with the supply as the reference: the cells hang on it too, so its ripple cancels.
_SINGLE_ENDED = const(0x20)
_GROUND = const(0)
_FIRST_CHANNEL = const(2)
_PGA2_GAINS = (1, 2, 5, 10)

_WAKE_MS = const(5)
# The longest conversion takes 134 us. This allows for an oscillator that is a fifth slow.
_CONVERSION_US = const(170)
_SELF_TEST_TOLERANCE = const(4000)


class Sx8724Pair:
    """Even inputs are on the first chip and odd ones on the second, from pin AC2 upward."""

    def __init__(self, bus: "I2c", clock: "Clock", settings: "Iterable[Setting]") -> None:
        self.codes = array("h", [0] * INPUTS)
        self._clock = clock
        # Looking a method up costs as much as calling it.
        self._write, self._read = bus.writeto_mem, bus.readfrom_mem_into
        # By setting: three registers, and the byte that starts a conversion.
        self._cfg2, self._cfg3, self._cfg4 = bytearray(), bytearray(), bytearray()
        self._starts: list[bytes] = []
        starts: dict[Level, bytes] = {}
        for level, offset2, offset3 in settings:
            gain2_code = _PGA2_GAINS.index(level[0])
            self._cfg2.append(_FS_500_KHZ | gain2_code << 4 | _sign_and_magnitude(offset2, 0x08))
            self._cfg3.append(level[1])
            self._cfg4.append(_sign_and_magnitude(offset3, 0x40))
            self._starts.append(starts.setdefault(level, _start(level)))
        self._setup = bytearray(4)
        self._channels = [_channel(_FIRST_CHANNEL + (place >> 1)) for place in range(INPUTS)]
        # Results are little-endian like the processor, so they are read straight into `codes`.
        self._results = [memoryview(self.codes)[place : place + 1] for place in range(INPUTS)]

    def start(self, test_setting: int, expected: int) -> None:
        """Wake both chips, and test that they read 0 V as about the code that the setting should give."""
        self._leave_power_on_address()
        for chip, address in enumerate(_ADDRESSES):
            try:
                self._configure(address)
                self._clock.sleep_ms(_WAKE_MS)
                self._convert(chip, test_setting, _channel(_GROUND))
            except OSError:
                raise OSError(
                    f"No SX8724C answers at address {address:#x}. "
                    + "Check its power, the SDA and SCL wires, and the resistors on D0 and D1."
                )
            # The chip has no identity register. This shows that it converts, and which way the offsets act.
            if abs(self.codes[chip] - expected) > _SELF_TEST_TOLERANCE:
                raise OSError(
                    f"The chip at address {address:#x} reads {self.codes[chip]} for 0 V, where an SX8724C "
                    + f"reads about {expected}. Check the part and the capacitor on VPUMP."
                )

    def restore(self) -> None:
        """Set the chips up again after a fault. They need a few milliseconds to wake."""
        self._leave_power_on_address()
        for address in _ADDRESSES:
            self._configure(address)

    def stop(self) -> None:
        for address in _ADDRESSES:
            self._write(address, _CFG1, b"\x00")
            self._write(address, _MODE, _PUMP_OFF)
            self._write(address, _RC_ENABLE, b"\x00")

    def scan(self, settings: bytearray) -> None:
        """Convert every input with its own setting, into `codes`."""
        # Three at most to a line, or MicroPython builds a tuple.
        write, read, results = self._write, self._read, self._results
        cfg2, cfg3, cfg4 = self._cfg2, self._cfg3, self._cfg4
        setup, starts, channels = self._setup, self._starts, self._channels
        address, other_address = _ADDRESSES
        held = other_held = -1
        for place in range(INPUTS):
            if held >= 0:
                read(address, _RESULT, results[place - 2])
            setting = settings[place]
            if setting == held:
                write(address, _CFG5, channels[place])
            else:
                setup[0] = cfg2[setting]
                setup[1] = cfg3[setting]
                setup[2] = cfg4[setting]
                setup[3] = channels[place][0]
                write(address, _CFG2, setup)
            # A transfer of its own, which gives the amplifiers their time to settle.
            write(address, _CFG0, starts[setting])
            address, other_address = other_address, address
            held, other_held = other_held, setting
        read(address, _RESULT, results[INPUTS - 2])
        read(other_address, _RESULT, results[INPUTS - 1])

    def retake(self, place: int, setting: int) -> None:
        """Convert one input again."""
        self._convert(place, setting, self._channels[place])

    def _convert(self, place: int, setting: int, channel: bytes) -> None:
        address, setup = _ADDRESSES[place & 1], self._setup
        setup[0], setup[1], setup[2] = self._cfg2[setting], self._cfg3[setting], self._cfg4[setting]
        setup[3] = channel[0]
        self._write(address, _CFG2, setup)
        self._write(address, _CFG0, self._starts[setting])
        self._clock.sleep_us(_CONVERSION_US)
        self._read(address, _RESULT, self._results[place])

    def _leave_power_on_address(self) -> None:
        try:
            self._write(_POWER_ON_ADDRESS, _PINS, _D0_D1_AS_INPUTS)
            self._write(_POWER_ON_ADDRESS, _EXT_ADDRESS, _ADDRESS_FROM_PINS)
        except OSError:
            pass  # both have moved already

    def _configure(self, address: int) -> None:
        self._write(address, _RC_ENABLE, b"\x01")
        self._write(address, _MODE, _PUMP_ON)
        self._write(address, _CFG1, _STAGES_ON)


def _sign_and_magnitude(value: int, sign_bit: int) -> int:
    return sign_bit | -value if value < 0 else value


def _start(level: "Level") -> bytes:
    return bytes((_START | log2(level[3]) << 5 | log2(level[2] >> 3) << 2,))


def _channel(number: int) -> bytes:
    return bytes((_SINGLE_ENDED | number << 1,))
