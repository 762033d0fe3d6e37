"""Follows both pairs of dips with 48 points at a time, allocating nothing.

Of each pair only the inner dip, the one nearer the middle of the band, is searched for: coarse, then fine.
The outer dip lies at its mirror image, and confirms it. There is no motion model, as a split turns round
sharply when the legs cross. A track counts as lost if it moves in a way that legs could not, and
the node then acquires both pairs again from a full sweep.
"""

from ambula_node.compat import const
from ambula_node.s11.grid import POINTS, START_KHZ, STEP_KHZ
from ambula_node.s11.pairs import LOWER_REACH_KHZ, UPPER_REACH_KHZ, assign, centre_khz, mirrored_khz
from ambula_node.s11.window import Window
from ambula_node.wire import MISSING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.s11.pairs import Dips
    from ambula_node.s11.sweeper import Sweeper

_FINE_POINTS = const(7)
# Nearer to the centre than this, a dip is pulled by the pair's other one.
_MERGED_KHZ = const(400)
_MISSES_UNTIL_LOST = const(3)
# A dip that stays within this has not moved.
_STILL_KHZ = const(100)
# An outer dip must move before the inner one has moved by this. Otherwise it is stuck on a stray resonance.
_OUTER_LAG_KHZ = const(400)
# Gating: legs gather speed slowly, so a dip moves by at most twice its last step plus this.
_JUMP_KHZ = const(500)
# The upper centre over the lower is kept in 4096ths. Between full sweeps it may change by 1.5 %.
_RATIO_SHIFT = const(12)
_RATIO_TOLERANCE = const(87)


