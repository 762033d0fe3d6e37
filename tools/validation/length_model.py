"""The lower back's stride length model: fitted without each person, and tried on optical captures."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from ambula.analysis.findings import Options
from ambula.analysis.height import hip_height_m
from ambula.analysis.imu import Stretch, imu_stretches
from ambula.analysis.lower_back import length
from ambula.analysis.lower_back.contacts import Contacts
from ambula.analysis.lower_back.cycles import Cycles, describe_cycles
from ambula.analysis.lower_back.gait import find_gait
from ambula.analysis.lower_back.inertial import MeasuredSpeed, corrected, measure_speeds
from ambula.analysis.lower_back.trunk import Trunk
from ambula.signals import Floats, Mask, Signal
from tools.topics import Cell, print_table
from tools.validation.scoring import Trial

_SHIPPED = (length.GAIN, length.FREE_SURGE_MPS2)
# Errors beyond this count by their size and not its square, as in the mean absolute error.
_SMALL_ERROR_MPS = 0.03
_SPEED_BANDS_MPS = ((0.3, 0.8), (0.8, 1.2), (1.2, 1.5), (1.5, 2.2))


@dataclass(frozen=True)
class _Bout:
    folder: str
    person: str
    hip_m: float
    true_mps: float
    parts: list[tuple[Cycles, list[MeasuredSpeed], Mask]]

    def error_mps(self, constants: Floats) -> float:
        speeds_mps = [
            corrected(_speeds_mps(cycles, self.hip_m, *constants), measured)[inside]
            for cycles, measured, inside in self.parts
        ]
        return float(np.nanmean(np.concatenate(speeds_mps))) - self.true_mps


def held_out_errors(sets: dict[str, list[tuple[Trial, Signal]]]) -> dict[str, float]:
    """Each set's mean absolute speed error, with the constants fitted to everyone else."""
    bouts = [bout for folder, walks in sets.items() for walk in walks for bout in _bouts(folder, *walk)]
    errors_mps: dict[str, list[float]] = {}
    fits = []
    for person in sorted({bout.person for bout in bouts}):
        fits.append(_fit([bout for bout in bouts if bout.person != person]))
        for bout in bouts:
            if bout.person == person:
                errors_mps.setdefault(bout.folder, []).append(abs(bout.error_mps(fits[-1])))
    columns = (_SHIPPED, _fit(bouts), np.min(fits, axis=0), np.max(fits, axis=0))
    print_table(
        f"The length model's constants, fitted without each of {len(fits)} people in turn",
        ["Constant", "Shipped", "Fitted to all", "Lowest", "Highest"],
        list(zip(("Gain", "Free surge, m/s²"), *columns, strict=True)),
    )
    return {folder: float(np.mean(errors)) for folder, errors in errors_mps.items()}


def print_kinematics(trials: list[Trial]) -> None:
    true_mps = np.array([trial.reference["speed_mps"] for trial in trials])
    errors_mps = np.array([_pelvis_speed_mps(trial) for trial in trials]) - true_mps
    rows: list[list[Cell]] = []
    for low_mps, high_mps in _SPEED_BANDS_MPS:
        errors = errors_mps[(true_mps >= low_mps) & (true_mps < high_mps)]
        if len(errors):
            rows.append([f"{low_mps} to {high_mps}", len(errors), errors.mean(), np.abs(errors).mean()])
    title = "The length model on the pelvis in optical captures, which no constant was fitted to"
    print_table(title, ["Speed, m/s", "Strides", "Bias, m/s", "MAE, m/s"], rows)


def _bouts(folder: str, trial: Trial, signal: Signal) -> list[_Bout]:
    gaits = [find_gait(stretch) for stretch in imu_stretches(signal) if len(stretch) >= stretch.rate_hz]
    hip_m = hip_height_m(Options(**trial.heights))
    bouts = []
    for bout in trial.reference["walking_bouts"]:
        parts = []
        for gait in gaits:
            middle_s = (gait.time_s[:-2] + gait.time_s[2:]) / 2
            inside = gait.is_stride & (middle_s >= bout["start_s"]) & (middle_s <= bout["end_s"])
            if inside.any():
                speeds_mps = _speeds_mps(gait.cycles, hip_m)
                measured = measure_speeds(gait.trunk, gait.cycles, gait.is_walking, speeds_mps)
                parts.append((gait.cycles, measured, inside))
        if parts:
            bouts.append(_Bout(folder, trial.reference["subject"], hip_m, bout["speed_mps"], parts))
    return bouts


def _speeds_mps(cycles: Cycles, hip_m: float, *constants: float) -> Floats:
    return length.stride_lengths_m(cycles, hip_m, *constants) / cycles.duration_s


def _fit(bouts: list[_Bout]) -> Floats:
    def errors_mps(constants: Floats) -> list[float]:
        return [bout.error_mps(constants) for bout in bouts]

    fit = least_squares(errors_mps, (4, 1), bounds=(0.01, 10), loss="soft_l1", f_scale=_SMALL_ERROR_MPS)
    constants: Floats = fit.x
    return constants


def _pelvis_speed_mps(trial: Trial) -> float:
    """From the captured pelvis's accelerations over the first stride, between the captured heel strikes."""
    table = np.genfromtxt(trial.path, delimiter=",", names=True)
    rate_hz, steps = trial.reference["rate_hz"], trial.reference["steps"]
    path_m = np.column_stack([table[f"pelvis_{axis}_m"] for axis in "xyz"])
    acc_mps2 = np.gradient(np.gradient(path_m, axis=0), axis=0) * rate_hz**2
    forward, leftward, upward = acc_mps2.T
    unused = np.zeros_like(acc_mps2)
    trunk = Trunk(Stretch(table["time_s"], rate_hz, unused, None), unused, upward, forward, leftward, unused)
    strikes_s = np.array([steps[0]["start_s"], steps[0]["heel_strike_s"], steps[1]["heel_strike_s"]])
    cycles = describe_cycles(trunk, Contacts(strikes_s * rate_hz, np.ones(3), np.arange(3) == 1, np.ones(3)))
    return float(_speeds_mps(cycles, trial.reference["hip_height_m"])[0])
