"""Hints to glibc's allocator, which change only time and memory. Other systems ignore them."""

import ctypes
import sys

import numpy as np

# More than the arrays of one window take.
_KEPT_BYTES = 48 << 20


def keep_freed_memory() -> None:
    """Otherwise it goes back to the system after each window, and the next pays for fresh pages.

    Once glibc has freed a large block, it keeps up to twice that size: see M_MMAP_THRESHOLD in mallopt(3).
    """
    np.empty(_KEPT_BYTES // 2, np.uint8)


def release_freed_memory() -> None:
    """Each thread has a heap of its own, which no other thread would use again."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
