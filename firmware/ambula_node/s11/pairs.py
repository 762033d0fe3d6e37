"""Data association: which dips belong to which pair of resonators.

A pair that is tuned to f0 and coupled by k dips at f0 / sqrt(1 + k) and f0 / sqrt(1 - k). So the dips give
f0, here called the centre, whatever the coupling; and the centre and one dip give the other.
"""

from math import sqrt

from ambula_node.compat import const
from ambula_node.s11.grid import POINTS, START_KHZ, STEP_KHZ

TYPE_CHECKING = False
if TYPE_CHECKING:
    # A pair's low and high dip in kHz, equal where they have merged; or None if it was not found.
    Dips = tuple[int, int] | None
    # The same, and then the centre. All 0 stands for a pair that was not found.
    Candidate = tuple[int, int, int]

# 0.6 uH with 50 pF and with 25 pF, less the 1.5 % or so that a body takes off.
LOWER_CENTRE_KHZ = const(28600)
UPPER_CENTRE_KHZ = const(40500)
# How far from its centre each inner dip can lie: the lower pair's above it, and the upper pair's below.
LOWER_REACH_KHZ = const(6400)
UPPER_REACH_KHZ = const(-4600)
# Four of the sensor's, and two strays.
MAX_DIPS = const(6)

# Shifts and costs are in thousandths, as every float would go on the heap.
# How far from those centres two dips, and a merged one, may put a pair.
_PAIR_TOLERANCE = const(110)
_MERGED_TOLERANCE = const(80)
# A full sweep misses a dip this near to an end of the band.
_EDGE_KHZ = const(400)
_SAME_DIP_KHZ = const(200)

# The assignment of least cost wins. A body detunes both pairs alike, so the cost is the difference between
# their shifts, plus a quarter of each shift, plus these penalties.
_MISSING_PAIR_COST = const(90)
_STRAY_COST = const(30)
# For using a dip that stood still while the legs moved.
_STUCK_COST = const(20)
# The upper pair merges only with the legs at a right angle.
_MERGED_UPPER_COST = const(60)
# For taking an outer dip to be out of the band while a dip on that side is left over.
_IGNORED_OUTER_COST = const(80)


def centre_khz(low_khz: int, high_khz: int) -> int:
    return round(low_khz * sqrt(2 / (1 + (low_khz / high_khz) ** 2)))


def mirrored_khz(dip_khz: int, centre: int) -> int:
    """The pair's other dip, to within 15 kHz, and in small integers."""
    offset = dip_khz - centre
    return centre - offset * centre // (centre + 3 * offset)


def assign(
    dips_khz: list[int], known_khz: "tuple[int, int] | None" = None, stuck_khz: int = 0
) -> "list[Dips]":
    """The lower and the upper pair that explain these rising dips best. The others are strays.

    Given the centres as last known, an inner dip is enough if its mirror image is out of the band.
    """
    lower_khz, upper_khz = known_khz or (LOWER_CENTRE_KHZ, UPPER_CENTRE_KHZ)
    ratio = 1000 * upper_khz // lower_khz
    lowers, uppers = _candidates(dips_khz, LOWER_CENTRE_KHZ), _candidates(dips_khz, UPPER_CENTRE_KHZ)
    choices = [(lower, upper) for lower in lowers for upper in uppers]
    if known_khz:
        for lower in lowers + _inner_only(dips_khz, lower_khz, LOWER_REACH_KHZ):
            centre = lower[2] * ratio // 1000 or upper_khz
            choices += [(lower, upper) for upper in _inner_only(dips_khz, centre, UPPER_REACH_KHZ)]
        for upper in uppers:
            centre = upper[2] * 1000 // ratio or lower_khz
            choices += [(lower, upper) for lower in _inner_only(dips_khz, centre, LOWER_REACH_KHZ)]
    best = min(
        filter(_is_possible, choices),
        key=lambda pairs: _tuning_cost(pairs, ratio) + _stray_cost(pairs, dips_khz, stuck_khz),
    )
    return [(low, high) if centre else None for low, high, centre in best]


def _candidates(dips_khz: list[int], nominal_khz: int) -> "list[Candidate]":
    """No pair, and every two dips or merged one whose centre is near the nominal one."""
    found = [(0, 0, 0)]
    for i, low in enumerate(dips_khz):
        for high in dips_khz[i:]:
            centre = centre_khz(low, high)
            if abs(_shift(centre, nominal_khz)) <= (_MERGED_TOLERANCE if low == high else _PAIR_TOLERANCE):
                found.append((low, high, centre))
    return found


def _inner_only(dips_khz: list[int], centre: int, reach_khz: int) -> "list[Candidate]":
    """Pairs about this centre of which the sweep shows only the inner dip."""
    found = []
    for inner in dips_khz:
        if min(reach_khz, 0) < inner - centre < max(reach_khz, 0):
            outer = mirrored_khz(inner, centre)
            if not START_KHZ + _EDGE_KHZ < outer < START_KHZ + POINTS * STEP_KHZ - _EDGE_KHZ:
                found.append((min(inner, outer), max(inner, outer), centre))
    return found


def _shift(khz: int, from_khz: int) -> int:
    return 1000 * (khz - from_khz) // from_khz


def _is_possible(pairs: "tuple[Candidate, Candidate]") -> bool:
    """The pairs do not overlap, and the lower split is never much the wider."""
    lower, upper = pairs
    return not upper[2] or (lower[1] < upper[0] and 3 * (lower[1] - lower[0]) <= 4 * (upper[1] - upper[0]))


def _tuning_cost(pairs: "tuple[Candidate, Candidate]", ratio: int) -> int:
    lower, upper = pairs
    cost = _MERGED_UPPER_COST if upper[2] and upper[0] == upper[1] else 0
    lower_shift = _shift(lower[2], LOWER_CENTRE_KHZ)
    upper_shift = _shift(upper[2], LOWER_CENTRE_KHZ * ratio // 1000)
    cost += abs(lower_shift) // 4 if lower[2] else _MISSING_PAIR_COST
    cost += abs(upper_shift) // 4 if upper[2] else _MISSING_PAIR_COST
    return cost + abs(lower_shift - upper_shift) if lower[2] and upper[2] else cost


def _stray_cost(pairs: "tuple[Candidate, Candidate]", dips_khz: list[int], stuck_khz: int) -> int:
    lower, upper = pairs
    cost = 0
    for dip in dips_khz:
        if dip in lower or dip in upper:
            cost += _STUCK_COST if abs(dip - stuck_khz) < _SAME_DIP_KHZ else 0
        elif (dip < lower[2] and lower[0] not in dips_khz) or (
            0 < upper[2] < dip and upper[1] not in dips_khz
        ):
            cost += _STRAY_COST + _IGNORED_OUTER_COST
        else:
            cost += _STRAY_COST
    return cost
