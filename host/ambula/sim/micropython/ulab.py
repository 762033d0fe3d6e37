"""ulab, played by numpy. It offers only the functions that the firmware may use, all of which ulab has."""

from types import SimpleNamespace

import numpy as np


def ulab_module() -> SimpleNamespace:
    numpy = SimpleNamespace(
        int16=np.int16,
        array=lambda values: np.array(values, dtype=float),
        zeros=np.zeros,
        frombuffer=np.frombuffer,
        # ulab has no other mode than the full one, and its reductions give plain Python numbers.
        convolve=lambda signal, kernel: np.convolve(signal, kernel),
        argmin=lambda values: int(values.argmin()),
        dot=np.dot,
        floor=np.floor,
        minimum=np.minimum,
        polyfit=lambda x, y, degree: np.polyfit(x, y, degree),
    )
    return SimpleNamespace(numpy=numpy)
