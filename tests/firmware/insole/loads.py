"""Benches whose cells all bear one load, given as seconds and newtons to draw straight lines through."""

import numpy as np

from ambula.sim.chips.force_cell import make_cells
from tools.validation.support.insole_bench import Bench

# Swing, a heel strike, long enough standing to zoom right in, a stamp, a slow sweep, and swing again.
EVERYTHING = ((0, 0), (0.3, 0), (0.33, 250), (1.8, 250), (1.805, 600), (2, 600), (3.4, 20), (3.5, 0), (4, 0))


def bench_under(*points, **options):
    seconds, newtons = zip(*points, strict=True)
    return Bench(make_cells([lambda true_s: np.interp(true_s, seconds, newtons)] * 8, 0), **options)
