"""The board, as the portable firmware sees it."""

import gc
import os
import sys
import time

import machine
from cryptolib import aes

from ambula_node.compat import const
from ambula_node.log.flash_files import FlashFiles
from ambula_node.ports.micropython.heap import count_free_and_fill_holes
from ambula_node.settings import DATA_FOLDER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ambula_node.interfaces import Clock, Json, Ulab

_AES_ECB = const(1)
_ADC_REFERENCE_MV = const(3300)
_WATCHDOG_MS = const(8000)
_I2C_BYTE_CLOCKS = const(9)
# The RP2040's. The board's file gives the address on any other chip.
_DEFAULT_WATCHDOG_CTRL = "0x40058000"
_WATCHDOG_ENABLE = 1 << 30


class Hardware:
    def __init__(self, board: "Json") -> None:
        self.clock: Clock = time  # type: ignore[assignment]  # the stubs' ticks are not integers
        self.files = FlashFiles(DATA_FOLDER)
        self.runtime = "micropython " + ".".join(str(part) for part in sys.implementation.version[:3])
        battery = board.get("battery")
        self._battery = self.adc(battery["pin"]) if battery else None
        self._battery_range_mv: int = round(_ADC_REFERENCE_MV * battery["divider"]) if battery else 0
        self._watchdog: machine.WDT | None = None
        self._timer: machine.Timer | None = None
        self._watchdog_ctrl = int(board.get("watchdog_ctrl", _DEFAULT_WATCHDOG_CTRL), 16)

    def i2c(self, wiring: "Json") -> machine.I2C:
        # A restart in the middle of a read leaves the chip holding SDA low until its byte is clocked out.
        for _ in range(_I2C_BYTE_CLOCKS):
            if self.input(wiring["sda"]).value():
                break
            self.output(wiring["scl"], 0)
            self.input(wiring["scl"])
        scl, sda = machine.Pin(wiring["scl"]), machine.Pin(wiring["sda"])
        return machine.I2C(wiring["id"], scl=scl, sda=sda, freq=wiring["frequency_hz"])

    def spi(self, wiring: "Json") -> machine.SPI:
        return machine.SPI(
            wiring["id"],
            baudrate=wiring["frequency_hz"],
            polarity=wiring["mode"] >> 1,
            phase=wiring["mode"] & 1,
            sck=machine.Pin(wiring["sck"]),
            mosi=machine.Pin(wiring["mosi"]),
            miso=machine.Pin(wiring["miso"]),
        )

    def output(self, pin: int, level: int) -> machine.Pin:
        return machine.Pin(pin, machine.Pin.OUT, value=level)

    def input(self, pin: int) -> machine.Pin:
        return machine.Pin(pin, machine.Pin.IN, machine.Pin.PULL_UP)

    def adc(self, pin: int) -> machine.ADC:
        return machine.ADC(machine.Pin(pin))

    def on_falling_edge(self, pin: int, handler: "Callable[[machine.Pin], None] | None") -> None:
        """A hard interrupt: it runs even during garbage collection, and may not allocate."""
        self.input(pin).irq(handler, machine.Pin.IRQ_FALLING, hard=True)

    def start_timer(self, period_ms: int, handler: "Callable[[machine.Timer], None]") -> None:
        """A hard interrupt too. Older versions have only soft ones, which wait for a collection to end."""
        timer = self._timer = self._timer or machine.Timer(-1)
        try:
            timer.init(period=period_ms, callback=handler, hard=True)
        except TypeError:
            timer.init(period=period_ms, callback=handler)

    def stop_timer(self) -> None:
        if self._timer is not None:
            self._timer.deinit()

    def clock_output(self, pin: int, frequency_hz: int) -> None:
        machine.PWM(machine.Pin(pin), freq=frequency_hz, duty_u16=0x8000)

    def ulab(self) -> "Ulab | None":
        """The official builds lack it."""
        try:
            from ulab import numpy
        except ImportError:
            return None
        return numpy

    def unique_id(self) -> bytes:
        return machine.unique_id()

    def random_bytes(self, count: int) -> bytes:
        return os.urandom(count)

    def encrypt_block(self, key: bytes, block: bytes) -> bytes:
        return aes(key, _AES_ECB).encrypt(block)

    def battery_mv(self) -> int:
        """0 where the board cannot measure it."""
        if not self._battery:
            return 0
        return (self._battery.read_u16() >> 4) * self._battery_range_mv >> 12

    def collect_garbage(self) -> None:
        gc.collect()

    def free_heap_bytes(self) -> int:
        return count_free_and_fill_holes()

    def start_watchdog(self) -> None:
        self._watchdog = machine.WDT(timeout=_WATCHDOG_MS)

    def feed_watchdog(self) -> None:
        if self._watchdog is not None:
            self._watchdog.feed()

    def stop_watchdog(self) -> None:
        """MicroPython has no call for this, but a board that resets at the REPL could not be flashed."""
        machine.mem32[self._watchdog_ctrl] &= ~_WATCHDOG_ENABLE
