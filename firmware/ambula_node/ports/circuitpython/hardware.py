"""The board, as the portable firmware sees it. Pins go by their names in CircuitPython's `board`."""

import gc
import os
import sys

import aesio
import microcontroller
from ulab import numpy
from watchdog import WatchDogMode

from ambula_node.compat import const
from ambula_node.log.flash_files import FlashFiles
from ambula_node.ports.circuitpython.buses import Adc, I2c, Output
from ambula_node.ports.circuitpython.clock import Clock
from ambula_node.ports.circuitpython.drive import Drive
from ambula_node.settings import DATA_FOLDER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, TypeVar

    from ambula_node.interfaces import Json, Ulab

    Claimed = TypeVar("Claimed")

_ADC_REFERENCE_MV = const(3300)
# The ADC samples for only 3 µs, and a battery's divider is slow. Readings in quick succession catch up.
_SETTLING_READS = const(9)
_SENSOR_BOOT_MS = const(50)
# A notify can wait for as long as Bluetooth's longest supervision timeout, which is 32 s.
_WATCHDOG_S = const(40)


class Hardware:
    def __init__(self, board: "Json") -> None:
        self.clock = Clock()
        self.files = Drive(FlashFiles(DATA_FOLDER))
        self.runtime = "circuitpython " + ".".join(str(part) for part in sys.implementation.version[:3])
        self._claimed: dict[str, Any] = {}
        self._watched = False
        battery = board["battery"]
        if "enable" in battery:
            # It stays low: while it is high, the whole battery voltage reaches the ADC's pin.
            self.output(battery["enable"], 0)
        self._battery = Adc(battery["pin"])
        self._battery_range_mv: int = round(_ADC_REFERENCE_MV * battery["divider"])

    def i2c(self, wiring: "Json") -> I2c:
        if "power" in wiring:
            # This pin feeds the bus's pull-ups too, and CircuitPython refuses a bus without them.
            self.output(wiring["power"], 1)
            self.clock.sleep_ms(_SENSOR_BOOT_MS)
        return self._claim(wiring["scl"], lambda: I2c(wiring))

    def output(self, pin: str, level: int) -> Output:
        output = self._claim(pin, lambda: Output(pin, level))
        output.value(level)
        return output

    def ulab(self) -> "Ulab":
        return numpy

    def unique_id(self) -> bytes:
        return bytes(microcontroller.cpu.uid)

    def random_bytes(self, count: int) -> bytes:
        return os.urandom(count)

    def encrypt_block(self, key: bytes, block: bytes) -> bytes:
        encrypted = bytearray(len(block))
        aesio.AES(key, aesio.MODE_ECB).encrypt_into(block, encrypted)
        return bytes(encrypted)

    def battery_mv(self) -> int:
        for _ in range(_SETTLING_READS):
            self._battery.read_u16()
        return (self._battery.read_u16() >> 4) * self._battery_range_mv >> 12

    def collect_garbage(self) -> None:
        gc.collect()

    def free_heap_bytes(self) -> int:
        return gc.mem_free()  # type: ignore[attr-defined, no-any-return]  # the stubs leave out `gc`

    def start_watchdog(self) -> None:
        """It raises an exception. The kind that resets can never be stopped, not even for the REPL."""
        if watchdog := microcontroller.watchdog:
            watchdog.timeout = _WATCHDOG_S
            watchdog.mode = WatchDogMode.RAISE
            self._watched = True

    def feed_watchdog(self) -> None:
        watchdog = microcontroller.watchdog
        if watchdog and self._watched:
            # Having fired, it turns itself off. Whoever caught its exception, the board restarts.
            if watchdog.mode != WatchDogMode.RAISE:
                microcontroller.reset()
            watchdog.feed()

    def stop_watchdog(self) -> None:
        if microcontroller.watchdog and self._watched:
            self._watched = False
            microcontroller.watchdog.mode = None

    def _claim(self, pin: str, claim: "Callable[[], Claimed]") -> "Claimed":
        """A pin can be claimed only once, but a node that fails to build is built again."""
        if pin not in self._claimed:
            self._claimed[pin] = claim()
        claimed: Claimed = self._claimed[pin]
        return claimed
