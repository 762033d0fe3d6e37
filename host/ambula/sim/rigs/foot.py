"""An IMU on the instep, or six MET sensors there behind their dividers."""

from typing import Any

from scipy.spatial.transform import Rotation

from ambula.errors import InputError
from ambula.placements import ACC, GYR, TABLES
from ambula.signals import Signal
from ambula.sim.board import Board
from ambula.sim.chips.met import ANGULAR_V_PER_RADPS2, LINEAR_V_PER_MPS2, OUTPUT_V, met_signal
from ambula.sim.feed import Feed
from ambula.sim.person import imu_signal
from ambula.sim.rigs.adc import attach_adcs
from ambula.sim.rigs.imu import attach_imu
from ambula.sim.scene import Scene

# On the laces: sloping down to the toe, and a little askew.
_MOUNTING = Rotation.from_euler("yz", (30, 8), degrees=True)


def attach(board: Board, settings: dict[str, Any], scene: Scene) -> None:
    is_met = settings.get("sensor") == "met"
    feed = scene.replay("imu", "met") if is_met else scene.replay("imu")
    feed = feed or scene.live(imu_signal(scene.motion, f"{settings['side']}_foot", _MOUNTING))
    if is_met:
        _attach_met(board, settings["wiring"]["met"], feed)
    else:
        attach_imu(board, settings["wiring"], feed)


def _attach_met(board: Board, wiring: dict[str, Any], feed: Feed) -> None:
    columns = TABLES["met"]
    readings = met_signal(feed.signal) if feed.signal.has(ACC + GYR) else feed.signal
    if not readings.has(columns):
        raise InputError(
            "The simulated molecular-electronic (MET) sensors need all six axes, linear and angular. "
            "Choose another table."
        )
    gains = [LINEAR_V_PER_MPS2] * 3 + [ANGULAR_V_PER_RADPS2 / wiring.get("angular_gain_reduction", 1)] * 3
    dividers = [wiring["linear_divider"]] * 3 + [wiring["angular_divider"]] * 3
    volts = {
        name: (gain * readings.columns[name]).clip(-OUTPUT_V, OUTPUT_V) / divider
        for name, gain, divider in zip(columns, gains, dividers, strict=True)
    }
    feed.signal = Signal(readings.time_s, volts)
    attach_adcs(board, wiring, feed, columns)
