"""Milliseconds since a run began, as a 24-bit counter (`lap_ms`) and the number of times it has wrapped.

Both stay small integers, so reading the time allocates nothing.
"""

from struct import pack_into

from ambula_node.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Clock

_LAP_BITS = const(24)
LAP_MASK = const(0xFFFFFF)


class RunClock:
    def __init__(self, clock: "Clock") -> None:
        self._clock = clock
        self._ticks = clock.ticks_ms()
        self._laps = 0
        self.lap_ms = 0

    def update(self) -> int:
        """Read the board's clock. Returns the milliseconds since the last call."""
        clock = self._clock
        ticks = clock.ticks_ms()
        elapsed_ms = clock.ticks_diff(ticks, self._ticks)
        self._ticks = ticks
        self.lap_ms = lap_ms = self.lap_ms + elapsed_ms
        if lap_ms > LAP_MASK:
            self._laps += lap_ms >> _LAP_BITS
            self.lap_ms = lap_ms & LAP_MASK
        return elapsed_ms

    def since_update_ms(self) -> int:
        return self._clock.ticks_diff(self._clock.ticks_ms(), self._ticks)

    def age_ms(self, ticks: int) -> int:
        """How long before the last update the board's clock read that. Negative if it was after."""
        return self._clock.ticks_diff(self._ticks, ticks)

    def total_ms(self) -> int:
        """Past 12 days this is a large integer, so it is not for sampling."""
        return (self._laps << _LAP_BITS) + self.lap_ms

    def write(self, buffer: bytearray, at: int, age_ms: int) -> None:
        """Store the time `age_ms` before the last update, as a signed 40-bit number."""
        total_ms = self.lap_ms - age_ms
        pack_into("<I", buffer, at, total_ms & LAP_MASK)
        pack_into("<H", buffer, at + 3, (self._laps + (total_ms >> _LAP_BITS)) & 0xFFFF)
