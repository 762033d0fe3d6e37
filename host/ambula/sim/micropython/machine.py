"""MicroPython's `machine` and `time` on an RP2040, as far as the firmware uses them."""

from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

from ambula.sim.board import Board, restart

_TICKS_PERIOD = 1 << 30
_ADC_REFERENCE_V = 3.3
_ADC_CODES = 4096
# The conversion, and the call around it.
_ADC_READ_S = 8e-6
_CPU_HZ = 125_000_000
# On the RP2040 the pin decides the peripheral, and the signal within it.
_I2C_SIGNALS = ("sda", "scl")
_SPI_SIGNALS = ("miso", None, "sck", "mosi")


def time_module(board: Board) -> SimpleNamespace:
    half = _TICKS_PERIOD // 2
    return SimpleNamespace(
        ticks_ms=lambda: int(board.uptime_s() * 1e3) % _TICKS_PERIOD,
        ticks_us=lambda: int(board.uptime_s() * 1e6) % _TICKS_PERIOD,
        ticks_add=lambda ticks, delta: (ticks + delta) % _TICKS_PERIOD,
        ticks_diff=lambda later, earlier: (later - earlier + half) % _TICKS_PERIOD - half,
        sleep_ms=lambda ms: board.spend(max(ms, 0) / 1e3),
        sleep_us=lambda us: board.spend(max(us, 0) / 1e6),
    )


def machine_module(board: Board, unique_id: bytes) -> SimpleNamespace:
    def pwm(pin: _Pin, *, freq: int, duty_u16: int) -> None:
        # The counter's period is a whole number of processor cycles.
        board.clock_outputs_hz[pin.number] = _CPU_HZ / round(_CPU_HZ / freq) * board.crystal_rate

    return SimpleNamespace(
        Pin=type("Pin", (_Pin,), {"board": board}),
        I2C=partial(_I2c, board),
        SPI=partial(_Spi, board),
        ADC=partial(_Adc, board),
        PWM=pwm,
        Timer=partial(_Timer, board),
        WDT=None,
        reset=restart,
        unique_id=lambda: unique_id,
    )


class _Pin:
    board: Board
    IN, OUT, PULL_UP, IRQ_FALLING = 0, 1, 1, 4

    def __init__(self, number: int, mode: int = -1, pull: int = -1, *, value: int | None = None) -> None:
        if not 0 <= number <= 29:
            raise ValueError("invalid pin")
        self.number = number
        if value is not None:
            self.value(value)

    def value(self, level: int | None = None) -> int | None:
        if level is not None:
            self.board.drive(self.number, int(bool(level)))
            return None
        self.board.spend(2e-6)
        read = self.board.inputs.get(self.number)
        return read() if read else self.board.levels.get(self.number, 1)

    def irq(self, handler: Callable[["_Pin"], None] | None, trigger: int, *, hard: bool) -> None:
        self.board.set_interrupt(self.number, partial(handler, self) if handler else None)


class _Timer:
    """Periodic. Like the Pico SDK's alarms, it makes up at once for the calls that a stall held back."""

    def __init__(self, board: Board, _id: int) -> None:
        self._board = board

    def init(self, *, period: int, callback: Callable[["_Timer"], None], hard: bool = False) -> None:
        def fire() -> None:
            self._due_s += period_s
            callback(self)

        self.deinit()
        period_s = period / 1e3 / self._board.crystal_rate
        self._due_s = self._board.now_s + period_s
        self._board.edge_sources[self] = self
        self._board.set_interrupt(self, fire)

    def deinit(self) -> None:
        self._board.set_interrupt(self, None)

    def next_falling_edge_s(self, after_s: float) -> float:
        return self._due_s


class _I2c:
    def __init__(self, board: Board, bus: int, *, freq: int, **pins: _Pin) -> None:
        for signal, pin in pins.items():
            if (pin.number // 2 % 2, _I2C_SIGNALS[pin.number % 2]) != (bus, signal):
                raise ValueError(f"bad {signal.upper()} pin")
        self._transfer = partial(board.i2c_transfer, bus, freq)

    def readfrom_mem_into(self, address: int, register: int, buffer: Any) -> None:
        raw = memoryview(buffer).cast("B")
        raw[:] = self._transfer(address, bytes([register]), len(raw))

    def writeto_mem(self, address: int, register: int, data: Any) -> None:
        self._transfer(address, bytes([register]) + bytes(data))

    def writeto(self, address: int, data: Any) -> None:
        self._transfer(address, bytes(data))


class _Spi:
    def __init__(
        self, board: Board, bus: int, *, baudrate: int, polarity: int, phase: int, **pins: _Pin
    ) -> None:
        for signal, pin in pins.items():
            if (pin.number // 8 % 2, _SPI_SIGNALS[pin.number % 4]) != (bus, signal):
                raise ValueError(f"bad {signal.upper()} pin")
        self._transfer = partial(
            board.spi_transfer, bus, {"frequency_hz": baudrate, "mode": 2 * polarity + phase}
        )

    def write(self, data: Any) -> None:
        self._transfer(bytes(data))

    def write_readinto(self, data: Any, buffer: Any) -> None:
        if len(data) != len(buffer):
            raise ValueError("buffers must be the same length")
        buffer[:] = self._transfer(bytes(data))


class _Adc:
    def __init__(self, board: Board, pin: _Pin) -> None:
        if not 26 <= pin.number <= 29:
            raise ValueError("Pin doesn't have ADC capabilities")
        self._board, self._pin = board, pin.number

    def read_u16(self) -> int:
        self._board.spend(_ADC_READ_S)
        volts = self._board.voltages[self._pin]() if self._pin in self._board.voltages else 0.0
        code = min(max(int(volts / _ADC_REFERENCE_V * _ADC_CODES), 0), _ADC_CODES - 1)
        return code << 4 | code >> 8
