"""Where the cells lie. Cell 1 is the heel and 8 the toe; 2, 4 and 6 run along the outer edge."""

import numpy as np

from ambula.analysis.measurements import Side

FEET: tuple[Side, ...] = ("left", "right")
CELLS = 8
# The analysis resamples to this.
RATE_HZ = 100.0
CELL_NAMES = (
    *("heel", "outer rear", "inner rear", "outer middle"),
    *("inner middle", "outer ball", "inner ball", "toe"),
)
HEEL = slice(0, 3)
FOREFOOT = slice(5, 8)

# On an insole 26 cm long: outward from its midline, and forward from its back edge.
CELL_PLACES_CM = np.array([(0, 3), (2, 8), (-2, 8), (2, 13), (-2, 13), (2, 18), (-2, 18), (0, 23)], float)


def force_columns(side: str) -> list[str]:
    return [f"{side}_{cell}_n" for cell in range(1, CELLS + 1)]
