"""The MPU-9250 and its relatives, through the FIFO: 100 Hz at 16 g and 2000 °/s, which hold a fall."""

from ambula_node.compat import const
from ambula_node.drivers.registers import find_chip
from ambula_node.dsp.words import from_big_endian

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Clock, I2c, Int16s, Magnetometer

_ADDRESSES = (0x68, 0x69)
_MAGNETOMETER_ADDRESS = const(0x0C)
# Boards sold as an MPU-9250 carry any of these.
_NAMES = {
    0x71: "MPU-9250",
    0x73: "MPU-9255",
    0x70: "MPU-6500",
    0x74: "MPU-6515",
    0x68: "MPU-6050",
    0x75: "MPU clone 0x75",
    0x78: "MPU clone 0x78",
}

_SMPLRT_DIV = const(0x19)
_CONFIG = const(0x1A)
_GYRO_CONFIG = const(0x1B)
_ACCEL_CONFIG = const(0x1C)
_ACCEL_CONFIG2 = const(0x1D)
_FIFO_EN = const(0x23)
_INT_PIN_CFG = const(0x37)
_INT_ENABLE = const(0x38)
_INT_STATUS = const(0x3A)
_ACCEL_XOUT_H = const(0x3B)
_USER_CTRL = const(0x6A)
_PWR_MGMT_1 = const(0x6B)
_PWR_MGMT_2 = const(0x6C)
_FIFO_COUNT = const(0x72)
_FIFO_R_W = const(0x74)
_WHO_AM_I = const(0x75)

_RESET = const(0x80)
_SLEEP = const(0x40)
_GYRO_PLL = const(0x01)
_OWN_OSCILLATOR = const(0x00)
_GYRO_OFF = const(0x07)
_FIFO_ON = const(0x40)
_FIFO_RESET = const(0x04)
_FIFO_OVERFLOW = const(0x10)

_SETUP = (
    (_SMPLRT_DIV, 9),  # 1000 Hz / (1 + 9)
    (_CONFIG, 3),  # 41 Hz, below half the rate
    (_ACCEL_CONFIG2, 3),
    (_GYRO_CONFIG, 3 << 3),
    (_ACCEL_CONFIG, 3 << 3),
    (_INT_PIN_CFG, 0x02),  # bridges the magnetometer onto our bus
    (_INT_ENABLE, _FIFO_OVERFLOW),
    (_FIFO_EN, 0x78),  # accelerometer and gyroscope
)

_RESET_MS = const(100)
_GYRO_START_MS = const(50)
_ROW_BYTES = const(12)
_FIFO_ROWS = const(42)


class Mpu9250:
    rate_hz = 100
    # Between the two filters' 6 and 12 ms, plus the half period that the newest row has waited on average.
    delay_ms = 14
    acc_scale_mps2 = (980665, 2048 * 100000)
    gyr_scale_dps = (2000, 32768)

    def __init__(self, bus: "I2c", clock: "Clock") -> None:
        self._registers, identity = find_chip(bus, _ADDRESSES, _WHO_AM_I, "MPU-9250")
        if identity not in _NAMES:
            raise OSError(f"The chip with identity {identity:#x} is not an MPU-9250. Check the part.")
        self.name = _NAMES[identity]
        self._clock = clock
        self._read = bus.readfrom_mem_into
        self._status, self._count, self._acceleration = bytearray(1), bytearray(2), bytearray(6)
        self._raw = bytearray(_FIFO_ROWS * _ROW_BYTES)
        # Slicing allocates, so every length that a burst can have is cut now.
        whole = memoryview(self._raw)
        self._bursts = [whole[: rows * _ROW_BYTES] for rows in range(_FIFO_ROWS + 1)]

        self._registers.write(_PWR_MGMT_1, _RESET)
        clock.sleep_ms(_RESET_MS)
        self._configure()
        self.magnetometer = _find_magnetometer(bus, clock)

    def start(self) -> None:
        self._configure()
        self.clear()

    def stop(self) -> None:
        self._registers.write(_USER_CTRL, 0)
        self._registers.write(_PWR_MGMT_1, _SLEEP | _GYRO_PLL)

    def rest(self) -> None:
        # The accelerometer's cycling mode differs between the relatives, and is left alone.
        self._registers.write(_USER_CTRL, 0)
        self._registers.write(_PWR_MGMT_1, _OWN_OSCILLATOR)
        self._registers.write(_PWR_MGMT_2, _GYRO_OFF)

    def read_acceleration(self, values: "Int16s") -> None:
        self._read(self._registers.address, _ACCEL_XOUT_H, self._acceleration)
        from_big_endian(self._acceleration, 0, 3, values, 0)

    def clear(self) -> None:
        # The MPU-6050 resets its FIFO only while that is off.
        self._registers.write(_USER_CTRL, 0)
        self._registers.write(_USER_CTRL, _FIFO_RESET)
        self._registers.read(_INT_STATUS)
        self._registers.write(_USER_CTRL, _FIFO_ON)

    def fetch(self) -> int:
        read, address, count = self._read, self._registers.address, self._count
        read(address, _FIFO_COUNT, count)
        count_bytes = count[0] << 8 | count[1]
        if count_bytes > _FIFO_ROWS * _ROW_BYTES:
            return -1
        rows = count_bytes // _ROW_BYTES
        if rows:
            read(address, _FIFO_R_W, self._bursts[rows])
        # An overflow shifts the rows by 8 bytes and scrambles the axes, even one after the count was read.
        read(address, _INT_STATUS, self._status)
        return -1 if self._status[0] & _FIFO_OVERFLOW else rows

    def unpack(self, first_row: int, rows: int, values: "Int16s", index: int) -> None:
        from_big_endian(self._raw, first_row * _ROW_BYTES, rows * 6, values, index)

    def _configure(self) -> None:
        # In this order, as some of the family ignore other writes while they sleep.
        self._registers.write(_PWR_MGMT_1, _GYRO_PLL)
        self._registers.write(_PWR_MGMT_2, 0)
        self._clock.sleep_ms(_GYRO_START_MS)
        for register, value in _SETUP:
            self._registers.write(register, value)


def _find_magnetometer(bus: "I2c", clock: "Clock") -> "Magnetometer | None":
    try:
        # Most boards have none, and are spared the heap that its driver takes.
        bus.readfrom_mem_into(_MAGNETOMETER_ADDRESS, 0, bytearray(1))
        from ambula_node.drivers.ak8963 import Ak8963

        return Ak8963(bus, clock)
    except OSError:
        return None
