"""Sampling an IMU: recovers from overflows and bus errors, and counts what they cost.

While its samples are muted and nothing moves, the node rests: the gyroscope is off, and there are no rows.
"""

from ambula_node.compat import const
from ambula_node.dsp.stillness import Stillness
from ambula_node.nodes.base import Node
from ambula_node.sampling.stream import Stream, channels

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Clock, Hardware, Imu, Json

# No multiple of the sample period, so that the errors of the time stamps average out.
# It is as long as the magnetometer allows, which holds one reading for 125 ms.
_POLL_MS = const(119)
# A chip that browns out comes back with its FIFO off, and answers as if all were well.
_SILENT_MS = const(350)
_COUNT_REST_EVERY_MS = const(10000)


def open_imu(hardware: "Hardware", wiring: "Json") -> "Imu":
    if wiring["imu"] == "lsm6ds3":
        from ambula_node.drivers.lsm6ds3 import Lsm6ds3

        return Lsm6ds3(hardware.i2c(wiring["i2c"]), hardware.clock)
    if wiring["imu"] != "mpu9250":
        raise OSError("This firmware has no driver for " + wiring["imu"])
    from ambula_node.drivers.mpu9250 import Mpu9250

    return Mpu9250(hardware.i2c(wiring["i2c"]), hardware.clock)


class ImuNode(Node):
    can_log = True

    def __init__(self, imu: "Imu", clock: "Clock") -> None:
        self._imu, self._clock = imu, clock
        groups = [
            channels(("acc_x", "acc_y", "acc_z"), "mps2", imu.acc_scale_mps2),
            channels(("gyr_x", "gyr_y", "gyr_z"), "dps", imu.gyr_scale_dps),
        ]
        self._motion = Stream("imu", groups, imu.rate_hz, delay_ms=imu.delay_ms)
        self.streams = (self._motion,)
        self._needs_restart = self.is_resting = False
        self._stillness = Stillness(imu)
        self._magnetometer = imu.magnetometer
        if self._magnetometer:
            self._field = Stream("mag", self._magnetometer.channels)
            self.streams += (self._field,)
            self._read_field, self._commit_field = self._magnetometer.read_into, self._field.commit
        # Bound once, as looking up a method takes as long as calling it.
        self._fetch, self._unpack, self._commit = imu.fetch, imu.unpack, self._motion.commit
        self._read = self._read_chips

    def describe(self) -> "Json":
        return {"imu": self._imu.name}

    def start(self) -> None:
        self._start_chips()
        # Every sample up to this tick has been delivered or counted as lost.
        self._accounted_ticks = self._clock.ticks_ms()

    def stop(self) -> None:
        self._end_rest()
        self._switch_magnetometer(False)
        self._imu.stop()

    def poll(self) -> int:
        try:
            if self._needs_restart:
                self._start_chips()
                self._count_loss()
            elif self.is_resting:
                self._wake_if_needed()
            else:
                self._read()
        except OSError:
            # A broken burst leaves the FIFO part-way through a row.
            self.bus_errors += 1
            self._needs_restart = True
            self._end_rest()
            self._count_loss()
        return _POLL_MS

    def on_gap(self) -> None:
        """The next rows do not follow the last."""

    def _start_chips(self) -> None:
        self._imu.start()
        self._needs_restart = False
        self._stillness.reset()
        self._switch_magnetometer(True)

    def _switch_magnetometer(self, is_on: bool) -> None:
        if self._magnetometer:
            try:
                if is_on:
                    self._magnetometer.start()
                else:
                    self._magnetometer.stop()
            except OSError:
                self.bus_errors += 1

    def _read_chips(self) -> None:
        stream = self._motion
        ticks = self._clock.ticks_ms()
        left = fetched = self._fetch()
        if fetched > 0:
            self._accounted_ticks = ticks
        elif fetched:
            self._imu.clear()
            self._count_loss()
        else:
            self._needs_restart = self._clock.ticks_diff(ticks, self._accounted_ticks) > _SILENT_MS
        while left > 0:
            rows = stream.block_rows - stream.rows
            if rows > left:
                rows = left
            self._unpack(fetched - left, rows, stream.values, stream.index)
            left -= rows
            self._commit(rows, left and left * 1000 // stream.rate_hz)
        if self._magnetometer is not None:
            field = self._field
            try:
                if self._read_field(field.values, field.index):
                    self._commit_field(1, 0)
            except OSError:
                self.bus_errors += 1  # its failure must not interrupt the motion data
        if stream.muted:
            self._rest_if_still()

    def _rest_if_still(self) -> None:
        if self._stillness.is_still(_POLL_MS) and not self._needs_restart:
            self._motion.flush()
            self._imu.rest()
            self.is_resting = True
            self.on_gap()
            self._switch_magnetometer(False)

    def _wake_if_needed(self) -> None:
        if not self._motion.muted or not self._stillness.is_still(_POLL_MS):
            self._start_chips()
            self._end_rest()
        elif self._clock.ticks_diff(self._clock.ticks_ms(), self._accounted_ticks) >= _COUNT_REST_EVERY_MS:
            self._motion.omit(self._account_for_rows())

    def _end_rest(self) -> None:
        if self.is_resting:
            self._motion.omit(self._account_for_rows())
            self.is_resting = False

    def _count_loss(self) -> None:
        self._motion.skip(self._account_for_rows())
        self.on_gap()

    def _account_for_rows(self) -> int:
        """The number of rows that the chip would have made since `_accounted_ticks`, which moves on."""
        rate_hz = self._motion.rate_hz
        elapsed_ms = self._clock.ticks_diff(self._clock.ticks_ms(), self._accounted_ticks)
        rows = (elapsed_ms * rate_hz + 500) // 1000
        self._accounted_ticks = self._clock.ticks_add(self._accounted_ticks, rows * 1000 // rate_hz)
        return rows
