"""Two SX8724C ZoomingADCs on one bus, with four single-ended inputs each.

The chips take turns: one converts while the bus serves the other. At 400 kHz a scan then never waits. The
transfer that starts a conversion (68 us) covers the settling (64 us), and at least eight bytes (180 us) pass
before the result is read, which covers the conversion (134 us).

Writes use `writeto`, with the register as the first byte. On the RP2040 `writeto_mem` joins the two on the
heap, which a hard interrupt may not do.
"""

from array import array

from ambula_node.compat import const
from ambula_node.drivers.sx8724_gain import log2

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from ambula_node.drivers.sx8724_gain import Mode
    from ambula_node.interfaces import Clock, I2c

    # A mode, and the offsets of PGA2 and of PGA3 to use with it, pair by pair.
    ModeWithOffsets = tuple[Mode, Iterable[int], Iterable[int]]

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
_MOVE_TO_PIN_ADDRESS = (bytes((_PINS, 0xC0)), bytes((_EXT_ADDRESS, 0x96)))  # D0 and D1 become inputs first
# The oscillator, the charge pump, and then PGA2, PGA3 and the converter at full bias.
# PGA1 stays off: it has no offset, so it could only saturate.
_POWER_UP = (bytes((_RC_ENABLE, 0x01)), bytes((_MODE, 0x88)), bytes((_CFG1, 0xFD)))
_POWER_DOWN = (bytes((_CFG1, 0x00)), bytes((_MODE, 0x84)), bytes((_RC_ENABLE, 0x00)))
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
    """Even inputs are on the first chip and odd ones on the second, from pin AC2 upward.

    A setting is the number of a mode with one pair of its offsets, counted through all `modes`.
    """

    def __init__(self, bus: "I2c", clock: "Clock", modes: "Iterable[ModeWithOffsets]") -> None:
        self.codes = array("h", [0] * INPUTS)
        self._clock = clock
        # Looking a method up costs as much as calling it.
        self._write, self._read = bus.writeto, bus.readfrom_mem_into
        # By setting: three registers, and the write that starts a conversion.
        self._cfg2, self._cfg3, self._cfg4 = bytearray(), bytearray(), bytearray()
        self._starts: list[bytes] = []
        for (gain2, gain3, oversampling, conversions), offsets2, offsets3 in modes:
            start = bytes((_CFG0, _START | log2(conversions) << 5 | log2(oversampling >> 3) << 2))
            clock_and_gain2 = _FS_500_KHZ | _PGA2_GAINS.index(gain2) << 4
            for offset2, offset3 in zip(offsets2, offsets3):
                self._cfg2.append(clock_and_gain2 | _sign_and_magnitude(offset2, 0x08))
                self._cfg3.append(gain3)
                self._cfg4.append(_sign_and_magnitude(offset3, 0x40))
                self._starts.append(start)
        # The write of CFG2 to CFG5, and for each input that of CFG5 alone.
        self._setup = bytearray((_CFG2, 0, 0, 0, 0))
        self._selects = [_select(_FIRST_CHANNEL + (index >> 1)) for index in range(INPUTS)]
        # Results are little-endian like the processor, so they are read straight into `codes`.
        self._results = [memoryview(self.codes)[index : index + 1] for index in range(INPUTS)]

    def start(self, test_setting: int, expected: int) -> None:
        """Wake both chips, and test that they read 0 V as about the code that the setting should give."""
        self._leave_power_on_address()
        for chip, address in enumerate(_ADDRESSES):
            try:
                self._write_all(address, _POWER_UP)
                self._clock.sleep_ms(_WAKE_MS)
                self._convert(chip, test_setting, _select(_GROUND))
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
            self._write_all(address, _POWER_UP)

    def stop(self) -> None:
        for address in _ADDRESSES:
            self._write_all(address, _POWER_DOWN)

    def scan(self, settings: bytearray) -> None:
        """Convert every input with its own setting, into `codes`."""
        # Three at most to a line, or MicroPython builds a tuple.
        write, read, results = self._write, self._read, self._results
        cfg2, cfg3, cfg4 = self._cfg2, self._cfg3, self._cfg4
        setup, starts, selects = self._setup, self._starts, self._selects
        address, other_address = _ADDRESSES
        # The setting that each chip holds, which need not be written again.
        held = other_held = -1
        for index in range(INPUTS):
            if held >= 0:
                read(address, _RESULT, results[index - 2])
            setting = settings[index]
            if setting == held:
                write(address, selects[index])
            else:
                setup[1] = cfg2[setting]
                setup[2] = cfg3[setting]
                setup[3] = cfg4[setting]
                setup[4] = selects[index][1]
                write(address, setup)
            # A transfer of its own, which gives the amplifiers their time to settle.
            write(address, starts[setting])
            address, other_address = other_address, address
            held, other_held = other_held, setting
        read(address, _RESULT, results[INPUTS - 2])
        read(other_address, _RESULT, results[INPUTS - 1])

    def retake(self, index: int, setting: int) -> None:
        """Convert one input again."""
        self._convert(index, setting, self._selects[index])

    def _convert(self, index: int, setting: int, select: bytes) -> None:
        address, setup = _ADDRESSES[index & 1], self._setup
        setup[1], setup[2], setup[3] = self._cfg2[setting], self._cfg3[setting], self._cfg4[setting]
        setup[4] = select[1]
        self._write(address, setup)
        self._write(address, self._starts[setting])
        self._clock.sleep_us(_CONVERSION_US)
        self._read(address, _RESULT, self._results[index])

    def _leave_power_on_address(self) -> None:
        try:
            self._write_all(_POWER_ON_ADDRESS, _MOVE_TO_PIN_ADDRESS)
        except OSError:
            pass  # both have moved already

    def _write_all(self, address: int, writes: "tuple[bytes, ...]") -> None:
        for data in writes:
            self._write(address, data)


def _sign_and_magnitude(value: int, sign_bit: int) -> int:
    return sign_bit | -value if value < 0 else value


def _select(channel: int) -> bytes:
    return bytes((_CFG5, _SINGLE_ENDED | channel << 1))
