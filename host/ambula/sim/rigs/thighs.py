"""A sweeper on one thigh, and resonators on both."""

from array import array
from collections.abc import Callable
from typing import Any

import numpy as np

from ambula.errors import InputError
from ambula.signals import Floats, Signal
from ambula.sim.board import Board
from ambula.sim.chips.ad8302 import Ad8302, level_v
from ambula.sim.chips.ad9851 import Ad9851
from ambula.sim.chips.resonators import Circuit, Coils, bare_reflection
from ambula.sim.feed import Feed
from ambula.sim.person import Motion
from ambula.sim.scene import Scene
from ambula_node.s11.baseline import store_baseline
from ambula_node.s11.grid import POINTS, START_KHZ, STEP_KHZ

_PAIRS = ("upper", "lower")
# The circuit is set up anew this often. The fastest legs move by a quarter of a degree meanwhile.
_POSTURE_S = 0.5e-3
_COUNTS_A_VOLT = 4096 / 3.3


class Rig:
    """`feed` gives the couplings. Without one, the resonators are out of the reading coil's reach."""

    def __init__(self, board: Board, wiring: dict[str, Any], coils: Coils, feed: Feed | None) -> None:
        self.coils, self.feed = coils, feed
        self._now_s: Callable[[], float] = lambda: board.now_s
        self._circuit, self._posed_at_s = Circuit(coils, 0, 0), -np.inf
        self.synthesiser = Ad9851(self._now_s)
        self.detector = Ad8302(self._now_s, self.synthesiser, self._reflection)
        board.spi_chips[wiring["spi"]["id"]].append(self.synthesiser)
        board.watchers[wiring["spi"]["sck"]].append(self.synthesiser.on_w_clk)
        board.watchers[wiring["fq_ud"]].append(self.synthesiser.on_fq_ud)
        board.watchers[wiring["reset"]].append(self.synthesiser.on_reset)
        board.voltages[wiring["magnitude"]] = self.detector.volts

        # As `ambula sweep --baseline` would have left it.
        grid_hz = [1e3 * (START_KHZ + STEP_KHZ * point) for point in range(POINTS)]
        bare_v = [level_v(bare_reflection(coils, hz), hz) for hz in grid_hz]
        store_baseline(board.flash, array("h", [int(volts * _COUNTS_A_VOLT) for volts in bare_v]))

    def _reflection(self, frequency_hz: float) -> complex:
        if self.feed is None:
            return bare_reflection(self.coils, frequency_hz)
        now_s = self._now_s()
        if now_s - self._posed_at_s >= _POSTURE_S:
            self._posed_at_s = now_s
            self.feed.begin(now_s)
            upper, lower = self.feed.at(np.array([now_s + _POSTURE_S / 2]), _PAIRS)[0]
            self._circuit = Circuit(self.coils, upper, lower)
        return self._circuit.reflection(frequency_hz)


def attach(board: Board, settings: dict[str, Any], scene: Scene) -> None:
    if not 0.05 <= scene.leg_gap_m <= 0.15:
        raise InputError(f"The model has no leg gap of {scene.leg_gap_m:g}. Choose 0.05 to 0.15 m.")
    coils = Coils(scene.leg_gap_m)
    table = scene.replay("thighs", "kinematics")
    if table is None:
        feed = scene.live(couplings(coils, scene.motion.time_s, thigh_angle_deg(scene.motion)))
    elif any(name.endswith("_split_hz") for name in table.signal.columns):
        feed = Feed(_couplings_of_table(coils, table.signal), replay=True)
    else:
        motion = Motion.from_joints(table.signal)
        feed = Feed(couplings(coils, motion.time_s, thigh_angle_deg(motion)), replay=True)
    Rig(board, settings["wiring"], coils, feed)


def thigh_angle_deg(motion: Motion) -> Floats:
    """How far the left thigh is ahead of the right, seen from the side."""
    forward = motion.pose("pelvis").rotation[:, :, 0] * (1, 1, 0)
    forward /= np.linalg.norm(forward, axis=1, keepdims=True)
    thighs_m = (motion.joints[f"{side}_knee"] - motion.joints[f"{side}_hip"] for side in ("left", "right"))
    left, right = (np.arctan2(np.sum(thigh_m * forward, axis=1), -thigh_m[:, 2]) for thigh_m in thighs_m)
    return np.asarray(np.degrees(left - right))


def couplings(coils: Coils, time_s: Floats, angle_deg: Floats) -> Signal:
    # The splits turn sharply as the legs cross, so it is the angle that is interpolated.
    fine_s = np.linspace(time_s[0], time_s[-1], 4 * len(time_s) - 3)
    values = coils.couplings(np.interp(fine_s, time_s, angle_deg))
    return Signal(fine_s, dict(zip(_PAIRS, values.T.copy(), strict=True)))


def _couplings_of_table(coils: Coils, table: Signal) -> Signal:
    merged = np.zeros(len(table))
    splits_hz = np.column_stack([table.columns.get(f"{pair}_split_hz", merged) for pair in _PAIRS])
    values = coils.couplings_for(np.nan_to_num(splits_hz))
    return Signal(table.time_s, dict(zip(_PAIRS, values.T.copy(), strict=True)))
