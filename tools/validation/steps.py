"""The node's own steps, what the host makes of them alone, and how many the flash holds."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ambula.analysis.gait.parameters import mean_pace
from ambula.analysis.measurements import Options
from ambula.analysis.results.result import Result
from ambula.analysis.sensors.lower_back import step_records
from ambula.formats.recording.reader import open_recording
from ambula.pipeline import analyze_source
from ambula.signals import Signal, Source, Track
from ambula.sim.flash import PICO_W_FREE_BYTES
from tools.topics import Cell, has_folder, print_table
from tools.validation.lower_back import MOBGAP, strides_in
from tools.validation.support.node_steps import chip_rows, node_steps
from tools.validation.support.scoring import EventScore, Trial, count_people, load_trials
from tools.validation.support.sensor_variants import remounted, uncalibrated
from tools.validation.support.simulated_log import AWAKE_S, DAY_S, daily_steps, log_days, save_log

LEAST_F1 = 0.92
MAX_SPEED_ERROR_MPS = 0.10
# The stride length was not fitted to these.
HELD_OUT = ("back-stroke", "back-treadmill")
STEPS_A_DAY = 10_000
FALSE_STEPS_A_DAY = 2_000
# Free bytes, steps a day and false ones. The last two: a Pico W with source, and an nRF52840 board.
_WEEKS = (
    (PICO_W_FREE_BYTES, 3_000, 1_000),
    (PICO_W_FREE_BYTES, STEPS_A_DAY, 0),
    (PICO_W_FREE_BYTES, STEPS_A_DAY, FALSE_STEPS_A_DAY),
    (448 * 1024, STEPS_A_DAY, FALSE_STEPS_A_DAY),
    (1800 * 1024, STEPS_A_DAY, FALSE_STEPS_A_DAY),
)

_SENSORS: dict[str, Callable[[Signal], Signal]] = {
    "As worn": node_steps,
    "Askew, 104 Hz": lambda signal: node_steps(remounted(signal), 104),
    "Uncalibrated": lambda signal: node_steps(uncalibrated(signal)),
}


@dataclass(frozen=True)
class Walk:
    """One trial, analysed from the node's steps."""

    trial: Trial
    steps: Signal
    result: Result

    @classmethod
    def of(cls, trial: Trial) -> "Walk":
        steps = node_steps(trial.imu)
        return cls(trial, steps, analyze_steps(steps, Options(**trial.heights)))

    def speed_errors_mps(self) -> list[float]:
        """For each reference bout with a speed; NaN where the steps give none."""
        return [
            (mean_pace(strides_in(bout, self.result)).speed_mps or np.nan) - bout["speed_mps"]
            for bout in self.trial.reference["walking_bouts"]
            if bout.get("speed_mps")
        ]


def analyze_steps(steps: Signal, options: Options) -> Result:
    return analyze_source(Source({"steps": Track.of("steps", steps)}), None, options)


def score_steps(trials: list[Trial], sensor: Callable[[Signal], Signal] = node_steps) -> EventScore:
    score = EventScore(0.25)
    for trial in trials:
        found_s = list(filter(trial.is_in_a_bout, sensor(trial.imu).time_s.tolist()))
        score.add(found_s, [contact["t_s"] for contact in trial.contacts])
    return score


def run(data: Path) -> bool:
    sets = {name: load_trials(data / name) for name in MOBGAP if has_folder(data / name)}
    if len(sets) < len(MOBGAP):
        return True
    scores = {
        (name, sensor): score_steps(sets[name], _SENSORS[sensor]) for name in sets for sensor in _SENSORS
    }
    print_table(
        "The firmware's steps in real recordings",
        ["Set", "Sensor", "F1, 0.25 s", "Found over true", "Timing, ms", "Bias, ms"],
        [
            [*names, s.f1, s.found / s.true, round(s.timing_ms or 0), round(1000 * np.median(s.errors_s))]
            for names, s in scores.items()
        ],
    )
    finds_steps = all(scores["back-healthy", sensor].f1 >= LEAST_F1 for sensor in _SENSORS)
    sets |= {name: load_trials(data / name) for name in HELD_OUT if has_folder(data / name)}
    walks = {name: list(map(Walk.of, sets[name])) for name in sets}
    keeps_speed = _print_speeds(walks)
    holds_a_week = _print_week(walks["back-daily"], sets["back-healthy"][0].imu)
    return finds_steps and keeps_speed and holds_a_week


def _print_speeds(walks: dict[str, list[Walk]]) -> bool:
    rows: list[list[Cell]] = []
    is_met = True
    for name, chosen in walks.items():
        errors_mps = np.array([each for walk in chosen for each in walk.speed_errors_mps()])
        found = errors_mps[np.isfinite(errors_mps)]
        people = count_people([walk.trial for walk in chosen])
        mae_mps = float(np.abs(found).mean())
        rows.append([name, people, f"{len(found)} of {len(errors_mps)}", mae_mps, found.mean(), found.std()])
        is_met &= name != "back-healthy" or mae_mps <= MAX_SPEED_ERROR_MPS
    header = ["Set", "People", "Bouts with a speed", "MAE, m/s", "Bias", "SD"]
    print_table("Speed from step records alone, against the reference, on real recordings", header, rows)
    return is_met


def _print_week(daily: list[Walk], raw: Signal) -> bool:
    """The steps' times and swings are those of real indoor walking, which packs worst."""
    bouts = [walk.steps.between(b.start_s, b.end_s + 0.01) for walk in daily for b in walk.result.bouts]
    intervals_s = np.concatenate([np.diff(bout.time_s) for bout in bouts])
    swings_mps2 = np.concatenate([bout.columns[step_records.SWING][1:] for bout in bouts])
    walking = Signal(intervals_s.cumsum(), {step_records.SWING: swings_mps2})
    rows: list[list[Cell]] = []
    for board_bytes, steps_a_day, false_a_day in _WEEKS:
        steps = daily_steps(walking, 7, steps_a_day, false_a_day)
        flash = log_days(steps, chip_rows(raw), 7, board_bytes)
        left_bytes = flash.free_bytes()
        with tempfile.TemporaryDirectory() as folder:
            save_log(flash, Path(folder) / "week.ambula")
            source = open_recording(Path(folder) / "week.ambula").nodes[0].source
            lost, time_s = len(steps) - len(source.tracks["steps"].read()), source.tracks["imu"].read().time_s
        starts_s = time_s[np.diff(time_s, prepend=-np.inf) > 1]
        a_day = np.bincount((starts_s // DAY_S).astype(int), minlength=7)
        rows.append(
            [
                board_bytes // 1024,
                steps_a_day,
                false_a_day,
                lost,
                left_bytes // 1024,
                len(time_s) // 100,
                f"{a_day.min()} to {a_day.max()}",
                round(100 * np.mean(starts_s % DAY_S > AWAKE_S / 2)),
            ]
        )
    header = ["Free, KiB", "Steps a day", "False steps", "Records lost", "Left, KiB", "Samples, s"]
    print_table("A simulated week", [*header, "Walks a day", "In the day's second half, %"], rows)
    return all(row[3] == 0 for row in rows)
