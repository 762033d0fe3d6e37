"""Stray resonances belong to neither pair. Subtracting them lets a pair's dips be tracked across them."""

from array import array

from ambula_node.compat import const
from ambula_node.s11.grid import POINTS, START_KHZ, STEP_KHZ

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Int16s
    from ambula_node.s11.sweeper import Sweeper

# In points of the grid.
_MAX_HALF_WIDTH = const(12)
# Two dips this close show as one.
_UNRESOLVED_KHZ = const(400)


class StrayCanceller:
    def __init__(self, sweeper: "Sweeper") -> None:
        self._sweeper = sweeper
        self._known_khz: list[int] = []

    def update(self, strays_khz: list[int], dips_khz: list[int], levels: "Int16s") -> None:
        """Add a full sweep's strays to the baseline that tracking uses. `dips_khz` has all its dips."""
        # A known stray may be hidden in a pair's dip.
        if not strays_khz and all(_has_near(dips_khz, known) for known in self._known_khz):
            return
        self._known_khz = strays_khz
        baseline = self._sweeper.baseline_with_strays = array("h", self._sweeper.baseline)
        for stray_khz in strays_khz:
            _add_dip(baseline, levels, (stray_khz - START_KHZ + STEP_KHZ // 2) // STEP_KHZ)


def _has_near(dips_khz: list[int], khz: int) -> bool:
    return any(abs(dip - khz) < _UNRESOLVED_KHZ for dip in dips_khz)


def _add_dip(baseline: "Int16s", levels: "Int16s", middle: int) -> None:
    # A dip is symmetrical, so its higher flank is the one that no neighbour has pulled down.
    flank = [
        max(levels[max(middle - away, 0)], levels[min(middle + away, POINTS - 1)])
        for away in range(_MAX_HALF_WIDTH + 1)
    ]
    shoulder = max(flank)
    half_width = flank.index(shoulder)
    for point in range(max(middle - half_width, 0), min(middle + half_width + 1, POINTS)):
        baseline[point] += flank[abs(point - middle)] - shoulder