class PairTrack:
    """The inner dip lies within `reach_khz` of the centre: above it if positive, below it if negative.

    It is stuck on a stray resonance if it stands still while the other pair's moves by `lag_khz`.
    """

    def __init__(self, coarse: Window, fine: Window, reach_khz: int, lag_khz: int) -> None:
        self._coarse, self._fine = coarse, fine
        self._reach_khz, self._lag_khz = reach_khz, lag_khz
        # The other pair's spread when the legs were last together, or 0.
        self._together_spread_khz = 0
        self.acquire(None)

    def acquire(self, dips_khz: "Dips") -> None:
        self.misses = 0 if dips_khz else _MISSES_UNTIL_LOST
        self.centre_khz = centre_khz(*dips_khz) if dips_khz else 0
        self._inner_khz = dips_khz[self._reach_khz > 0] if dips_khz else 0
        # Whether the last row saw both dips, and how far that moved the centre.
        self.is_confirmed = False
        self.drift_khz = 0
        # A dip that has stood still when it should have moved, or 0.
        self.stuck_khz = 0
        self._is_split = self._is_merged = self._has_jumped = False
        self.step_khz = _JUMP_KHZ
        # Where the inner dip last came to rest, and the other pair's spread at that time; 0 for not yet.
        self._rest_khz = self._other_spread_khz = 0
        # Likewise the outer dip, and the inner one at that time.
        self._outer_rest_khz = self._inner_at_rest_khz = 0

    def find_inner(self) -> None:
        self._is_split = self._is_merged = self.is_confirmed = False
        centre, coarse = self.centre_khz, self._coarse
        if not centre:
            return
        # The search stays clear of the outer dip on one side, and of the other pair on the other.
        if self._reach_khz > 0:
            low_khz, high_khz = centre - _MERGED_KHZ, centre + self._reach_khz
        else:
            low_khz, high_khz = centre + self._reach_khz, centre + _MERGED_KHZ
        first = min(coarse.first_point(self._inner_khz), (high_khz - START_KHZ) // STEP_KHZ - coarse.span)
        first = max(first, (low_khz - START_KHZ) // STEP_KHZ)
        coarse_khz = coarse.find(_on_grid(first, coarse.span), True)
        if coarse_khz and abs(coarse_khz - centre) <= _MERGED_KHZ:
            found_khz = coarse_khz
        elif coarse_khz:
            found_khz = self._fine.find(_on_grid(self._fine.first_point(coarse_khz), self._fine.span))
        else:
            found_khz = 0

        step_khz = abs(found_khz - self._inner_khz)
        if not found_khz or step_khz > 2 * self.step_khz + _JUMP_KHZ:
            self._has_jumped = True
        self.step_khz = step_khz
        self._inner_khz = found_khz or coarse_khz or self._inner_khz
        if not found_khz:
            self._miss()
        elif abs(found_khz - centre) <= _MERGED_KHZ:
            self._is_merged = True
            self.misses = 0
        else:
            self._is_split = True

    def find_split_khz(self) -> int:
        """Call it after `find_inner`. MISSING if the dips have merged, or were not found."""
        if not self._is_split:
            return MISSING
        fine = self._fine
        outer_khz = mirrored_khz(self._inner_khz, self.centre_khz)
        first = fine.first_point(outer_khz)
        # Close legs push the outer dip out of the band. Its mirror image is then all there is.
        if first == _on_grid(first, fine.span):
            found_khz = fine.find(first)
            if not found_khz:
                self._miss()
                return MISSING
            if abs(found_khz - self._outer_rest_khz) > _STILL_KHZ:
                self._outer_rest_khz, self._inner_at_rest_khz = found_khz, self._inner_khz
            elif abs(self._inner_khz - self._inner_at_rest_khz) > _OUTER_LAG_KHZ:
                self.stuck_khz = found_khz
            # The body detunes the pair, but slowly.
            self.drift_khz = (found_khz - outer_khz + 4) >> 3
            self.centre_khz += self.drift_khz
            outer_khz = found_khz
            self.is_confirmed, self._has_jumped = True, False
        elif self._has_jumped:
            # It may be another dip, or the pair may be detuned, and nothing would show it.
            self._miss()
            return MISSING
        self.misses = 0
        return abs(outer_khz - self._inner_khz)

    def spread_khz(self) -> int:
        """From the centre to the inner dip."""
        return abs(self._inner_khz - self.centre_khz)

    def compare_with(self, other: "PairTrack") -> None:
        """The inner dip is stuck if only the other pair shows the legs moving. Call it once a row."""
        if self.misses or other.misses:
            return
        other_khz = other.spread_khz()
        if self._is_merged:
            # A pair cannot be merged while the other's spread shows the legs together, to within 5 %.
            if 0 < 19 * self._together_spread_khz < 20 * other_khz:
                self.stuck_khz, self._together_spread_khz = self._inner_khz, 0
            self._rest_khz = 0
        elif abs(self._inner_khz - self._rest_khz) > _STILL_KHZ:
            self._rest_khz, self._other_spread_khz = self._inner_khz, other_khz
            # Only with the legs together are the two spreads about equal.
            if 5 * self.spread_khz() > 4 * other_khz:
                self._together_spread_khz = other_khz
        elif abs(other_khz - self._other_spread_khz) > self._lag_khz:
            self.stuck_khz = self._inner_khz

    def _miss(self) -> None:
        self.misses = min(self.misses + 1, _MISSES_UNTIL_LOST)


def _on_grid(first: int, span: int) -> int:
    return max(min(first, POINTS - 1 - span), 0)


class Tracker:
    def __init__(self, sweeper: "Sweeper") -> None:
        self.upper_split_khz = self.lower_split_khz = MISSING
        self._sweeper = sweeper
        # The lower pair moves three times as fast, and the upper pair's dips are 1.5 times as wide.
        lower_windows = Window(sweeper, 14, 4), Window(sweeper, _FINE_POINTS, 2)
        upper_windows = Window(sweeper, 6, 5), Window(sweeper, _FINE_POINTS, 3)
        self._lower = PairTrack(*lower_windows, LOWER_REACH_KHZ, lag_khz=300)
        self._upper = PairTrack(*upper_windows, UPPER_REACH_KHZ, lag_khz=2800)
        # The centres' ratio at the last full sweep, and over the last steps. 0 until both were found.
        self._swept_ratio = self._usual_ratio = 0
        self._is_suspect = False

    def is_lost(self) -> bool:
        return self._is_suspect or max(self._lower.misses, self._upper.misses) == _MISSES_UNTIL_LOST

    def acquire(self, dips_khz: list[int]) -> list[int]:
        """Start from the dips of a full sweep. Returns those that are sure to belong to neither pair."""
        lower, upper = self._lower, self._upper
        known_khz = None
        if self._usual_ratio and lower.centre_khz:
            known_khz = lower.centre_khz, lower.centre_khz * self._usual_ratio >> _RATIO_SHIFT
        pairs = assign(dips_khz, known_khz, lower.stuck_khz or upper.stuck_khz)
        for pair, found in zip((lower, upper), pairs):
            # A pair that one sweep does not show may yet be found again from its old centre.
            if found or not dips_khz:
                pair.acquire(found)
            pair.stuck_khz = 0
        self._is_suspect = False
        self._swept_ratio = self._ratio()
        self._usual_ratio = self._usual_ratio or self._swept_ratio
        low, high = pairs
        return [dip for dip in dips_khz if dip not in low + high] if low and high else []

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
        self._compare_pairs()

    def _compare_pairs(self) -> None:
        lower, upper = self._lower, self._upper
        if lower.is_confirmed and upper.is_confirmed:
            ratio = self._ratio()
            # A stray can pass for a dip only while the legs are still.
            if lower.step_khz > _STILL_KHZ:
                self._usual_ratio += 1 if ratio > self._usual_ratio else -1
            if abs(ratio - self._swept_ratio) > _RATIO_TOLERANCE:
                self._is_suspect = True
        # A pair that cannot see its own drift takes the other's, scaled by their ratio, the root of 2.
        elif upper.is_confirmed and lower.centre_khz:
            lower.centre_khz += (181 * upper.drift_khz + 128) >> 8
        elif lower.is_confirmed and upper.centre_khz:
            upper.centre_khz += (181 * lower.drift_khz + 64) >> 7
        lower.compare_with(upper)
        upper.compare_with(lower)
        if lower.stuck_khz:
            self._is_suspect, self.lower_split_khz = True, MISSING
        if upper.stuck_khz:
            self._is_suspect, self.upper_split_khz = True, MISSING

    def _ratio(self) -> int:
        lower_khz = self._lower.centre_khz
        return (self._upper.centre_khz << _RATIO_SHIFT) // lower_khz if lower_khz else 0
