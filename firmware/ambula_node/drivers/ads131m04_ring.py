"""A ring buffer of ADS131M04 frames, filled by the hard interrupt of the chips' data-ready pin.

The chips hold only two samples, which a garbage collection outlasts. Each frame is numbered by the time at
which it came, so that a missed one shows.
"""

from array import array

from ambula_node.compat import const
from ambula_node.drivers.ads131m04_frames import FRAME_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.drivers.ads131m04 import Ads131m04
    from ambula_node.interfaces import Clock

NUMBER_MASK = const(0xFFFFFF)
_MAX_SLOTS = const(128)


def _slot_views(frames: bytearray) -> "list[memoryview]":
    """Slicing allocates, so the views are made beforehand."""
    whole = memoryview(frames)
    return [whole[at : at + FRAME_BYTES] for at in range(0, len(frames), FRAME_BYTES)]


class AdcRing:
    """The interrupt moves `head`, and the reader `tail`. A sample that is missed leaves its number out."""

    def __init__(self, chips: "list[Ads131m04]", clock: "Clock", rate_hz: int) -> None:
        self.slots = min(rate_hz // 4, _MAX_SLOTS)
        self.numbers = array("i", bytes(4 * self.slots))
        self.frames = [bytearray(self.slots * FRAME_BYTES) for _ in chips]
        self._reads = [(chip, _slot_views(frames)) for chip, frames in zip(chips, self.frames)]
        self._clock = clock
        self._period_us = 1000000 // rate_hz
        # Any later, and the next conversion could end in the middle of the read.
        self._max_late_us = self._period_us * 3 // 4
        # An interrupt can be late but never early, so a late one moves the expected time only this far.
        self._max_slew_us = self._period_us // 100
        self.clear()

    def clear(self) -> None:
        self.head = self.tail = self.next_number = 0
        self.has_met_ctrl_c = False
        self.expect(0)

    def expect(self, after_us: int) -> None:
        """The chips have started afresh, and their first sample will take this long."""
        clock = self._clock
        self._due_us = clock.ticks_add(clock.ticks_us(), after_us)
        self._emptied_us = clock.ticks_add(self._due_us, -4 * self._period_us)

    def count_overdue(self) -> None:
        """With the interrupt off: pass over the samples that should have come by now."""
        clock = self._clock
        missed = max(clock.ticks_diff(clock.ticks_us(), self._due_us) // self._period_us, 0)
        self._due_us = clock.ticks_add(self._due_us, missed * self._period_us)
        self.next_number = (self.next_number + missed) & NUMBER_MASK

    def on_ready(self, _pin: object) -> None:
        # MicroPython raises a pending Ctrl-C in whatever code runs next, and drops a handler that raises.
        try:
            clock = self._clock
            late_us = clock.ticks_diff(clock.ticks_us(), self._due_us)
            if abs(late_us) > self._max_late_us:
                if not self._resynchronise(late_us):
                    return
            elif late_us > self._max_slew_us:
                late_us = self._max_slew_us
            self._due_us = clock.ticks_add(self._due_us, late_us + self._period_us)

            head = self.head
            for chip, slots in self._reads:
                chip.read_into(slots[head])
            number = self.numbers[head] = self.next_number
            self.next_number = (number + 1) & NUMBER_MASK
            head = (head + 1) % self.slots
            if head != self.tail:
                self.head = head
        except KeyboardInterrupt:
            self.has_met_ctrl_c = True

    def _resynchronise(self, late_us: int) -> bool:
        """What the chips hold after a pause has no known time. The first edge after emptying them has."""
        now_us = self._clock.ticks_add(self._due_us, late_us)
        period_us = self._period_us
        if 0 <= self._clock.ticks_diff(now_us, self._emptied_us) < period_us * 5 // 4:
            missed = max((late_us + period_us // 2) // period_us, 0)
            self.next_number = (self.next_number + missed) & NUMBER_MASK
            return True
        self._emptied_us = now_us
        for chip, _ in self._reads:
            chip.discard()
        return False
