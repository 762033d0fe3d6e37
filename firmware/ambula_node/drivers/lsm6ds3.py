"""The LSM6DS3TR-C and its forerunner, through the FIFO: 104 Hz at 16 g and 2000 °/s, which hold a fall."""

from ambula_node.compat import const
from ambula_node.drivers.registers import find_chip
from ambula_node.dsp.words import HIGH_BYTE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Clock, I2c, Int16s

_ADDRESSES = (0x6A, 0x6B)
_NAMES = {0x6A: "LSM6DS3TR-C", 0x69: "LSM6DS33"}

_FIFO_CTRL3 = const(0x08)
_FIFO_CTRL5 = const(0x0A)
_WHO_AM_I = const(0x0F)
_CTRL1_XL = const(0x10)
_CTRL2_G = const(0x11)
_CTRL3_C = const(0x12)
_OUTX_L_XL = const(0x28)
_FIFO_STATUS1 = const(0x3A)
_FIFO_DATA_OUT = const(0x3E)

_RESET = const(0x01)
_BYPASS = const(0x00)  # which also empties the FIFO
_CONTINUOUS_AT_104_HZ = const(0x26)
_OVERRUN = const(0x40)

_SETUP = (
    (_CTRL3_C, 0x44),  # whole samples only, and bursts
    (_CTRL1_XL, 0x44),  # 104 Hz, 16 g
    (_CTRL2_G, 0x4C),  # 104 Hz, 2000 °/s
    (_FIFO_CTRL3, 0x09),  # every sample of both
)

_RESET_MS = const(20)
_GYRO_START_MS = const(120)
_FIRST_ROW_WITHIN_MS = const(35)
_ROW_WORDS = const(6)
_ROW_BYTES = const(12)
# The FIFO holds 341. Any fuller, and it could overrun between the count and the first burst.
_MAX_ROWS = const(336)
_BURST_ROWS = const(16)
_BURST_BYTES = const(192)


class Lsm6ds3:
    rate_hz = 104
    # About half a period in the chip's filters, and the one and a half that the last row fetched has waited.
    delay_ms = 19
    # 0.488 mg and 70 m°/s: not the range over 32768.
    acc_scale_mps2 = (488 * 980665, 1000000 * 100000)
    gyr_scale_dps = (70, 1000)
    magnetometer = None

    def __init__(self, bus: "I2c", clock: "Clock") -> None:
        self._registers, identity = find_chip(bus, _ADDRESSES, _WHO_AM_I, "LSM6DS3TR-C")
        if identity not in _NAMES:
            raise OSError(f"The chip with identity {identity:#x} is not an LSM6DS3TR-C. Check the part.")
        self.name = _NAMES[identity]
        self._clock = clock
        self._status, self._acceleration = bytearray(4), bytearray(6)
        # Slicing allocates, so the bursts are cut now: a short one that ends where the full ones begin.
        self._raw = bytearray(_BURST_BYTES + _MAX_ROWS * _ROW_BYTES)
        whole = memoryview(self._raw)
        self._short_bursts = [whole[at:_BURST_BYTES] for at in range(_BURST_BYTES, 0, -_ROW_BYTES)]
        self._full_bursts = [
            whole[at : at + _BURST_BYTES] for at in range(_BURST_BYTES, len(whole), _BURST_BYTES)
        ]
        self._first_byte = 0

        self._registers.write(_CTRL3_C, _RESET)
        clock.sleep_ms(_RESET_MS)

    def start(self) -> None:
        for register, value in _SETUP:
            self._registers.write(register, value)
        self._clock.sleep_ms(_GYRO_START_MS)
        self.clear()

    def stop(self) -> None:
        self.rest()
        self._registers.write(_CTRL1_XL, 0)

    def rest(self) -> None:
        # The accelerometer's low-power mode is too noisy to tell a slow walk from stillness.
        self._registers.write(_FIFO_CTRL5, _BYPASS)
        self._registers.write(_CTRL2_G, 0)

    def read_acceleration(self, values: "Int16s") -> None:
        raw = self._acceleration
        self._registers.bus.readfrom_mem_into(self._registers.address, _OUTX_L_XL, raw)
        for axis in range(3):
            values[axis] = HIGH_BYTE[raw[2 * axis + 1]] + raw[2 * axis]

    def clear(self) -> None:
        self._registers.write(_FIFO_CTRL5, _BYPASS)
        self._clock.sleep_ms(1)
        self._registers.write(_FIFO_CTRL5, _CONTINUOUS_AT_104_HZ)
        # The first row after a change of mode is not valid.
        for _ in range(_FIRST_ROW_WITHIN_MS):
            self._clock.sleep_ms(1)
            if self.fetch():
                return

    def fetch(self) -> int:
        bus, address = self._registers.bus, self._registers.address
        rows = self._count_rows()
        # One row stays behind: this family's FIFO can slip an axis when it is read to its last word.
        if rows <= 1:
            return min(rows, 0)
        rows -= 1
        short_rows = rows % _BURST_ROWS
        self._first_byte = _BURST_BYTES - short_rows * _ROW_BYTES
        if short_rows:
            bus.readfrom_mem_into(address, _FIFO_DATA_OUT, self._short_bursts[short_rows])
        for burst in range(rows // _BURST_ROWS):
            bus.readfrom_mem_into(address, _FIFO_DATA_OUT, self._full_bursts[burst])
        return rows if self._count_rows() > 0 else -1

    def unpack(self, first_row: int, rows: int, values: "Int16s", index: int) -> None:
        from_gyro_first(self._raw, self._first_byte + first_row * _ROW_BYTES, rows, values, index)

    def _count_rows(self) -> int:
        """-1 if they cannot be trusted."""
        status = self._status
        self._registers.bus.readfrom_mem_into(self._registers.address, _FIFO_STATUS1, status)
        rows = ((status[1] & 0x0F) << 8 | status[0]) // _ROW_WORDS
        # The last two bytes say which axis comes next. Any but the first would scramble them all.
        is_slipped = rows and (status[2] or status[3] & 0x03)
        return -1 if status[1] & _OVERRUN or rows > _MAX_ROWS or is_slipped else rows


def from_gyro_first(raw: bytearray, at: int, rows: int, values: "Int16s", index: int) -> None:
    """Copy little-endian rows of gx, gy, gz, ax, ay, az to `values[index:]`, the acceleration first."""
    stop, high = at + rows * _ROW_BYTES, HIGH_BYTE
    while at < stop:
        values[index] = high[raw[at + 7]] + raw[at + 6]
        values[index + 1] = high[raw[at + 9]] + raw[at + 8]
        values[index + 2] = high[raw[at + 11]] + raw[at + 10]
        values[index + 3] = high[raw[at + 1]] + raw[at]
        values[index + 4] = high[raw[at + 3]] + raw[at + 2]
        values[index + 5] = high[raw[at + 5]] + raw[at + 4]
        at += _ROW_BYTES
        index += _ROW_WORDS
