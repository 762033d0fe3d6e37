"""Two radars on a rollator, and their ADC."""

from typing import Any

import numpy as np

from ambula.placements import TABLES
from ambula.signals import Signal
from ambula.sim.board import Board
from ambula.sim.feed import Feed
from ambula.sim.person import Motion
from ambula.sim.radar import radar_signal
from ambula.sim.rigs.adc import attach_adcs
from ambula.sim.scene import Scene

# Twice the ADC's rate, so that interpolating between samples costs the fast echoes little.
_MODEL_RATE_HZ = 2000.0


def attach(board: Board, settings: dict[str, Any], scene: Scene) -> None:
    feed = scene.replay("walker", "kinematics") or scene.live(radar_signal(scene.motion, _MODEL_RATE_HZ))
    if feed.signal.columns.keys() & TABLES["kinematics"]:
        feed = Feed(radar_signal(Motion.from_joints(feed.signal), _MODEL_RATE_HZ), replay=True)
    columns, signal = TABLES["walker"], feed.signal
    # The inputs of a radar that the table lacks are grounded.
    grounded = {name: np.zeros(len(signal)) for name in columns}
    feed.signal = Signal(signal.time_s, grounded | signal.columns)
    attach_adcs(board, settings["wiring"], feed, columns)
