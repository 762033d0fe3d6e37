"""Thighs: stray dips and detuning strike the simulated node, and speeds are compared with clean ones."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ambula.sim.chips.resonators import Coils
from tools.topics import Cell, has_folder, print_table
from tools.validation.support.thighs_bench import track_through
from tools.validation.thighs import load_captures, mean_speed_mps, measurements_of

# From the sound coils, a time and a share from 0 to 1 that picks the fault's size, to the coils' changes.
Fault = Callable[[Coils, float, float], list[tuple[float, Coils]]]

_TRIALS = 20
_WALK_S = 6.0
_STANDING_S = 1.0
_RIGHT_WITHIN_MPS = 0.05


def stray(low_hz: float, high_hz: float) -> Fault:
    return lambda coils, at_s, size: [(at_s, replace(coils, stray_hz=low_hz + size * (high_hz - low_hz)))]


def detuned(coils: Coils, at_s: float, size: float) -> list[tuple[float, Coils]]:
    return [(at_s, replace(coils, detuning=coils.detuning + 0.1 * (size - 0.5)))]


def drifting(coils: Coils, at_s: float, size: float) -> list[tuple[float, Coils]]:
    shares = np.linspace(0, 1, 30)
    return [detuned(coils, at_s + 3 * share, 0.5 + share * (size - 0.5))[0] for share in shares.tolist()]


def upper_detuned(coils: Coils, at_s: float, size: float) -> list[tuple[float, Coils]]:
    return [(at_s, replace(coils, upper_detuning=0.08 * (size - 0.5)))]


FAULTS: dict[str, Fault] = {
    "A stray dip at 25 to 36 MHz": stray(25e6, 36e6),
    "A stray dip at 36 to 46 MHz": stray(36e6, 46e6),
    "All dips jump by up to 5 %": detuned,
    "All dips drift by up to 5 % in 3 s": drifting,
    "The upper pair jumps by up to 4 %": upper_detuned,
}


def run(data: Path) -> bool:
    if not has_folder(data / "kinematics"):
        return True
    chance = np.random.default_rng(0)
    captures = load_captures(data / "kinematics")
    counts = np.zeros((len(FAULTS), 4), int)
    worst_mps = np.zeros(len(FAULTS))
    for trial, number in enumerate(chance.permutation(len(captures))[:_TRIALS]):
        capture, coils = captures[number], Coils((0.07, 0.08, 0.08, 0.09)[trial % 4])
        time_s, angle_deg = capture.looped(np.ceil(_WALK_S / capture.stride_s), _STANDING_S)
        clean_mps = mean_speed_mps(measurements_of(track_through(coils, time_s, angle_deg, []), capture))
        for kind, fault in enumerate(FAULTS.values()):
            at_s = 0.0 if trial % 5 == 0 else chance.uniform(0.2, 4)
            changes = fault(coils, at_s, (trial + 0.5) / _TRIALS)
            found = measurements_of(track_through(coils, time_s, angle_deg, changes), capture)
            error_mps = abs(mean_speed_mps(found) - clean_mps)
            is_silent = error_mps > _RIGHT_WITHIN_MPS and not found.doubts
            counts[kind] += (
                error_mps <= _RIGHT_WITHIN_MPS,
                bool(found.doubts),
                np.isnan(error_mps),
                is_silent,
            )
            worst_mps[kind] = np.fmax(worst_mps[kind], 0 if found.doubts else error_mps)
    rows: list[list[Cell]] = [
        [name, _TRIALS, *counts[kind].tolist(), float(worst_mps[kind])] for kind, name in enumerate(FAULTS)
    ]
    header = ["Fault", "Walks", "Right", "Doubted", "No speed", "Wrong, undoubted", "Worst undoubted, m/s"]
    print_table("Simulated: faults at a leg gap of 7 to 9 cm", header, rows, 2)
    return bool(worst_mps.max() <= 0.2)
