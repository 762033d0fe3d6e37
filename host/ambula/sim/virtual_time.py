"""An event loop that skips every wait, so that an hour of simulation takes only its computing time."""

import asyncio
import selectors
import time
from collections.abc import Coroutine
from typing import Any, TypeVar

T = TypeVar("T")

_MOST_CATCH_UP_S = 1.0


class _SkippingSelector(selectors.SelectSelector):
    now_s = 0.0

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        if timeout is None:
            raise RuntimeError("The simulation is stuck: every task waits, and no timer is set.")
        self.now_s += timeout
        return []


class _PacedSelector(_SkippingSelector):
    """Never runs ahead of the wall clock. A busy computer makes it late, but costs no simulated sample."""

    def __init__(self) -> None:
        super().__init__()
        self._origin_s = time.monotonic()

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        self._origin_s = max(self._origin_s, time.monotonic() - self.now_s - _MOST_CATCH_UP_S)
        until_s = self.now_s + (_MOST_CATCH_UP_S if timeout is None else timeout)
        events = selectors.SelectSelector.select(self, self._origin_s + until_s - time.monotonic())
        self.now_s = self.now_s if events else until_s
        return events


class _VirtualTimeLoop(asyncio.SelectorEventLoop):
    def __init__(self, skipper: _SkippingSelector) -> None:
        self._skipper = skipper
        super().__init__(self._skipper)
        # The default, a nanosecond, is below what a float can add to a week.
        self._clock_resolution = 1e-7

    def time(self) -> float:
        return self._skipper.now_s


def run_in_virtual_time(main: Coroutine[Any, Any, T], *, paced: bool = False) -> T:
    """With `paced` it runs no faster than real time, for a live page, and threads can be awaited."""
    skipper = _PacedSelector() if paced else _SkippingSelector()
    with asyncio.Runner(loop_factory=lambda: _VirtualTimeLoop(skipper)) as runner:
        return runner.run(main)
