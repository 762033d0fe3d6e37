"""The steps that low-power sleep costs: real recordings through the firmware, with and without it."""

import json
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from ambula.boards import node_settings
from ambula.signals import Signal
from ambula.sim.board import Board
from ambula.sim.feed import Feed
from ambula.sim.rigs.imu import attach_imu
from ambula_node.nodes import build_node
from ambula_node.sampling.outbox import Outbox
from ambula_node.sampling.run import Run
from tools.m0.tape import pico_hardware
from tools.topics import Cell, has_folder, print_table
from tools.validation.support.scoring import read_imu

# The first reading is held for this long, so that every recording finds the node at rest.
_STILL_FIRST_S = 12.0
# These recordings begin in the middle of a walk, which gives the node no warning.
_WALK_S = 10.0


def run(data: Path) -> bool:
    rows: list[list[Cell]] = []
    is_met = True
    for name, seconds in (("back-stroke", _WALK_S), ("back-daily", None), ("activities-waist", None)):
        if has_folder(data / name):
            trials = _one_a_person(data / name)
            pairs = [[count_steps(signal, rests, seconds) for rests in (False, True)] for signal in trials]
            awake, resting = np.array(pairs).T
            rows.append(
                [name, len(trials), int(awake.sum()), int(resting.sum()), int((awake - resting).max())]
            )
            is_met &= bool(np.mean(awake - resting) <= 2)
    header = ["Set", "People", "Steps, always awake", "With rest", "Most missed in a recording"]
    print_table("Steps that the node finds (real recordings, simulated chip)", header, rows)
    return is_met


def count_steps(signal: Signal, rests: bool, seconds: float | None) -> int:
    board, settings = Board(lambda: 0.0), node_settings("lower-back", "pico_w")
    feed = Feed(signal, replay=False)
    feed.start_at(_STILL_FIRST_S - signal.time_s[0])
    attach_imu(board, settings["wiring"], feed)
    hardware = pico_hardware(board, settings)
    node: Any = build_node(hardware, settings)
    steps = []
    node.pace = SimpleNamespace(add_step=lambda *step: steps.append(step))
    sampling = Run(hardware, Outbox(0))
    sampling.begin(node, {})

    while board.now_s < _STILL_FIRST_S + (seconds or np.ptp(signal.time_s)):
        node.streams[0].muted = rests
        sampling.sample()
        hardware.clock.sleep_ms(sampling.until_poll_ms)
    return len(steps)


def _one_a_person(folder: Path) -> list[Signal]:
    paths: dict[str, Path] = {}
    for path in sorted(folder.glob("*.ref.json")):
        reference = json.loads(path.read_text())
        table = path.with_name(path.name.replace(".ref.json", ".csv.gz"))
        paths.setdefault(reference.get("person") or reference["subject"], table)
    return list(map(read_imu, paths.values()))
