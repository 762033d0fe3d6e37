"""What was fitted to real recordings, and its file. `make fit` makes that again."""

from dataclasses import astuple, dataclass
from functools import cache
from pathlib import Path

import numpy as np

from ambula.analysis.sensors.lower_back.network import TAPS, Weights
from ambula.analysis.sensors.lower_back.stride_length import Regression

SHIPPED = Path(__file__).with_name("model.npz")


@dataclass(frozen=True)
class Model:
    network: Weights
    # For the stride length without a gyroscope, and with one.
    regressions: tuple[Regression, Regression]


@cache
def shipped_model() -> Model:
    return load_model(SHIPPED)


def load_model(path: Path) -> Model:
    with np.load(path) as file:
        arrays = [file[f"arr_{index}"] for index in range(len(file))]
    network = [layer.astype(np.float32) for layer in arrays[: len(TAPS)]]
    return Model(network, (Regression(*arrays[-6:-3]), Regression(*arrays[-3:])))


def save_model(path: Path, model: Model) -> None:
    layers = [layer.astype(np.float16) for layer in model.network]
    np.savez_compressed(path, *layers, *(array for each in model.regressions for array in astuple(each)))
