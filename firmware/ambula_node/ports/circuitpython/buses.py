"""CircuitPython's pins and buses, with the methods that the drivers call."""

import analogio
import board
import busio
import digitalio

from ambula_node.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Bytes, Json

_I2C_BYTE_CLOCKS = const(9)


class Output:
    def __init__(self, name: str, level: int) -> None:
        self._pin = digitalio.DigitalInOut(getattr(board, name))
        self._pin.switch_to_output(bool(level))

    def value(self, level: int) -> None:
        self._pin.value = bool(level)


class Adc:
    def __init__(self, name: str) -> None:
        self._pin = analogio.AnalogIn(getattr(board, name))

    def read_u16(self) -> int:
        return self._pin.value


class I2c:
    def __init__(self, wiring: "Json") -> None:
        scl, sda = getattr(board, wiring["scl"]), getattr(board, wiring["sda"])
        # A restart in the middle of a read leaves the chip holding SDA low until its byte is clocked out.
        clock, data = digitalio.DigitalInOut(scl), digitalio.DigitalInOut(sda)
        for _ in range(_I2C_BYTE_CLOCKS):
            if not data.value:
                clock.switch_to_output(False)
                clock.switch_to_input()
        clock.deinit()
        data.deinit()
        try:
            self._bus = busio.I2C(scl, sda, frequency=wiring["frequency_hz"])
        except RuntimeError:
            raise OSError("The I2C bus has no pull-ups. Check the sensor's power and the SDA and SCL wires.")
        # Nothing else uses the bus, so the lock is kept.
        self._bus.try_lock()
        self._register = bytearray(1)
        self._register_and_byte = bytearray(2)

    def readfrom_mem_into(self, address: int, register: int, buffer: "bytearray | memoryview") -> None:
        self._register[0] = register
        self._bus.writeto_then_readfrom(address, self._register, buffer)

    def writeto_mem(self, address: int, register: int, data: "Bytes") -> None:
        if len(data) == 1:  # the usual case, without allocating
            self._register_and_byte[0], self._register_and_byte[1] = register, data[0]
            self._bus.writeto(address, self._register_and_byte)
        else:
            self._bus.writeto(address, bytes((register,)) + bytes(data))

    def writeto(self, address: int, data: "Bytes") -> None:
        self._bus.writeto(address, data)
