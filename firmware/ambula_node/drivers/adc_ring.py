"""Frames of ADCs that pace themselves, taken in a hard interrupt and numbered by the time at which they came.

The chips hold two samples, which is less than one garbage collection. The ring holds several.
"""

from array import array

from ambula_node.compat import const
from ambula_node.dsp.adc_frames import FRAME_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.drivers.ads131m04 import Ads131m04
    from ambula_node.interfaces import Clock

NUMBER_MASK = const(0xFFFFFF)
_MAX_SLOTS = const(128)


def _cut(frames: bytearray) -> "list[memoryview]":
    """Slicing allocates, so every slot is cut beforehand."""
    whole = memoryview(frames)
    return [whole[at : at + FRAME_BYTES] for at in range(0, len(frames), FRAME_BYTES)]


class AdcRing:
    """The interrupt moves `head`, and the reader `tail`. A sample that is missed leaves its number out."""

    def __init__(self, chips: "list[Ads131m04]", clock: "Clock", rate_hz: int) -> None:
        self.slots = min(rate_hz // 4, _MAX_SLOTS)
        self.numbers = array("i", bytes(4 * self.slots))
        self.frames = [bytearray(self.slots * FRAME_BYTES) for _ in chips]
        self._reads = [(chip, _cut(frames)) for chip, frames in zip(chips, self.frames)]
        self._clock = clock
        self._period_us = 1000000 // rate_hz
        # Any later, and the next conversion could end in the middle of the read.
        self._leeway_us = self._period_us * 3 // 4
        # An interrupt can be late but never early, so the pace follows a late one only this far.
        self._creep_us = self._period_us // 100
        self.clear()

    def clear(self) -> None:
        self.head = self.tail = self.next_number = 0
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
        clock = self._clock
        late_us = clock.ticks_diff(clock.ticks_us(), self._due_us)
        if abs(late_us) > self._leeway_us:
            if not self._regain_pace(late_us):
                return
        elif late_us > self._creep_us:
            late_us = self._creep_us
        self._due_us = clock.ticks_add(self._due_us, late_us + self._period_us)

        head = self.head
        for chip, slots in self._reads:
            chip.read_into(slots[head])
        number = self.numbers[head] = self.next_number
        self.next_number = (number + 1) & NUMBER_MASK
        head = (head + 1) % self.slots
        if head != self.tail:
            self.head = head

    def _regain_pace(self, late_us: int) -> bool:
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
