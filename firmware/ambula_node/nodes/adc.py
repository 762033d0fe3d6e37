"""Sampling ADS131M04s that share a bus, a clock and a sync line. Whatever is missed or garbled is counted."""

from ambula_node.compat import const
from ambula_node.drivers.ads131m04 import CLOCK_HZ, RESET_MS, Ads131m04, first_sample_us
from ambula_node.drivers.ads131m04_frames import FRAME_BYTES, FRAME_CHANNELS, unpack_frames
from ambula_node.drivers.ads131m04_ring import NUMBER_MASK, AdcRing
from ambula_node.nodes.base import Node

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import InterruptHardware, Json
    from ambula_node.sampling.stream import Stream

_POLL_MS = const(29)
# Without a good frame for this long, the chips are reset. One that has browned out sends longer words,
# so that every CRC fails.
_TIMEOUT_MS = const(100)


class AdcNode(Node):
    """The stream's channels are the first chip's four inputs, then the next chip's, as far as they go.

    The wiring has `spi`, a list of `select` pins, and the pins `clock`, `sync` and the first chip's `ready`.
    """

    def __init__(self, hardware: "InterruptHardware", wiring: "Json", stream: "Stream") -> None:
        self.streams = (stream,)
        self._hardware, self._stream = hardware, stream
        self._ready_pin = wiring["ready"]
        self._sync = hardware.output(wiring["sync"], 1)
        hardware.clock_output(wiring["clock"], CLOCK_HZ)
        bus = hardware.spi(wiring["spi"])
        self._chips = [Ads131m04(bus, hardware.output(pin, 1)) for pin in wiring["select"]]
        self._ring = AdcRing(self._chips, hardware.clock, stream.rate_hz)

    def describe(self) -> "Json":
        return {"adc": "ADS131M04"}

    def start(self) -> None:
        self._configure()
        self._ring.clear()
        self._next_number = 0
        self._has_sampled = False
        self._resume()

    def stop(self) -> None:
        self._pause()
        for chip in self._chips:
            chip.stand_by()

    def poll(self) -> int:
        if self._ring.has_met_ctrl_c:
            raise KeyboardInterrupt
        clock = self._hardware.clock
        if self._drain():
            self._has_sampled = True
            self._last_good_ticks = clock.ticks_ms()
        elif clock.ticks_diff(clock.ticks_ms(), self._last_good_ticks) > _TIMEOUT_MS:
            self._restart()
        return _POLL_MS

    def _configure(self) -> None:
        self._sync.value(0)
        self._hardware.clock.sleep_ms(RESET_MS)
        self._sync.value(1)
        self._hardware.clock.sleep_ms(1)
        for chip in self._chips:
            chip.configure(self._stream.rate_hz)

    def _resume(self) -> None:
        clock = self._hardware.clock
        # From this pulse on, all chips convert together.
        self._sync.value(0)
        clock.sleep_us(2)
        self._sync.value(1)
        self._ring.expect(first_sample_us(self._stream.rate_hz))
        for chip in self._chips:
            chip.discard()
        self._hardware.on_falling_edge(self._ready_pin, self._ring.on_ready)
        self._last_good_ticks = clock.ticks_ms()

    def _pause(self) -> None:
        self._hardware.on_falling_edge(self._ready_pin, None)
        self._ring.count_overdue()
        self._drain()
        self._skip_to(self._ring.next_number)

    def _restart(self) -> None:
        self.bus_errors += 1
        self._pause()
        self._configure()
        self._ring.count_overdue()
        self._resume()
        if not self._has_sampled:
            raise OSError("The ADS131M04 gives no samples. Check its DRDY and CLKIN wires.")

    def _drain(self) -> bool:
        """False if there was no good row."""
        ring, stream = self._ring, self._stream
        head, numbers = ring.head, ring.numbers
        has_good_row = False
        while ring.tail != head:
            tail = ring.tail
            self._skip_to(numbers[tail])
            # As many rows as lie in one piece, fit the stream's block, and have no number missing.
            rows = min((head if head > tail else ring.slots) - tail, stream.room())
            while (numbers[tail + rows - 1] - numbers[tail]) & NUMBER_MASK != rows - 1:
                rows -= 1
            good, index = rows, stream.index
            for frames in ring.frames:
                good = unpack_frames(frames, tail * FRAME_BYTES, good, stream.values, index, stream.width)
                index += FRAME_CHANNELS
            if good:
                has_good_row = True
                self._next_number = (self._next_number + good) & NUMBER_MASK
                newer_rows = (numbers[(head - 1) % ring.slots] + 1 - self._next_number) & NUMBER_MASK
                stream.commit(good, newer_rows * 1000 // stream.rate_hz)
            else:
                self.bus_errors += 1
            ring.tail = (tail + (good or 1)) % ring.slots
        return has_good_row

    def _skip_to(self, number: int) -> None:
        self._stream.skip((number - self._next_number) & NUMBER_MASK)
        self._next_number = number
