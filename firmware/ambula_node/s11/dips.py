"""Finds the dips of a full sweep, with ulab. It uses nothing that differs between ulab's builds."""

from math import exp

from ambula_node.compat import const
from ambula_node.s11.grid import POINTS, START_KHZ, STEP_KHZ
from ambula_node.s11.pairs import MAX_DIPS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Int16s, Ulab

# In points of the grid: a dip is about 8 wide.
_HAT_SIGMA = 3.5
_HAT_RADIUS = const(10)
_DIP_RADIUS = const(7)
# In the detector's counts: 0.25 dB, which is six times the noise after the filter.
_LEAST_DEPTH = const(9)


class DipFinder:
    def __init__(self, np: "Ulab") -> None:
        self._np = np
        # A matched filter: the Mexican hat (Ricker wavelet) passes dips of its width, but no offset or slope.
        squares = [(i / _HAT_SIGMA) ** 2 for i in range(-_HAT_RADIUS, _HAT_RADIUS + 1)]
        hat = [(1 - square) * exp(-square / 2) for square in squares]
        mean = sum(hat) / len(hat)
        self._hat = (np.array(hat) - mean) / sum(weight - mean for weight in hat if weight > mean)
        self._padded = np.zeros(POINTS + 2 * _HAT_RADIUS)
        self._fit_offsets = np.array([-2.0, -1.0, 0.0, 1.0, 2.0])

    def find(self, levels: "Int16s") -> list[int]:
        """The deepest dips in kHz, rising. This allocates a few kB, all of it garbage afterwards."""
        np, padded = self._np, self._padded
        padded[:_HAT_RADIUS] = levels[0]
        padded[_HAT_RADIUS:-_HAT_RADIUS] = np.frombuffer(levels, dtype=np.int16)
        padded[-_HAT_RADIUS:] = levels[-1]
        response = np.convolve(padded, self._hat)[_HAT_RADIUS:-_HAT_RADIUS]
        remaining = response[_HAT_RADIUS:-_HAT_RADIUS].copy()
        dips_khz = []
        for _ in range(MAX_DIPS):
            point = np.argmin(remaining)
            if remaining[point] > -_LEAST_DEPTH:
                break
            # Non-maximum suppression, and then a parabola through five points to place the dip between them.
            remaining[max(point - _DIP_RADIUS, 0) : point + _DIP_RADIUS + 1] = 0
            at = point + _HAT_RADIUS
            bottom = point - _DIP_RADIUS + np.argmin(padded[at - _DIP_RADIUS : at + _DIP_RADIUS + 1])
            fit = np.polyfit(self._fit_offsets, response[at - 2 : at + 3], 2)
            # A flank that falls to the very end of the band belongs to a dip outside it.
            if 0 < bottom < POINTS - 1 and fit[0] > abs(fit[1]) / 2:
                dips_khz.append(START_KHZ + round(STEP_KHZ * (point - fit[1] / (2 * fit[0]))))
        return sorted(dips_khz)
