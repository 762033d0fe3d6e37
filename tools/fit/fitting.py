"""The whole fit: to everyone, or with a third of the people left out."""

import hashlib
import zlib
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ambula.analysis.sensors.lower_back.gait import find_gait
from ambula.analysis.sensors.lower_back.model import Model
from ambula.analysis.sensors.lower_back.network import Weights
from ambula.analysis.sensors.lower_back.stride_length import Regression
from tools.fit.examples import Example, load_examples, load_walks, stretches
from tools.fit.regression import fit_regression, referenced_strides
from tools.fit.training import STEPS, train_network

FOLDS = 3
# The people of back-stroke in this fold had no part in choosing the method or its constants.
SET_ASIDE = 0

_TRAINED = Path(__file__).parents[2] / "build" / "fit"
# How many people one person counts as in the regression. Two are all that walk indoors, and the synthetic
# person's stride length is no evidence.
_WEIGHTS = {"back-daily": 5.0, "synthetic": 0.0}


class Fitter:
    def __init__(self, data: Path) -> None:
        self._data = data
        self.walks = load_walks(data)

    @cached_property
    def _examples(self) -> list[Example]:
        return load_examples(self._data, self.walks)

    @cached_property
    def folds(self) -> dict[str, int]:
        """By person. Those of the small sets are dealt out in turn, so that no set falls into one fold."""
        folds = {
            trial.person: zlib.crc32(trial.person.encode()) % FOLDS for trial in self.walks["back-stroke"]
        }
        others = dict.fromkeys(e.person for e in self._examples if e.kind not in ("back-stroke", "synthetic"))
        return folds | {person: index % FOLDS for index, person in enumerate(others)}

    def fit(self, without_fold: int | None = None) -> Model:
        left_out = {person for person, fold in self.folds.items() if fold == without_fold}
        network = _trained([example for example in self._examples if example.person not in left_out])
        return Model(
            network, (self._regress(network, left_out, False), self._regress(network, left_out, True))
        )

    def _regress(self, network: Weights, left_out: set[str], has_gyroscope: bool) -> Regression:
        recordings = []
        for name, trials in self.walks.items():
            for trial in trials:
                if (weight := _WEIGHTS.get(name, 1.0)) and trial.person not in left_out:
                    parts = [each if has_gyroscope else replace(each, gyr=None) for each in stretches(trial)]
                    recordings.append(
                        referenced_strides(trial, [find_gait(p, network) for p in parts], weight)
                    )
        return fit_regression(recordings)


def _trained(examples: list[Example]) -> Weights:
    """Training takes minutes, so its result is kept. A few steps of it show whether anything has changed."""
    fingerprint = hashlib.sha256(train_network(examples, 4)[0].tobytes()).hexdigest()[:12]
    path = _TRAINED / f"{fingerprint}-{STEPS}.npz"
    if not path.exists():
        print("Training a network, which takes about two minutes.", flush=True)
        network = train_network(examples)
        path.parent.mkdir(parents=True, exist_ok=True)
        np.savez(path, *network)
    with np.load(path) as file:
        return list(file.values())
