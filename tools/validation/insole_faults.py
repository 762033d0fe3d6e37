"""Failing insole cells: faults are added to real walks, and each result is compared with the clean one."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ambula.analysis.measurements import Measurements, Options
from ambula.analysis.sensors import insole
from ambula.analysis.sensors.insole.layout import CELLS, FEET, force_columns
from ambula.signals import Floats, Signal, Source, Track
from ambula.sources import open_sources
from tools.topics import Cell, has_folder, print_table
from tools.validation.support.scoring import EventScore, load_trials

# A cell's readings after the onset, from its true forces, the share of that time gone by, and noise of 1 N.
Fault = Callable[[Floats, Floats, Floats], Floats]

# With the number of cells that each strikes.
FAULTS: dict[str, tuple[int, Fault]] = {
    "Offset of 150 N": (1, lambda force_n, _gone, _noise_n: force_n + 150),
    "Offset of 40 N": (1, lambda force_n, _gone, _noise_n: force_n + 40),
    "Offset of -100 N": (1, lambda force_n, _gone, _noise_n: force_n - 100),
    "Three cells, 300 N each": (3, lambda force_n, _gone, _noise_n: force_n + 300),
    "150 N that comes and goes": (1, lambda force_n, gone, _noise_n: force_n + 150 * (gone % 0.4 < 0.2)),
    "Drift to 300 N": (1, lambda force_n, gone, _noise_n: force_n + 300 * gone),
    "All cells drift to 60 N": (CELLS, lambda force_n, gone, _noise_n: force_n + 60 * gone),
    "All cells jump by 60 N": (CELLS, lambda force_n, _gone, _noise_n: force_n + 60),
    "Dead, with noise": (1, lambda _force_n, _gone, noise_n: noise_n),
    "Stuck at its last reading": (1, lambda force_n, _gone, _noise_n: np.full_like(force_n, force_n[0])),
    "No readings": (1, lambda force_n, _gone, _noise_n: np.nan * force_n),
    "All cells dead": (CELLS, lambda _force_n, _gone, noise_n: noise_n),
}
_ROUNDS = 2
# A result is right if it keeps this F1 against the clean walk's contacts, and its stance time.
_LEAST_F1 = 0.98
_STANCE_WITHIN_S = 0.02


@dataclass(frozen=True)
class Outcome:
    is_right: bool
    is_named: bool
    is_doubted: bool


def analyze(table: Signal) -> Measurements:
    return insole.analyze(Source({"insole": Track.of("insole", table)}), Options())


def with_fault(table: Signal, names: list[str], fault: Fault, first_row: int) -> Signal:
    columns, rows = dict(table.columns), len(table) - first_row
    chance = np.random.default_rng(first_row)
    for name in names:
        readings_n = fault(columns[name][first_row:], np.linspace(0, 1, rows), chance.normal(size=rows))
        columns[name] = np.append(columns[name][:first_row], readings_n)
    return Signal(table.time_s, columns)


def try_fault(table: Signal, clean: Measurements, kind: str, chance: np.random.Generator) -> Outcome:
    """On any cells of either foot, from any moment in the first 85 % of the walk."""
    count, fault = FAULTS[kind]
    side, cells = FEET[chance.integers(2)], chance.permutation(CELLS)[:count]
    names = [force_columns(side)[cell] for cell in cells]
    found = analyze(with_fault(table, names, fault, int(chance.uniform(0, 0.85) * len(table))))

    score = EventScore(0.1)
    score.add(*([each.time_s for each in measurements.contacts] for measurements in (found, clean)))
    stance_s, clean_s = (
        measurements.details[side]["stance_time_s"] or np.nan for measurements in (found, clean)
    )
    said = " ".join(found.warnings + [doubt.text for doubt in found.doubts])
    return Outcome(
        score.f1 >= _LEAST_F1 and abs(stance_s - clean_s) <= _STANCE_WITHIN_S,
        {f"Cell {cell + 1} of the {side}" in said for cell in cells} == {True},
        bool(found.doubts),
    )


def run(data: Path) -> bool:
    if not has_folder(data / "insole"):
        return True
    tables = [open_sources(trial.path)[0].tracks["insole"].read() for trial in load_trials(data / "insole")]
    walks = [(table, analyze(table)) for table in tables]
    chance = np.random.default_rng(0)
    rows: list[list[Cell]] = []
    silent = 0
    for kind in FAULTS:
        outcomes = [try_fault(table, clean, kind, chance) for table, clean in walks * _ROUNDS]
        counts = [(o.is_right, o.is_named, o.is_doubted, not (o.is_right or o.is_doubted)) for o in outcomes]
        silent += sum(each[-1] for each in counts)
        rows.append([kind, len(outcomes), *np.sum(counts, axis=0).tolist()])
    header = ["Fault", "Trials", "Right", "Cells named", "Doubted", "Wrong, undoubted"]
    print_table(f"Simulated faults in the real walks of {len(walks)} people", header, rows)
    alarms = sum(bool(clean.warnings or clean.doubts) for _, clean in walks)
    print(f"\nOf the walks as they are, {alarms} get a warning or a doubt.")
    return not alarms and silent <= 0.01 * len(FAULTS) * len(outcomes)
