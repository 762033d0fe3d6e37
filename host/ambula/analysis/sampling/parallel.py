"""Analyses the windows of a long recording on several cores, while the next window is read."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from ambula.analysis.sampling.heap import keep_freed_memory
from ambula.analysis.sampling.windows import Window

Outcome = TypeVar("Outcome")

# Each holds a window in memory, and more would mostly wait for Python's global lock.
_WORKERS = 2


def in_parallel(
    analyze: Callable[[Window], Outcome], windows: Iterable[Window]
) -> Iterator[tuple[Window, Outcome]]:
    """In order. A recording of one window starts no thread."""
    pending: deque[tuple[Window, Future[Outcome]]] = deque()

    def finished(leaving: int) -> Iterator[tuple[Window, Outcome]]:
        while len(pending) > leaving:
            window, future = pending.popleft()
            yield window, future.result()

    keep_freed_memory()
    with ThreadPoolExecutor(_WORKERS) as workers:
        for window in windows:
            if window.end_s < math.inf:
                pending.append((window, workers.submit(analyze, window)))
                yield from finished(leaving=_WORKERS)
            else:
                # With nothing left to read, this thread takes the last window itself.
                last = analyze(window)
                yield from finished(leaving=0)
                yield window, last
