"""The cadence and speed that a broadcasting node works out for itself, on real recordings."""

from operator import add, sub
from pathlib import Path
from typing import TYPE_CHECKING, cast

import numpy as np

from ambula.analysis.sensors.lower_back.step_records import SWING
from ambula.signals import Floats, Signal
from ambula_node.dsp.pace import Pace
from ambula_node.dsp.steps import SWING_SCALE_MPS2
from tools.topics import Cell, has_folder, print_table
from tools.validation.lower_back import MOBGAP
from tools.validation.support.node_steps import node_steps
from tools.validation.support.scoring import load_trials, mean_absolute

if TYPE_CHECKING:
    from ambula_node.interfaces import Clock

# About how long after its contact the detector reports a step.
_FOUND_AFTER_MS = 500


class _Clock:
    now_ms = 0
    ticks_add, ticks_diff = staticmethod(add), staticmethod(sub)

    def ticks_ms(self) -> int:
        return self.now_ms


def notifications(steps: Signal, height_m: float | None, duration_s: float) -> Floats:
    """A row for each second: time, speed and cadence."""
    clock = _Clock()
    pace = Pace(cast("Clock", clock), height_m)
    swings = np.rint(steps.columns[SWING] * SWING_SCALE_MPS2[1] / SWING_SCALE_MPS2[0]).astype(int)
    waiting = list(zip(np.rint(1000 * steps.time_s).astype(int).tolist(), swings.tolist(), strict=True))
    rows = []
    for second in range(int(duration_s) + 1):
        clock.now_ms = 1000 * second
        while waiting and waiting[0][0] + _FOUND_AFTER_MS <= clock.now_ms:
            contact_ms, swing = waiting.pop(0)
            pace.add_step(swing, clock.now_ms - contact_ms)
        pace.expire()
        rows.append((second, pace.speed_mmps / 1000, pace.cadence_spm))
    return np.array(rows)


def run(data: Path) -> None:
    rows: list[list[Cell]] = []
    for name in (name for name in MOBGAP if has_folder(data / name)):
        walks = [(trial, node_steps(trial.imu)) for trial in load_trials(data / name)]
        for knows_height in (True, False):
            bouts, speed_errors_mps, reading_errors_mps, cadence_errors = 0, [], [], []
            for trial, steps in walks:
                height_m = trial.heights["height_m"] if knows_height else None
                readings = notifications(steps, height_m, trial.imu.time_s[-1])
                for bout in trial.reference["walking_bouts"]:
                    bouts += 1
                    # The readings trail the walk by a stride or two.
                    shown = readings[
                        (readings[:, 0] >= bout["start_s"] + 2) & (readings[:, 0] <= bout["end_s"] + 1)
                    ]
                    shown = shown[shown[:, 1] > 0]
                    if len(shown):
                        speed_errors_mps.append(shown[:, 1].mean() - bout["speed_mps"])
                        reading_errors_mps += (shown[:, 1] - bout["speed_mps"]).tolist()
                        cadence_errors.append(shown[:, 2].mean() - bout["cadence_spm"])
            rows.append(
                [
                    name,
                    "given" if knows_height else "assumed",
                    f"{len(speed_errors_mps)} of {bouts}",
                    mean_absolute(speed_errors_mps),
                    float(np.mean(speed_errors_mps)),
                    mean_absolute(reading_errors_mps),
                    f"{mean_absolute(cadence_errors):.1f}",
                ]
            )
    header = [
        "Set",
        "Height",
        "Bouts",
        "Speed MAE, m/s",
        "Bias",
        "One reading's MAE",
        "Cadence MAE, steps/min",
    ]
    print_table("The node's own estimate against the reference, on real recordings", header, rows)
