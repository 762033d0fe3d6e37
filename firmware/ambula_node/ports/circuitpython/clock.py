"""MicroPython's `ticks` functions, which CircuitPython lacks."""

import time

import microcontroller
import supervisor

from ambula_node.compat import const

# `supervisor.ticks_ms` wraps at 2^29, for the first time 65 s after power-on.
_TICKS_MASK = const(0x1FFFFFFF)
_HALF_PERIOD = const(0x10000000)


class Clock:
    def ticks_ms(self) -> int:
        return supervisor.ticks_ms()

    def ticks_us(self) -> int:
        """In steps of 31 µs, and it allocates."""
        return time.monotonic_ns() // 1000 & _TICKS_MASK

    def ticks_diff(self, later: int, earlier: int) -> int:
        return ((later - earlier + _HALF_PERIOD) & _TICKS_MASK) - _HALF_PERIOD

    def ticks_add(self, ticks: int, delta: int) -> int:
        return (ticks + delta) & _TICKS_MASK

    def sleep_ms(self, ms: int) -> None:
        time.sleep(max(ms, 0) / 1000)

    def sleep_us(self, us: int) -> None:
        microcontroller.delay_us(max(us, 0))
