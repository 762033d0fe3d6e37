"""Unix time with the steps removed that a user or a time server makes to the computer's clock."""

import asyncio
import sys
import time
from collections.abc import Callable

# Less than this is jitter, or a clock that is being slewed.
_LEAST_STEP_S = 0.02
_MAX_SLEW = 500e-6


class SteadyClock:
    """Continues from the computer's time at the first call, which must be inside the event loop."""

    def __init__(self, unix_time: Callable[[], float], on_step: Callable[[float], None]) -> None:
        self._unix_time, self._on_step = unix_time, on_step
        self._loop: asyncio.AbstractEventLoop | None = None
        self._last: tuple[float, float, float] | None = None
        self._stepped_s = 0.0

    def __call__(self) -> float:
        self._loop = loop = self._loop or asyncio.get_running_loop()
        began_s = time.monotonic()
        steady_s, unix_s = loop.time() + _asleep_s(), self._unix_time()
        # The process may be preempted between the two readings, which limits their accuracy.
        uncertainty_s = time.monotonic() - began_s
        if self._last:
            last_steady_s, last_unix_s, last_uncertainty_s = self._last
            elapsed_s = steady_s - last_steady_s
            step_s = unix_s - last_unix_s - elapsed_s
            if abs(step_s) > _LEAST_STEP_S + _MAX_SLEW * elapsed_s + uncertainty_s + last_uncertainty_s:
                self._stepped_s += step_s
                self._on_step(step_s)
        self._last = steady_s, unix_s, uncertainty_s
        return unix_s - self._stepped_s


def _asleep_s() -> float:
    """The time spent suspended, which the event loop's clock leaves out except on Windows."""
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME) - time.monotonic()
    if sys.platform == "darwin":
        return time.clock_gettime(time.CLOCK_MONOTONIC_RAW) - time.monotonic()
    return 0.0
