"""Analyses the windows of a long recording on two cores."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from ambula.analysis.sampling.heap import keep_freed_memory
from ambula.analysis.sampling.windows import Window

Outcome = TypeVar("Outcome")

# The worker has one window in hand and one waiting, so that it is never idle.
_MOST_QUEUED = 2
_MOST_HELD = 3


def in_parallel(
    analyze: Callable[[Window], Outcome], windows: Iterable[Window]
) -> Iterator[tuple[Window, Outcome]]:
    """In order. The caller reads, and analyses the last window and any that the worker has no room for.

    More threads are slower, as they wait for Python's global lock. A recording of one window starts none.
    """
    keep_freed_memory()
    held: deque[tuple[Window, Future[Outcome]]] = deque()
    with ThreadPoolExecutor(1) as worker:
        for window in windows:
            is_last = window.end_s == math.inf
            if is_last or sum(not future.done() for _, future in held) >= _MOST_QUEUED:
                held.append((window, Future()))
                held[-1][1].set_result(analyze(window))
            else:
                held.append((window, worker.submit(analyze, window)))
            while held and (is_last or held[0][1].done() or len(held) > _MOST_HELD):
                earliest, future = held.popleft()
                yield earliest, future.result()
