"""Whether a long log keeps the samples of a fall: real clips through the firmware, and then the analysis."""

import tempfile
from pathlib import Path

import numpy as np

import ambula
from ambula.boards import node_settings
from ambula.formats.recording.reader import open_recording
from ambula.signals import Signal
from ambula.sim.board import Board
from ambula.sim.feed import Feed
from ambula.sim.rigs.imu import attach_imu
from ambula_node.control.controller import Controller
from tools.m0.tape import pico_hardware
from tools.topics import Cell, has_folder, print_table
from tools.validation.support.scoring import count_people, load_trials, read_imu
from tools.validation.support.simulated_log import save_log

TARGET_KEPT = 0.95
# The first reading is held for this long. After 10 s of stillness the node rests, and has no samples.
AWAKE_S, RESTING_S = 4.0, 14.0
# Time for the last block to reach the flash.
_AFTER_S = 45.0


def log_clip(signal: Signal, still_first_s: float, path: Path) -> None:
    board, settings = Board(lambda: 0.0), node_settings("lower-back", "pico_w")
    feed = Feed(signal, replay=False)
    feed.start_at(still_first_s - signal.time_s[0])
    attach_imu(board, settings["wiring"], feed)
    hardware = pico_hardware(board, settings)
    controller = Controller(hardware, settings)
    controller.open_log().set_label(1, 7)
    # So many restarts leave no credit for a walk, which might take in the fall by chance.
    controller.log.restarts = 100
    controller.log.set_armed(True)
    while board.now_s < still_first_s + np.ptp(signal.time_s) + _AFTER_S:
        controller.run.sample()
        controller.do_housekeeping()
        hardware.clock.sleep_ms(min(controller.until_due_ms(), 1000))
    save_log(board.flash, path)


def outcome(signal: Signal, still_first_s: float) -> tuple[bool, bool]:
    """Whether the log has samples, and whether a fall is found in it."""
    with tempfile.TemporaryDirectory() as folder:
        log_clip(signal, still_first_s, path := Path(folder) / "log.ambula")
        is_kept = path.exists() and open_recording(path).nodes[0].streams[0].samples > 100
        return is_kept, is_kept and bool(ambula.analyze(path).falls)


def run(data: Path) -> bool:
    if not has_folder(data / "falls-waist"):
        return True
    trials = load_trials(data / "falls-waist")
    rows: list[list[Cell]] = []
    kept_shares = []
    for is_fall, name in ((True, "Acted falls"), (False, "Daily activities")):
        paths = [trial.path for trial in trials if trial.reference["fall"] == is_fall]
        whole = sum(bool(ambula.analyze(path).falls) for path in paths)
        for state, still_first_s in (("awake", AWAKE_S), ("resting", RESTING_S)):
            kept, found = np.sum([outcome(read_imu(path), still_first_s) for path in paths], axis=0).tolist()
            rows.append([name, state, len(paths), kept, found, whole])
            kept_shares.append(kept / len(paths))
    header = ["Clips", "The node was", "Number", "Samples kept", "Fall found in the log", "In the whole clip"]
    print_table(f"Real: falls-waist, {count_people(trials)} people, through a simulated chip", header, rows)
    return bool(kept_shares[0] >= TARGET_KEPT)
