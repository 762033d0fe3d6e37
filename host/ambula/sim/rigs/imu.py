"""An IMU on a board, whichever the wiring names."""

from typing import Any

from ambula.errors import InputError
from ambula.placements import ACC, GYR, MAG
from ambula.sim.board import Board
from ambula.sim.chips.ak8963 import Ak8963
from ambula.sim.chips.lsm6ds3 import Lsm6ds3
from ambula.sim.chips.mpu9250 import MPU_6500, MPU_9250, Mpu9250
from ambula.sim.feed import Feed


def attach_imu(board: Board, wiring: dict[str, Any], feed: Feed, clock_error_ppm: float = 150.0) -> None:
    if not feed.signal.has(ACC + GYR):
        raise InputError("The simulated IMU needs a table with a gyroscope too. Choose another table.")
    bus = board.i2c_chips[wiring["i2c"]["id"]]
    if wiring["imu"] == "lsm6ds3":
        bus.append(Lsm6ds3(lambda: board.now_s, feed, clock_error_ppm=clock_error_ppm))
        return
    # A signal without a magnetic field is played into the common clone that lacks the magnetometer.
    has_field = feed.signal.has(MAG)
    chip = Mpu9250(
        lambda: board.now_s,
        feed,
        identity=MPU_9250 if has_field else MPU_6500,
        clock_error_ppm=clock_error_ppm,
    )
    bus.append(chip)
    if has_field:
        bus.append(Ak8963(lambda: board.now_s, feed, lambda: chip.bypass_is_open))
