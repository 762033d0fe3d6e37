"""An IMU on a belt at the lower back."""

from typing import Any

from scipy.spatial.transform import Rotation

from ambula.sim.board import Board
from ambula.sim.person import imu_signal
from ambula.sim.rigs.imu import attach_imu
from ambula.sim.scene import Scene

# Upright on the belt, leaning with the spine, and a little askew.
_MOUNTING = Rotation.from_euler("yx", (-75, 4), degrees=True)


def attach(board: Board, settings: dict[str, Any], scene: Scene) -> None:
    feed = scene.replay("imu") or scene.live(imu_signal(scene.motion, "pelvis", _MOUNTING))
    attach_imu(board, settings["wiring"], feed)
