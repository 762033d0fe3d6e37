"""A search window: finds one dip among a few points, allocating nothing."""

from ambula_node.compat import const
from ambula_node.s11.grid import START_KHZ, STEP_KHZ
from ambula_node.s11.sweeper import empty_levels

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.s11.sweeper import Sweeper

# In the detector's counts: 0.4 dB, which is five times the noise.
_LEAST_CONTRAST = const(15)


class Window:
    """`count` points of the grid, `stride` apart."""

    def __init__(self, sweeper: "Sweeper", count: int, stride: int) -> None:
        self.span = (count - 1) * stride
        self._levels = empty_levels(count)
        self._sweeper, self._stride = sweeper, stride

    def first_point(self, middle_khz: int) -> int:
        return ((middle_khz - START_KHZ) * 2 // STEP_KHZ - self.span + 1) >> 1

    def find(self, first: int, may_be_at_end: bool = False) -> int:
        """Measure from that point of the grid on. Returns the dip in kHz, or 0 if there is none."""
        levels = self._levels
        self._sweeper.measure(first, self._stride, levels)
        lowest_level = min(levels)
        if max(levels) - lowest_level < _LEAST_CONTRAST:
            return 0
        lowest = 0
        while levels[lowest] != lowest_level:
            lowest += 1
        first_khz, stride_khz = START_KHZ + first * STEP_KHZ, self._stride * STEP_KHZ
        if 0 < lowest < len(levels) - 1:
            return first_khz + self._centroid(lowest, stride_khz)
        return first_khz + lowest * stride_khz if may_be_at_end else 0

    def _centroid(self, lowest: int, stride_khz: int) -> int:
        """Of the dip's area below its lower shoulder. Unlike a parabola, it suits any symmetrical shape."""
        levels = self._levels
        last = len(levels) - 1
        left, right = lowest - 1, lowest + 1
        while left and levels[left - 1] > levels[left]:
            left -= 1
        while right < last and levels[right + 1] > levels[right]:
            right += 1
        shoulder = min(levels[left], levels[right]) + 1
        area = moment = 0
        for i in range(left, right + 1):
            depth = shoulder - levels[i]
            if depth > 0:
                area += depth
                moment += depth * i
        return moment * stride_khz // area
