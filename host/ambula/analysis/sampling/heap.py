"""Hints to glibc's allocator, which change only time and memory: see mallopt(3)."""

import ctypes
import platform
from collections.abc import Iterator
from contextlib import contextmanager

_GLIBC = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
# glibc itself moves to these limits once a program has freed an array of 32 MB.
_LARGEST_IN_HEAP_BYTES, _KEPT_BYTES = 32 << 20, 64 << 20
# From here on, the result may take as much memory as the windows did.
_LONG_S = 12 * 3600


def keep_freed_memory() -> None:
    """Otherwise it goes back to the system after each window, and the next pays for fresh pages."""
    if _GLIBC:
        _GLIBC.mallopt(_M_MMAP_THRESHOLD, _LARGEST_IN_HEAP_BYTES)
        _GLIBC.mallopt(_M_TRIM_THRESHOLD, _KEPT_BYTES)


@contextmanager
def releasing_freed_memory(duration_s: float) -> Iterator[None]:
    """Python's objects cannot reuse what arrays have freed, so a long recording gives that back."""
    if not _GLIBC or duration_s < _LONG_S:
        yield
        return
    # Another thread's heap shrinks only when something in it is freed.
    _GLIBC.mallopt(_M_TRIM_THRESHOLD, 0)
    try:
        yield
    finally:
        _GLIBC.malloc_trim(0)
        keep_freed_memory()
