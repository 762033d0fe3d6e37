"""Which dips belong to which pair of resonators.

A pair that is tuned to f0 and coupled by k dips at f0 / sqrt(1 + k) and f0 / sqrt(1 - k). So the dips give
f0, here called the centre, whatever the coupling; and the centre and one dip give the other.
"""

from math import sqrt

from ambula_node.compat import const

# 0.6 uH with 50 pF and with 25 pF, less the 1.5 % or so that a body takes off.
LOWER_CENTRE_KHZ = const(28600)
UPPER_CENTRE_KHZ = const(40500)
# With a dip out of sight, only the distance from those centres tells the pairs apart.
_PAIR_TOLERANCE = 0.10
_MERGED_TOLERANCE = 0.05


def centre_khz(low_khz: int, high_khz: int) -> int:
    return round(low_khz * sqrt(2 / (1 + (low_khz / high_khz) ** 2)))


def mirrored_khz(dip_khz: int, centre: int) -> int:
    """The pair's other dip, to within 15 kHz, and in small integers."""
    offset = dip_khz - centre
    return centre - offset * centre // (centre + 3 * offset)


def assign(dips_khz: list[int]) -> "list[tuple[int, int] | None]":
    """From rising dips, the low and high dip of the lower pair and of the upper. Merged dips are equal."""
    if len(dips_khz) == 4:
        return [(dips_khz[0], dips_khz[1]), (dips_khz[2], dips_khz[3])]
    return [_pair_near(dips_khz, LOWER_CENTRE_KHZ), _pair_near(dips_khz, UPPER_CENTRE_KHZ)]


def _pair_near(dips_khz: list[int], nominal_khz: int) -> "tuple[int, int] | None":
    for apart, tolerance in ((1, _PAIR_TOLERANCE), (0, _MERGED_TOLERANCE)):
        for i in range(len(dips_khz) - apart):
            low, high = dips_khz[i], dips_khz[i + apart]
            if abs(centre_khz(low, high) / nominal_khz - 1) <= tolerance:
                return low, high
    return None
