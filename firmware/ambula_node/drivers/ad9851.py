"""The AD9851 synthesiser, loaded serially through a hardware SPI port (mode 0): W_CLK is SCK and D7 is MOSI.

    enter_serial_mode(reset, w_clk, fq_ud)  # while W_CLK is still a plain output
    synthesiser = Ad9851(spi, fq_ud, clock)
    synthesiser.wake(tuning_word(30_000))
    synthesiser.sleep()

The chip has no output pin to read, so it cannot be probed.
"""

from ambula_node.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Bytes, Clock, Output, Spi

WORD_BYTES = const(5)

# A 30 MHz crystal, times six.
_CLOCK_KHZ = const(180000)
_TIMES_SIX = const(0x01)
_POWER_DOWN = const(0x04)
# For the multiplier to lock. Unconfirmed, and so generous.
_WAKE_US = const(300)


def tuning_word(frequency_khz: int, control: int = _TIMES_SIX) -> bytes:
    """The five bytes to send. This allocates long integers: build the words once, before sweeping."""
    bits = control << 32 | ((frequency_khz << 32) + _CLOCK_KHZ // 2) // _CLOCK_KHZ
    # The chip takes the least significant bit first, and the RP2040 sends only the most significant first.
    return bytes(_mirrored(byte) for byte in bits.to_bytes(WORD_BYTES, "little"))


def _mirrored(byte: int) -> int:
    byte = (byte & 0x0F) << 4 | byte >> 4
    byte = (byte & 0x33) << 2 | (byte >> 2) & 0x33
    return (byte & 0x55) << 1 | (byte >> 1) & 0x55


def enter_serial_mode(reset: "Output", w_clk: "Output", fq_ud: "Output") -> None:
    """Loads the byte that is strapped on D2, D1, D0 (0, 1, 1). A whole serial word must follow at once."""
    for pin in (reset, w_clk, fq_ud):
        pin.value(1)
        pin.value(0)


class Ad9851:
    """`load(word)` leaves the output as it is; `update(1)` and `update(0)` then make the word take effect.

    Those two are the port's own methods, so that a sweep pays for no call into Python.
    """

    def __init__(self, spi: "Spi", fq_ud: "Output", clock: "Clock") -> None:
        self.load, self.update = spi.write, fq_ud.value
        self._clock = clock
        self._off = tuning_word(0, _TIMES_SIX | _POWER_DOWN)
        self.sleep()

    def wake(self, word: "Bytes") -> None:
        self._apply(word)
        self._clock.sleep_us(_WAKE_US)

    def sleep(self) -> None:
        self._apply(self._off)

    def _apply(self, word: "Bytes") -> None:
        self.load(word)
        self.update(1)
        self.update(0)
