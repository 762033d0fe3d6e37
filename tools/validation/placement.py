"""Where an IMU was worn, recognised from real recordings."""

from collections import Counter
from collections.abc import Callable
from pathlib import Path

from ambula.analysis.measurements import Options
from ambula.pipeline import analyze_source
from ambula.placements import PLACEMENTS
from ambula.signals import Signal, Source, Track
from tools.topics import Cell, has_folder, print_table
from tools.validation.support.scoring import count_people, load_trials
from tools.validation.support.sensor_variants import remounted, resampled, without_gyroscope

# The share of files that are recognised without a doubt. For a limb, a doubt will also do.
TARGETS = {"lower-back": 0.97, "pocket": 0.95, "foot": 0.95}
SETS = {
    "back-stroke": "lower-back",
    "back-treadmill": "lower-back",
    "back-healthy": "lower-back",
    "back-daily": "lower-back",
    "activities-waist": "lower-back",
    "falls-waist": "lower-back",
    "tug-pocket": "pocket",
    "foot": "foot",
    "foot-treadmill": "foot",
}
VARIANTS: dict[str, Callable[[Signal], Signal]] = {
    "As recorded": lambda signal: signal,
    "No gyroscope, askew, 30 Hz": lambda signal: without_gyroscope(resampled(remounted(signal), 30, 0.3)),
}


def verdict(signal: Signal, stated: str | None = None) -> str:
    """The placement, or `doubted`."""
    source = Source({"imu": Track.of("imu", signal)})
    result = analyze_source(source, PLACEMENTS[stated] if stated else None, Options())
    return "doubted" if any(doubt.code == "placement" for doubt in result.doubts) else result.placement


def run(data: Path) -> bool:
    rows: list[list[Cell]] = []
    files: Counter[str] = Counter()
    right: Counter[tuple[str, str]] = Counter()
    for name, placement in SETS.items():
        if not has_folder(data / name):
            continue
        trials = load_trials(data / name)
        signals = [trial.imu for trial in trials]
        verdicts = {key: Counter(verdict(edit(s)) for s in signals) for key, edit in VARIANTS.items()}
        cells = [f"{seen[placement]}, {seen['doubted']}" for seen in verdicts.values()]
        wrong = "pocket" if placement == "lower-back" else "lower-back"
        doubted = sum(verdict(signal, wrong) == "doubted" for signal in signals)
        rows.append([name, count_people(trials), len(trials), *cells, doubted])
        files[placement] += len(trials)
        for key, seen in verdicts.items():
            right[placement, key] += seen[placement] + (seen["doubted"] if placement != "lower-back" else 0)
    if not rows:
        return True
    print_table(
        "Real: files that are recognised without a doubt, and files that are doubted",
        ["Set", "People", "Files", *VARIANTS, "Doubted when misstated"],
        rows,
    )
    shares = {name: [right[name, key] / count for key in VARIANTS] for name, count in files.items()}
    totals: list[list[Cell]] = [[name, *own, TARGETS[name]] for name, own in shares.items()]
    print_table(
        "Shares that are recognised, or for a limb recognised or doubted",
        ["Placement", *VARIANTS, "Target"],
        totals,
    )
    return all(min(own) >= TARGETS[name] for name, own in shares.items())
