"""A stream gathers rows of 16-bit values, and packs each full block into the outbox as a frame."""

from array import array
from struct import pack_into

from ambula_node import wire
from ambula_node.compat import const
from ambula_node.dsp.packing import max_packed_bytes, pack_block
from ambula_node.sampling.run_clock import LAP_MASK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ambula_node.interfaces import Int16s, Json
    from ambula_node.sampling.outbox import Outbox
    from ambula_node.sampling.run_clock import RunClock

_HALF_LAP_MS = const(0x800000)
_MAX_ROWS = const(255)
# Leaves room to wrap any block in a frame of the log.
_MAX_BODY_BYTES = const(1400)


def channels(
    names: "tuple[str, ...]", unit: str, scale: "tuple[int, int]" = (1, 1), missing: bool = False
) -> "Json":
    """Channels with one unit. The scale is a fraction, as the boards' floats would round it.

    With `missing`, the value `wire.MISSING` means that there is none.
    """
    group: Json = {"names": names, "unit": unit, "scale": scale}
    if missing:
        group["missing"] = True
    return group


class Stream:
    """Write rows at `values[index:]`, no more than `room()`, then `commit` them.

    Without a `rate_hz` the rows are events, committed one by one, and each keeps its own time.
    An `essential` stream is always logged. The others may be `muted`, and their rows are then left out.
    """

    def __init__(
        self,
        name: str,
        groups: "list[Json]",
        rate_hz: int = 0,
        block_rows: int = 65,
        delay_ms: int = 0,
        essential: bool = False,
    ) -> None:
        self.description: Json = {"name": name, "channels": groups}
        if rate_hz:
            self.description["rate_hz"] = rate_hz
        if delay_ms:
            self.description["delay_ms"] = delay_ms
        self.rate_hz = rate_hz
        self.essential = essential
        self.width: int = sum(len(group["names"]) for group in groups) + (0 if rate_hz else 1)
        self._max_body_bytes = wire.BLOCK_HEADER_BYTES + max_packed_bytes(block_rows, self.width)
        if block_rows > _MAX_ROWS or self._max_body_bytes > _MAX_BODY_BYTES:
            raise ValueError("The blocks of stream " + name + " are too large for a frame")
        self.values = array("h", bytes(2 * block_rows * self.width))
        self.block_rows = block_rows
        # Called for each block while `values` still holds it, with its rows and the age of the first in ms.
        self.on_block: Callable[[int, int], None] | None = None

    def open(self, tag: int, outbox: "Outbox", clock: "RunClock") -> None:
        self._tag, self._outbox, self._clock = tag, outbox, clock
        self.muted = self._is_omitting = False
        self.index = 0
        self.rows = 0
        self.counter = 0
        self.first_ms = 0

    def room(self) -> int:
        return self.block_rows - self.rows

    def commit(self, rows: int, age_ms: int = 0) -> None:
        """The last of these rows was sampled `age_ms` before the node's present poll began."""
        held = self.rows
        if not held:
            self.first_ms = self._clock.lap_ms - age_ms - (rows - 1) * 1000 // (self.rate_hz or 1)
        self.rows = held = held + rows
        self.index = index = held * self.width
        if not self.rate_hz:
            offset_ms = self._clock.lap_ms - age_ms - self.first_ms
            self.values[index - 1] = ((offset_ms + 0x8000) & 0xFFFF) - 0x8000
        if held == self.block_rows:
            self.flush()

    def age_ms(self, ticks: int) -> int:
        """For `commit`: the age of a row that was sampled when the board's clock read `ticks`."""
        return self._clock.age_ms(ticks)

    def skip(self, rows: int) -> None:
        """These rows were lost. The jump in the counter tells the host."""
        if rows:
            self.flush()
            if self._is_omitting:
                self.write_counter()
            self._count(rows)

    def omit(self, rows: int) -> None:
        """These rows, up to now, were left out on purpose, so the host does not count them as lost."""
        if rows:
            self.flush()
            self._begin_omission(rows * 1000 // self.rate_hz)
            self._count(rows)

    def flush(self) -> None:
        """Send the rows so far. A block that finds no room is dropped, and so becomes a gap."""
        if self.rows:
            # Negative if the first row was sampled after the present poll began.
            age_ms = ((self._clock.lap_ms - self.first_ms + _HALF_LAP_MS) & LAP_MASK) - _HALF_LAP_MS
            if self.muted:
                self._begin_omission(age_ms)
            else:
                self._is_omitting = False
                self._write_block(self.values, self.rows, self.counter, age_ms)
            if self.on_block is not None:
                self.on_block(self.rows, age_ms)
            self._count(self.rows)
            self.rows = self.index = 0

    def write_counter(self) -> bool:
        """Send a block without rows, whose counter reveals a gap at the very start or end."""
        self.flush()
        self._is_omitting = False
        return self._write_block(None, 0, self.counter, 0)

    def write_earlier(self, values: "Int16s", rows: int, counter: int, first_ms: int) -> None:
        """Send a block that was muted, from a pre-trigger buffer. Every later block must follow it."""
        self._write_block(values, rows, counter, (self._clock.lap_ms - first_ms) & LAP_MASK)

    def _begin_omission(self, age_ms: int) -> None:
        if not self._is_omitting:
            self._is_omitting = self._write_block(self.values, 0, self.counter, age_ms)

    def _count(self, rows: int) -> None:
        # The counter's period is subtracted first, or the sum would pass 31 bits at the wrap.
        self.counter = (self.counter - wire.COUNTER_MASK - 1 + rows) & wire.COUNTER_MASK

    def _write_block(self, values: "Int16s | None", rows: int, counter: int, age_ms: int) -> bool:
        """With `values` but no rows, the block says that rows are omitted from here on."""
        outbox = self._outbox
        start = outbox.reserve(self._max_body_bytes)
        if start < 0:
            return False
        buffer = outbox.buffer
        pack_into("<I", buffer, start, counter)
        self._clock.write(buffer, start + 4, age_ms)
        buffer[start + 9] = rows
        end = start + wire.BLOCK_HEADER_BYTES
        if values is not None and rows:
            end = pack_block(values, rows, self.width, buffer, end, outbox.scratch)
        elif values is not None:
            buffer[end] = wire.OMITTED
            end += 1
        outbox.commit(self._tag, end - start)
        return True
