"""Picks the stretches of an IMU's samples that a long log keeps: some walks, and every possible fall.

Both are recognised only after they have begun, so the last blocks are held back in a pre-trigger buffer.
They are neither copied nor packed: the stream is handed a spare array in exchange.
"""

from array import array

from ambula_node.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ambula_node.interfaces import Int16s
    from ambula_node.log.raw_budget import RawBudget
    from ambula_node.sampling.stream import Stream

    ExcerptsOf = Callable[[Stream], "Excerpts"]

# A block lasts 0.65 s.
_HELD_BLOCKS = const(9)
_WALK_BLOCKS = const(9)
# The host looks at the 10 s after an impact.
_FALL_BLOCKS = const(14)
# The posture is taken this long after the impact.
_SETTLING_BLOCKS = const(2)
_PAUSE_BLOCKS = const(4)
_MIN_WALK_STEPS = const(8)
# Packing all at once could overflow the FIFO.
_WRITES_PER_BLOCK = const(2)

_AXES = const(6)
# 1.5 g, squared, at 128 counts a g. This and the tilt are a little below the host's thresholds for a fall.
_IMPACT = const(36864)


class _Block:
    def __init__(self, words: int) -> None:
        self.values = array("h", bytes(2 * words))
        self.rows = self.counter = self.first_ms = 0
        self.is_written = False
        # The mean acceleration, at about 64 counts a g.
        self.x = self.y = self.z = 0

    def measure_posture(self) -> None:
        values, stride = self.values, _AXES * (self.rows // 8)
        x = y = z = 0
        for row in range(8):
            x += values[row * stride]
            y += values[row * stride + 1]
            z += values[row * stride + 2]
        self.x, self.y, self.z = _clamped(x >> 8), _clamped(y >> 8), _clamped(z >> 8)

    def is_tilted_from(self, other: "_Block") -> bool:
        """By 41° or more, where the cosine squared is 9/16."""
        dot = self.x * other.x + self.y * other.y + self.z * other.z
        return dot <= 0 or dot * dot >> 4 < 9 * (self._norm_squared() * other._norm_squared() >> 8)

    def _norm_squared(self) -> int:
        return self.x * self.x + self.y * self.y + self.z * self.z


class Excerpts:
    def __init__(self, stream: "Stream", budget: "RawBudget") -> None:
        self._stream, self._budget = stream, budget
        self._ring = [_Block(len(stream.values)) for _ in range(_HELD_BLOCKS)]
        self._newest = self._held = self._left_blocks = self._steps = self._idle_blocks = 0

    def on_gap(self) -> None:
        if not self._left_blocks:
            self._held = self._steps = 0

    def on_block(self, rows: int, steps: int) -> None:
        """The stream has a block with that many steps, which it has written unless it is muted."""
        self._idle_blocks = 0 if steps else min(self._idle_blocks + 1, _PAUSE_BLOCKS)
        self._steps = 0 if self._idle_blocks == _PAUSE_BLOCKS else min(self._steps + steps, _MIN_WALK_STEPS)
        self._hold(rows)
        if self._has_fallen() and self._budget.allows_fall():
            self._left_blocks = _FALL_BLOCKS
        elif self._left_blocks:
            self._left_blocks -= 1
        elif steps and self._steps == _MIN_WALK_STEPS and self._budget.claim_walk():
            self._left_blocks = _WALK_BLOCKS
        if self._left_blocks:
            self._write_held()
        self._stream.muted = not self._left_blocks

    def _write_held(self) -> None:
        """Oldest first, as those are the next to be overwritten."""
        age, released = self._held, 0
        while age and released < _WRITES_PER_BLOCK:
            age -= 1
            block = self._older(age)
            if not block.is_written:
                self._stream.write_earlier(block.values, block.rows, block.counter, block.first_ms)
                block.is_written = True
                released += 1

    def _hold(self, rows: int) -> None:
        self._newest = (self._newest + 1) % _HELD_BLOCKS
        self._held = min(self._held + 1, _HELD_BLOCKS)
        block, stream = self._older(0), self._stream
        block.values, stream.values = stream.values, block.values
        block.rows, block.counter, block.first_ms = rows, stream.counter, stream.first_ms
        block.is_written = not stream.muted
        block.measure_posture()

    def _older(self, blocks: int) -> _Block:
        return self._ring[(self._newest - blocks) % _HELD_BLOCKS]

    def _has_fallen(self) -> bool:
        if self._held <= _SETTLING_BLOCKS + 1 or not self._older(0).is_tilted_from(
            self._older(self._held - 1)
        ):
            return False
        block = self._older(_SETTLING_BLOCKS)
        return _has_impact(block.values, block.rows)


def _clamped(level: int) -> int:
    """To 1.5 g, so that the product of four fits 31 bits."""
    return min(max(level, -96), 96)


def _has_impact(values: "Int16s", rows: int) -> bool:
    index = _AXES * rows
    while index:
        index -= _AXES
        x, y, z = values[index] >> 4, values[index + 1] >> 4, values[index + 2] >> 4
        if x * x + y * y + z * z >= _IMPACT:
            return True
    return False
