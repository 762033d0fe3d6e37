"""Each board's hours on a cell, from published currents and the emulated duty cycle.

docs/hardware/battery.md says where each current comes from.
"""

from pathlib import Path
from typing import NamedTuple

from ambula.boards import node_settings
from tools.hil.expectation import synthetic_walk
from tools.m0.emulator import CPU_HZ, emulate
from tools.topics import Cell, print_table

_MEASURED_MS = 3000
_I2C_BYTE_S = 9 / 400e3
_MOVING_SHARE = 8 / 24
# For a cell's age, and for what is left in it at the cut-off.
_USABLE_SHARE = 0.8
_WEEK_H = 168
# A Pico's converter draws a constant power. It was measured at 5 V, and gets 3.5 V behind the diode.
_FROM_5_V = 5 / 3.5


class Load(NamedTuple):
    cycles_a_second: float
    # The processor waits for the bus awake.
    bus_share: float


class Board(NamedTuple):
    title: str
    cell_mah: int
    has_viper: bool
    cpu_hz: float
    idle_ma: float
    # On top of that.
    running_ma: float
    # Moving, and at rest.
    imu_ma: tuple[float, float]


_MPU_9250_MA, _LSM6DS3_MA = (3.93, 0.45), (0.90, 0.16)
_BOARDS = (
    Board("XIAO Sense", 500, False, 64e6, 0.7, 6.3, _LSM6DS3_MA),
    Board("Feather Sense", 1200, False, 64e6, 1.7, 6.3, _LSM6DS3_MA),
    Board("Pico", 2500, True, 125e6, 21 * _FROM_5_V, 3 * _FROM_5_V, _MPU_9250_MA),
    Board("Pico W", 2500, True, 125e6, 30 * _FROM_5_V, 3 * _FROM_5_V, _MPU_9250_MA),
)


def check_power(_data: Path) -> list[str]:
    loads = {has_viper: _measure(has_viper) for has_viper in (False, True)}
    rows: list[list[Cell]] = []
    for board in _BOARDS:
        duties = [load.cycles_a_second / board.cpu_hz + load.bus_share for load in loads[board.has_viper]]
        moving_ma, resting_ma = (
            board.idle_ma + duty * board.running_ma + imu_ma
            for duty, imu_ma in zip(duties, board.imu_ma, strict=True)
        )
        mean_ma = _MOVING_SHARE * moving_ma + (1 - _MOVING_SHARE) * resting_ma
        hours = [round(_USABLE_SHARE * board.cell_mah / each_ma) for each_ma in (mean_ma, moving_ma)]
        week_mah = round(_WEEK_H * mean_ma / _USABLE_SHARE)
        shares = [100 * duty for duty in duties]
        rows.append([board.title, *shares, moving_ma, resting_ma, board.cell_mah, *hours, week_mah])
    header = ["", "Awake moving, %", "At rest, %", "Moving, mA", "At rest, mA", "Cell, mAh", "Hours"]
    print_table("A logging lower-back node, estimated", [*header, "Never at rest", "mAh a week"], rows, 1)
    return []


def _measure(has_viper: bool) -> list[Load]:
    """While the wearer walks, and at rest."""
    rows = synthetic_walk(10)[600:820].astype(">i2").tobytes()
    hidden = [] if has_viper else ["ambula_node/viper"]
    outcome = emulate("at_home", node_settings("lower-back", "pico_w"), rows, _MEASURED_MS, hidden=hidden)
    return [
        Load(CPU_HZ * span.work / span.elapsed, int(bus_bytes) * _I2C_BYTE_S * CPU_HZ / span.elapsed)
        for span, bus_bytes in zip(outcome.spans[::2], outcome.printed.split(), strict=True)
    ]
