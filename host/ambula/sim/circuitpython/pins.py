"""CircuitPython's `board`, `digitalio`, `analogio` and `busio` on the nRF52840 boards."""

import errno
from functools import partial
from types import SimpleNamespace
from typing import Any

from ambula.sim.board import Board

_ADC_REFERENCE_V = 3.3
_ADC_CODES = 4096
_PIN_NAMES = {
    "Seeed_XIAO_nRF52840_Sense": "SCL SDA IMU_PWR IMU_SCL IMU_SDA VBATT READ_BATT_ENABLE",
    "feather_bluefruit_sense": "SCL SDA VOLTAGE_MONITOR",
}
# The pins of the bus that the board's IMU is on, which is bus 0 here.
_IMU_BUS = {"Seeed_XIAO_nRF52840_Sense": ("IMU_SCL", "IMU_SDA"), "feather_bluefruit_sense": ("SCL", "SDA")}
_IMU_BOOT_S = 0.015
_DROPOUT_V = 0.03
# The XIAO's 1 MΩ and 510 kΩ cannot charge the ADC in its 3 µs. Readings in quick succession come nearer, but
# stay 4 % low: its users' library takes the tenth, with a ratio of 3.1. How the first nine rise is assumed.
_XIAO_SHARE = 510 / 1510
_XIAO_SETTLED, _XIAO_FIRST_SHORTFALL = 0.96, 0.1
_SUCCESSION_S = 0.001


def pin_modules(board: Board, board_id: str) -> dict[str, Any]:
    pins = _Pins(board, board_id)
    return {
        "board": SimpleNamespace(**{name: name for name in _PIN_NAMES[board_id].split()}),
        "digitalio": SimpleNamespace(DigitalInOut=partial(_DigitalInOut, pins)),
        "analogio": SimpleNamespace(AnalogIn=partial(_AnalogIn, pins)),
        "busio": SimpleNamespace(I2C=partial(_I2c, pins)),
    }


class _Pins:
    def __init__(self, board: Board, board_id: str) -> None:
        self.board, self.imu_bus = board, _IMU_BUS[board_id]
        self.high_since_s: dict[str, float] = {}
        self.claimed: set[str] = set()

    def claim(self, *names: str) -> None:
        if taken := self.claimed.intersection(names):
            raise ValueError(f"{taken.pop()} in use")
        self.claimed.update(names)

    def level(self, name: str) -> bool:
        """Of an input, which is pulled up unless a chip drives it."""
        return bool(self.board.inputs.get(name, lambda: 1)())


class _DigitalInOut:
    def __init__(self, pins: _Pins, name: str) -> None:
        pins.claim(name)
        self._pins, self._name = pins, name

    def deinit(self) -> None:
        self._pins.claimed.remove(self._name)

    def switch_to_input(self) -> None:
        self._pins.board.drive(self._name, 1)

    def switch_to_output(self, value: bool) -> None:
        self.value = value

    @property
    def value(self) -> bool:
        return self._pins.level(self._name)

    @value.setter
    def value(self, level: bool) -> None:
        self._pins.board.drive(self._name, int(level))
        if level:
            self._pins.high_since_s.setdefault(self._name, self._pins.board.now_s)
        else:
            self._pins.high_since_s.pop(self._name, None)


class _AnalogIn:
    def __init__(self, pins: _Pins, name: str) -> None:
        pins.claim(name)
        self._board, self._name = pins.board, name
        self._read_s, self._shortfall = -1.0, 0.0

    @property
    def value(self) -> int:
        volts = self._xiao_volts() if self._name == "VBATT" else self._board.voltages[self._name]()
        # The reference is the supply, which follows a flat cell down.
        supply_v = min(_ADC_REFERENCE_V, self._board.battery_v - _DROPOUT_V)
        code = min(int(volts / supply_v * _ADC_CODES), _ADC_CODES - 1)
        return code << 4 | code >> 8

    def _xiao_volts(self) -> float:
        board = self._board
        # The lower end of the divider is a pin.
        if board.levels.get("READ_BATT_ENABLE") != 0:
            return board.battery_v
        board.spend(20e-6)
        is_first = board.now_s - self._read_s > _SUCCESSION_S
        self._read_s, self._shortfall = (
            board.now_s,
            _XIAO_FIRST_SHORTFALL if is_first else self._shortfall / 2,
        )
        return board.battery_v * _XIAO_SHARE * _XIAO_SETTLED * (1 - self._shortfall)


class _I2c:
    def __init__(self, pins: _Pins, scl: str, sda: str, *, frequency: int) -> None:
        # The XIAO's IMU and its pull-ups are fed by a pin.
        powered_s = pins.high_since_s.get("IMU_PWR") if scl == "IMU_SCL" else -_IMU_BOOT_S
        if (scl, sda) != pins.imu_bus or powered_s is None or not pins.level(sda):
            raise RuntimeError("No pull up found on SDA or SCL; check your wiring")
        pins.claim(scl, sda)
        self._board, self._frequency_hz, self._awake_s = pins.board, frequency, powered_s + _IMU_BOOT_S
        self._is_locked = False

    def try_lock(self) -> bool:
        was_free, self._is_locked = not self._is_locked, True
        return was_free

    def writeto(self, address: int, data: Any) -> None:
        self._transfer(address, data, 0)

    def writeto_then_readfrom(self, address: int, data: Any, buffer: Any) -> None:
        buffer[:] = self._transfer(address, data, len(buffer))

    def _transfer(self, address: int, data: Any, count: int) -> bytes:
        if not self._is_locked:
            raise RuntimeError("Function requires lock")
        if self._board.now_s < self._awake_s:
            raise OSError(errno.ENODEV, "No such device")
        return self._board.i2c_transfer(0, self._frequency_hz, address, bytes(data), count)
