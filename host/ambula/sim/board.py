"""A microcontroller's surroundings: true time, a drifting crystal, buses, pins and flash.

Executing firmware takes no simulated time. Only bus transfers, sleeps and flash writes do.
"""

import errno
from collections import defaultdict
from collections.abc import Callable
from typing import Any, NoReturn, Protocol

from ambula.sim.flash import Flash

_I2C_BITS_A_BYTE = 9
# What one call into a bus driver costs, on top of its bits.
_CALL_S = 20e-6


class Restart(BaseException):
    """A call that restarts the board does not return."""


def restart() -> NoReturn:
    raise Restart


class I2cChip(Protocol):
    def answers(self, address: int) -> bool: ...

    def write(self, address: int, data: bytes) -> None:
        """One write transfer; the first byte is normally the register."""

    def read(self, address: int, count: int) -> bytes: ...


class SpiChip(Protocol):
    def transfer(self, data: bytes, bus: dict[str, Any]) -> bytes | None:
        """None while the chip is not selected. `bus` holds `mode` and `frequency_hz`."""


class EdgeSource(Protocol):
    """A chip's output that can interrupt the firmware."""

    def next_falling_edge_s(self, after_s: float) -> float | None: ...


class Board:
    def __init__(self, true_time: Callable[[], float], drift_ppm: float = 0.0, uptime_s: float = 0.0) -> None:
        self.flash = Flash(self.stall)
        self.battery_v = 3.9
        self.restarts = 0
        # What only CircuitPython sees: a computer that has mounted the drive, and memory beside the flash.
        self.on_computer = False
        self.nvm = bytearray(b"\xff" * 8192)
        self.i2c_chips: dict[Any, list[I2cChip]] = defaultdict(list)
        self.spi_chips: dict[Any, list[SpiChip]] = defaultdict(list)
        # By pin: what the firmware drives, who watches it, and what the chips drive.
        self.levels: dict[Any, int] = {}
        self.clock_outputs_hz: dict[Any, float] = {}
        self.watchers: dict[Any, list[Callable[[int], None]]] = defaultdict(list)
        self.inputs: dict[Any, Callable[[], int]] = {}
        self.voltages: dict[Any, Callable[[], float]] = {}
        self.edge_sources: dict[Any, EdgeSource] = {}
        # Asked before each I2C transfer; True makes it fail half-way.
        self.i2c_fault: Callable[[], bool] = lambda: False
        self.crystal_rate = 1 + drift_ppm * 1e-6
        self._true_time = true_time
        self._boot_s = true_time() - uptime_s
        self._now_s = true_time()
        self._handlers: dict[Any, Callable[[], None]] = {}
        self._served_s: dict[Any, float] = {}
        self._in_interrupt = False

    @property
    def now_s(self) -> float:
        """True time as far as the firmware has got. Chips read their signals at this time."""
        return self._now_s

    def uptime_s(self) -> float:
        """What the board's own crystal has counted."""
        self.spend(1e-6)
        return (self._now_s - self._boot_s) * self.crystal_rate

    def spend(self, seconds: float) -> None:
        """The firmware is busy for that long, and interrupts are served meanwhile."""
        if self._in_interrupt:
            self._now_s += seconds
            return
        until_s = max(self._now_s, self._true_time()) + seconds
        if self._handlers:
            self._serve_interrupts(until_s)
        self._now_s = max(self._now_s, until_s)

    def stall(self, seconds: float) -> None:
        """Nothing runs, not even interrupts."""
        self.spend(0)
        self._now_s += seconds

    def reset(self) -> None:
        """The processor restarts. The chips and the flash keep their state."""
        self.restarts += 1
        self._handlers.clear()
        self.spend(0)
        self._boot_s = self._now_s

    def drive(self, pin: Any, level: int) -> None:
        self.spend(2e-6)
        if self.levels.get(pin) != level:
            self.levels[pin] = level
            for watcher in self.watchers[pin]:
                watcher(level)

    def set_interrupt(self, pin: Any, handler: Callable[[], None] | None) -> None:
        self.spend(0)
        self._handlers.pop(pin, None)
        if handler and pin in self.edge_sources:
            self._handlers[pin], self._served_s[pin] = handler, self._now_s

    def i2c_transfer(self, bus: Any, frequency_hz: float, address: int, data: bytes, count: int = 0) -> bytes:
        """Write `data`, then read `count` bytes after a repeated start."""
        byte_s = _I2C_BITS_A_BYTE / frequency_hz
        self.spend(_CALL_S + byte_s)
        chips = [chip for chip in self.i2c_chips[bus] if chip.answers(address)]
        if not chips:
            raise OSError(errno.EIO, "EIO")
        if self.i2c_fault():
            if count:
                chips[0].write(address, data)
                chips[0].read(address, count // 2)
            raise OSError(errno.EIO, "EIO")

        self.spend(byte_s * len(data))
        for chip in chips:
            chip.write(address, data)
        if not count:
            return b""
        # Open drain: where two chips answer at once, a zero wins.
        bits = -1
        for chip in chips:
            bits &= int.from_bytes(chip.read(address, count))
        self.spend(byte_s * (1 + count))
        return bits.to_bytes(count)

    def spi_transfer(self, bus: Any, settings: dict[str, Any], data: bytes) -> bytes:
        self.spend(_CALL_S)
        replies = [chip.transfer(data, settings) for chip in self.spi_chips[bus]]
        self.spend(8 * len(data) / settings["frequency_hz"])
        return next((reply for reply in replies if reply is not None), bytes(len(data)))

    def _serve_interrupts(self, until_s: float) -> None:
        self._in_interrupt = True
        try:
            while edges := [
                (edge_s, pin)
                for pin in self._handlers
                if (edge_s := self.edge_sources[pin].next_falling_edge_s(self._served_s[pin])) is not None
                and edge_s <= until_s
            ]:
                edge_s, pin = min(edges)
                # Edges that came while interrupts were off are latched as one.
                self._now_s = self._served_s[pin] = max(self._now_s, edge_s)
                self._handlers[pin]()
        finally:
            self._in_interrupt = False
