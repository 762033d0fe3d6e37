"""Milliseconds since a run began, kept in two small integers that outlast any tick wrap."""

from ambula_node.compat import const
from ambula_node.wire import put_u16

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
        ticks = self._clock.ticks_ms()
        elapsed_ms = self._clock.ticks_diff(ticks, self._ticks)
        self._ticks = ticks
        total_ms = self.lap_ms + elapsed_ms
        self._laps += total_ms >> _LAP_BITS
        self.lap_ms = total_ms & LAP_MASK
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
        put_u16(buffer, at, total_ms)
        buffer[at + 2] = (total_ms >> 16) & 0xFF
        put_u16(buffer, at + 3, self._laps + (total_ms >> _LAP_BITS))
