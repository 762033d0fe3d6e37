"""Reference files, and the rules by which events are scored against them."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ambula.signals import Signal
from ambula.sources import open_sources


@dataclass(frozen=True)
class Trial:
    name: str
    path: Path
    reference: dict[str, Any]

    @cached_property
    def imu(self) -> Signal:
        return read_imu(self.path)

    @property
    def person(self) -> str:
        return str(self.reference.get("person") or self.reference["subject"])

    @property
    def contacts(self) -> list[dict[str, Any]]:
        """The reference's initial contacts, less those that it could not time."""
        return [contact for contact in self.reference["initial_contacts"] if contact["t_s"] is not None]

    def is_in_a_bout(self, time_s: float) -> bool:
        """Steps outside the reference's walking bouts are not labelled, so they are not scored."""
        bouts = self.reference["walking_bouts"]
        return any(bout["start_s"] - 0.25 <= time_s <= bout["end_s"] + 0.25 for bout in bouts)

    @property
    def heights(self) -> dict[str, Any]:
        """All that an analysis may be told from a reference file, as keywords of `ambula.analyze`."""
        return {name: self.reference.get(name) for name in ("height_m", "hip_height_m")}


def load_trials(folder: Path, pattern: str = "*") -> list[Trial]:
    """Each `NAME.csv.gz` that has a usable `NAME.ref.json` beside it."""
    trials = []
    for path in sorted(folder.glob(f"{pattern}.ref.json")):
        name = path.name.removesuffix(".ref.json")
        reference = json.loads(path.read_text(encoding="utf-8"))
        if reference.get("reference_usable", True):
            trials.append(Trial(name, folder / f"{name}.csv.gz", reference))
    return trials


def read_imu(path: Path) -> Signal:
    return open_sources(path)[0].tracks["imu"].read()


def count_people(trials: Iterable[Trial]) -> int:
    return len({trial.person for trial in trials})


def match(found_s: Sequence[float], true_s: Sequence[float], tolerance_s: float) -> list[tuple[int, int]]:
    """Index pairs (found, true), one to one and nearest first."""
    distances_s = np.abs(np.subtract.outer(np.asarray(found_s, float), np.asarray(true_s, float)))
    close = np.argwhere(distances_s <= tolerance_s + 1e-9)
    pairs: dict[int, int] = {}
    taken = set()
    for found, true in close[np.argsort(distances_s[tuple(close.T)], kind="stable")].tolist():
        if found not in pairs and true not in taken:
            pairs[found] = true
            taken.add(true)
    return sorted(pairs.items())


def mean_absolute(errors: Sequence[float]) -> float | None:
    return float(np.mean(np.abs(errors))) if len(errors) else None


@dataclass
class EventScore:
    """Matches within one tolerance, pooled over trials."""

    tolerance_s: float
    found: int = 0
    true: int = 0
    errors_s: list[float] = field(default_factory=list)

    def add(self, found_s: Sequence[float], true_s: Sequence[float]) -> list[tuple[int, int]]:
        pairs = match(found_s, true_s, self.tolerance_s)
        self.found += len(found_s)
        self.true += len(true_s)
        self.errors_s += [found_s[i] - true_s[j] for i, j in pairs]
        return pairs

    @property
    def f1(self) -> float:
        return 2 * len(self.errors_s) / max(self.found + self.true, 1)

    @property
    def recall(self) -> float:
        return len(self.errors_s) / max(self.true, 1)

    @property
    def timing_ms(self) -> float | None:
        """The mean absolute error of the matches."""
        return mean_absolute([1000 * error_s for error_s in self.errors_s])
