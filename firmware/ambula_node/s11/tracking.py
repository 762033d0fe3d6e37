"""Follows both pairs of dips with 48 points at a time, allocating nothing.

Of each pair only the inner dip, the one nearer the middle of the band, is searched for. The outer one lies
at its mirror image. Nothing is predicted from motion, as a split turns round sharply when the legs cross.
"""

from ambula_node.compat import const
from ambula_node.s11.grid import POINTS, START_KHZ, STEP_KHZ
from ambula_node.s11.pairs import assign, centre_khz, mirrored_khz
from ambula_node.s11.sweeper import empty_levels
from ambula_node.wire import MISSING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Ulab
    from ambula_node.s11.sweeper import Sweeper

_CLOSE_POINTS = const(7)
# In the detector's counts: 0.4 dB, which is five times the noise.
_LEAST_CONTRAST = const(15)
# Nearer to the centre than this, a dip is pulled by its twin.
_MERGED_KHZ = const(400)
_MISSES_UNTIL_LOST = const(3)


class Window:
    """A few evenly spaced points. ulab sees them through a view that is made once."""

    def __init__(self, np: "Ulab", sweeper: "Sweeper", count: int, stride: int) -> None:
        self.span = (count - 1) * stride
        self._levels = empty_levels(count)
        self._view = np.frombuffer(self._levels, dtype=np.int16)
        self._argmin, self._max = np.argmin, np.max
        self._sweeper, self._stride = sweeper, stride

    def first_point(self, middle_khz: int) -> int:
        return ((middle_khz - START_KHZ) * 2 // STEP_KHZ - self.span + 1) >> 1

    def find(self, first: int, may_be_at_end: bool = False) -> int:
        """Measure from that point of the grid on. Returns the dip in kHz, or 0 if there is none."""
        levels = self._levels
        self._sweeper.measure(first, self._stride, levels)
        lowest: int = self._argmin(self._view)
        if self._max(self._view) - levels[lowest] < _LEAST_CONTRAST:
            return 0
        first_khz, stride_khz = START_KHZ + first * STEP_KHZ, self._stride * STEP_KHZ
        if 0 < lowest < len(levels) - 1:
            return first_khz + self._centroid(lowest, stride_khz)
        return first_khz + lowest * stride_khz if may_be_at_end else 0

    def _centroid(self, lowest: int, stride_khz: int) -> int:
        """Of the water that the dip would hold. Unlike a parabola, that suits any symmetrical shape."""
        levels = self._levels
        last = len(levels) - 1
        left, right = lowest - 1, lowest + 1
        while left and levels[left - 1] > levels[left]:
            left -= 1
        while right < last and levels[right + 1] > levels[right]:
            right += 1
        brim = min(levels[left], levels[right]) + 1
        volume = moment = 0
        for i in range(left, right + 1):
            depth = brim - levels[i]
            if depth > 0:
                volume += depth
                moment += depth * i
        return moment * stride_khz // volume


class Pair:
    """The inner dip lies within `reach_khz` of the centre: above it if positive, below it if negative."""

    def __init__(self, search: Window, close: Window, reach_khz: int) -> None:
        self._search, self._close, self._reach_khz = search, close, reach_khz
        self.begin(None)

    def begin(self, dips_khz: "tuple[int, int] | None") -> None:
        self.misses = 0 if dips_khz else _MISSES_UNTIL_LOST
        self._centre_khz = centre_khz(*dips_khz) if dips_khz else 0
        self._inner_khz = dips_khz[self._reach_khz > 0] if dips_khz else 0
        self._is_parted = False

    def find_inner(self) -> None:
        self._is_parted = False
        centre, search = self._centre_khz, self._search
        if not centre:
            return
        # The search stays clear of the twin on one side, and of the other pair on the other.
        if self._reach_khz > 0:
            low_khz, high_khz = centre - _MERGED_KHZ, centre + self._reach_khz
        else:
            low_khz, high_khz = centre + self._reach_khz, centre + _MERGED_KHZ
        first = min(search.first_point(self._inner_khz), (high_khz - START_KHZ) // STEP_KHZ - search.span)
        first = max(first, (low_khz - START_KHZ) // STEP_KHZ)
        rough_khz = search.find(_on_grid(first, search.span), True)
        if rough_khz and abs(rough_khz - centre) <= _MERGED_KHZ:
            found_khz = rough_khz
        elif rough_khz:
            found_khz = self._close.find(_on_grid(self._close.first_point(rough_khz), self._close.span))
        else:
            found_khz = 0

        self._inner_khz = found_khz or rough_khz or self._inner_khz
        if not found_khz:
            self._miss()
        elif abs(found_khz - centre) <= _MERGED_KHZ:
            self.misses = 0
        else:
            self._is_parted = True

    def find_split_khz(self) -> int:
        """Call it after `find_inner`. MISSING if the dips have merged, or were not found."""
        if not self._is_parted:
            return MISSING
        close = self._close
        outer_khz = mirrored_khz(self._inner_khz, self._centre_khz)
        first = close.first_point(outer_khz)
        # Close legs push the outer dip out of the band. Its mirror image is then all there is.
        if first == _on_grid(first, close.span):
            found_khz = close.find(first)
            if not found_khz:
                self._miss()
                return MISSING
            # The body detunes the pair, but slowly.
            self._centre_khz += (found_khz - outer_khz + 4) >> 3
            outer_khz = found_khz
        self.misses = 0
        return abs(outer_khz - self._inner_khz)

    def _miss(self) -> None:
        self.misses = min(self.misses + 1, _MISSES_UNTIL_LOST)


def _on_grid(first: int, span: int) -> int:
    return max(min(first, POINTS - 1 - span), 0)


class Tracker:
    def __init__(self, np: "Ulab", sweeper: "Sweeper") -> None:
        self.upper_split_khz = self.lower_split_khz = MISSING
        self._sweeper = sweeper
        # The lower pair moves three times as fast, and the upper pair's dips are half as wide again.
        self._lower = Pair(Window(np, sweeper, 14, 4), Window(np, sweeper, _CLOSE_POINTS, 2), 6400)
        self._upper = Pair(Window(np, sweeper, 6, 5), Window(np, sweeper, _CLOSE_POINTS, 3), -4600)

    def is_lost(self) -> bool:
        return self._lower.misses == _MISSES_UNTIL_LOST or self._upper.misses == _MISSES_UNTIL_LOST

    def begin(self, dips_khz: list[int]) -> None:
        """Start from the dips of a full sweep. A pair that is still being followed keeps its place."""
        for pair, found in zip((self._lower, self._upper), assign(dips_khz)):
            # With its outer dip out of the band a pair is not recognised, and its old centre still serves.
            if pair.misses and (found or not dips_khz):
                pair.begin(found)

    def update(self) -> None:
        lower, upper = self._lower, self._upper
        self._sweeper.wake()
        try:
            # The lower pair comes between the dips of the upper, so that both splits stand for one moment.
            upper.find_inner()
            lower.find_inner()
            self.lower_split_khz = lower.find_split_khz()
            self.upper_split_khz = upper.find_split_khz()
        finally:
            self._sweeper.sleep()
