"""Samples in a timer's hard interrupt, for sensors that hold no samples of their own.

The main loop cannot keep their pace. Bluetooth allocates for every command, so garbage is collected sooner or
later, and a collection scans the whole heap again each time that its mark stack overflows. A hard interrupt
runs even then. It leaves its rows in a ring buffer, which the main loop drains into the stream.

The interrupt shares the main loop's stack of 8 kB, of which each call takes about 300 bytes. So calls nest
as little as they can here, and the benchmark holds both to a budget.
"""

from array import array

from ambula_node.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ambula_node.interfaces import Int16s, InterruptHardware
    from ambula_node.sampling.stream import Stream

    # Given `values`, `at` and the present ticks, it writes a row to `values[at:]` without allocating.
    # It returns the ticks that the row stands for, or None if it has no row.
    TakeRow = Callable[[Int16s, int, int], int | None]

# The periods for which the main loop may be away. A power of two.
SLOTS = const(32)
_NUMBER_MASK = const(0xFFFFFF)


class TimerSampler:
    """Every period has a number, and a slot. One that leaves no row in its slot is counted as lost."""

    def __init__(
        self, hardware: "InterruptHardware", stream: "Stream", take_row: "TakeRow", max_late_ms: int
    ) -> None:
        self._hardware, self._clock, self._stream = hardware, hardware.clock, stream
        self._take_row, self._max_late_ms = take_row, max_late_ms
        self._period_ms = 1000 // stream.rate_hz
        self._values = array("h", bytes(2 * SLOTS * stream.width))
        self._row_ticks = array("i", bytes(4 * SLOTS))

    def start(self) -> None:
        """Sampling begins with the first `drain`, once the rest of starting a run is over."""
        self._has_begun, self._is_paused = False, True
        self._row_numbers = array("i", [-1] * SLOTS)
        # The interrupt moves `_head`, and the main loop `_tail`.
        self._head = self._tail = 0
        self._has_overrun = False
        self._error: BaseException | None = None

    def stop(self) -> None:
        """Rows since the last `drain` are left out."""
        self.pause()
        self._hardware.stop_timer()

    def pause(self) -> None:
        """Until `resume`, the main loop has the chips to itself. The rows in between are lost."""
        self._is_paused = True

    def resume(self) -> None:
        """Takes a row at once if one is due."""
        try:
            while not self._has_begun:
                self._start_timer()
            self._sample_if_due(self)
        finally:
            self._is_paused = False

    def until_due_ms(self) -> int:
        return max(self._clock.ticks_diff(self._due_ticks, self._clock.ticks_ms()), 0)

    def drain(self) -> None:
        """Move the rows to the stream, and raise what the interrupt could not."""
        if not self._has_begun:
            self.resume()
        self._has_overrun = False
        stream, values, head = self._stream, self._values, self._head
        target, width = stream.values, stream.width
        while self._tail != head:
            slot = self._tail & (SLOTS - 1)
            if self._row_numbers[slot] == self._tail:
                shift = stream.index - slot * width
                for at in range(slot * width, (slot + 1) * width):
                    target[at + shift] = values[at]
                stream.commit(1, stream.age_ms(self._row_ticks[slot]))
            else:
                stream.skip(1)
            self._tail = (self._tail + 1) & _NUMBER_MASK
        error = self._error
        if error is not None:
            self._error = None
            raise error

    def _start_timer(self) -> None:
        clock = self._clock
        self._due_ticks = clock.ticks_ms()
        self._hardware.start_timer(self._period_ms, self._sample_if_due)
        # After a delay here the timer would be out of step, and every row would seem late.
        self._has_begun = clock.ticks_diff(clock.ticks_ms(), self._due_ticks) <= 1

    def _sample_if_due(self, caller: object) -> None:
        """The timer's handler. In a pause it samples only for `resume`."""
        # MicroPython raises a pending Ctrl-C in whatever code runs next, and drops a handler that raises.
        try:
            if self._is_paused and caller is not self:
                return
            clock, period_ms = self._clock, self._period_ms
            ticks = clock.ticks_ms()
            late_ms = clock.ticks_diff(ticks, self._due_ticks)
            # After a stall the timer makes up for each missed call at once. The first has counted them all.
            if late_ms < 0:
                return
            missed = late_ms // period_ms
            self._due_ticks = clock.ticks_add(self._due_ticks, (missed + 1) * period_ms)
            number = (self._head + missed) & _NUMBER_MASK
            self._head = (number + 1) & _NUMBER_MASK
            if self._has_overrun:
                return
            if late_ms % period_ms <= self._max_late_ms and (number - self._tail) & _NUMBER_MASK < SLOTS:
                slot = number & (SLOTS - 1)
                row_ticks = self._take_row(self._values, slot * self._stream.width, ticks)
                if row_ticks is not None:
                    self._row_ticks[slot], self._row_numbers[slot] = row_ticks, number
                else:
                    # A stuck bus takes several periods to time out, and retries would starve the main loop.
                    self._has_overrun = clock.ticks_diff(clock.ticks_ms(), self._due_ticks) >= 0
        except BaseException as error:
            self._error = error
