"""The ADS131M04: four channels converted at the same instant, ±1.2 V in 16-bit words."""

from ambula_node.compat import const
from ambula_node.drivers.ads131m04_frames import FRAME_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Output, Spi

# A quarter of the usual 8.192 MHz, because 125 MHz / 61 comes within 0.06 % of it.
CLOCK_HZ = const(2048000)
SCALE_V = (12, 10 * 32768)
# SYNC/RESET held low for 2048 clock periods resets the chip. A shorter pulse restarts its conversions.
RESET_MS = const(2)

_ID = const(0)
_MODE = const(2)
_CLOCK = const(3)

_STANDBY = const(0x0022)
_READ = const(0xA000)
_WRITE = const(0x6000)

_FOUR_CHANNEL_ID = const(0x24)
# Also keeps the bus timeout, and has DRDY stay low until the data is read.
_MODE_16_BIT_WORDS = const(0x0010)
_ALL_CHANNELS_AT_HIGH_RESOLUTION = const(0x0F02)
# The rate is CLOCK_HZ / (2 x 128 x 2^code).
_OVERSAMPLING_CODES = {2000: 2, 1000: 3, 500: 4, 250: 5, 125: 6}
_WORD_BYTES_AFTER_RESET = const(3)
# After a restart, the first sample takes this much longer than a period.
_SETTLING_US = const(293)


def first_sample_us(rate_hz: int) -> int:
    return 1000000 // rate_hz + _SETTLING_US


def filter_delay_ms(rate_hz: int) -> int:
    """The third-order filter spans three periods, or 3 ms with a plain mean after it at lower rates."""
    return min(1500 // rate_hz, 1 + 500 // rate_hz)


class Ads131m04:
    def __init__(self, bus: "Spi", select: "Output") -> None:
        self._bus, self._select = bus, select
        self._null = bytes(FRAME_BYTES)
        self._reply = bytearray(FRAME_BYTES)

    def configure(self, rate_hz: int) -> None:
        """Call this after a reset."""
        self._command(_WRITE | _MODE << 7, _MODE_16_BIT_WORDS, _WORD_BYTES_AFTER_RESET)
        clock = _ALL_CHANNELS_AT_HIGH_RESOLUTION | _OVERSAMPLING_CODES[rate_hz] << 2
        self._command(_WRITE | _CLOCK << 7, clock)
        identity = self._read_register(_ID) >> 8
        if identity not in (_FOUR_CHANNEL_ID, 0x00, 0xFF):
            raise OSError(f"The chip with identity {identity:#x} is not an ADS131M04. Check the part.")
        if self._read_register(_CLOCK) != clock:
            raise OSError("The ADS131M04 does not answer. Check its supply, SPI, CLKIN and SYNC/RESET wires.")

    def read_into(self, frame: "bytearray | memoryview") -> None:
        """Take the oldest sample. Safe in a hard interrupt."""
        self._select.value(0)
        self._bus.write_readinto(self._null, frame)
        self._select.value(1)

    def discard(self) -> None:
        """Empty the chip's buffer of two samples."""
        self.read_into(self._reply)
        self.read_into(self._reply)

    def stand_by(self) -> None:
        self._command(_STANDBY)

    def _read_register(self, address: int) -> int:
        self._command(_READ | address << 7)
        # A command's reply opens the next frame.
        self.read_into(self._reply)
        return self._reply[0] << 8 | self._reply[1]

    def _command(self, command: int, value: int = 0, word_bytes: int = 2) -> None:
        frame = bytearray(6 * word_bytes)
        # The chip is reported to drop a command that comes while its buffer is full.
        self._write(frame)
        self._write(frame)
        frame[0], frame[1] = command >> 8, command & 0xFF
        frame[word_bytes], frame[word_bytes + 1] = value >> 8, value & 0xFF
        self._write(frame)

    def _write(self, frame: bytearray) -> None:
        self._select.value(0)
        self._bus.write(frame)
        self._select.value(1)
