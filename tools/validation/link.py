"""Real walks through the simulated chip, firmware, Bluetooth and recorder; and several nodes on one clock."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import ambula
from ambula.formats.recording.reader import open_recording
from ambula.formats.recording.writer import RecordingWriter
from ambula.link.plan import Plan
from ambula.placements import ACC, GYR
from ambula.signals import Signal
from ambula.sim.ble.radio import Conditions, Outage
from ambula.sim.feed import Feed
from ambula.sim.node import SimulatedNode, simulated_settings
from ambula.sim.rigs.imu import attach_imu
from ambula.sim.scene import Scene
from ambula.sim.simulation import simulate
from ambula.sim.virtual_time import run_in_virtual_time
from tools.topics import Cell, has_folder, print_table
from tools.validation.support.direct_recording import record

_COUNTS_PER_UNIT = np.repeat([2048 / 9.80665, 32768 / 2000], 3)
_LINKS = {"MTU 247": (Conditions(), 0), "MTU 23, 10 % lost, two outages": (Conditions(23, 0.1), 2)}
# Both nodes sense one triangle wave, so each sample says when it was really taken.
_WAVE_PERIOD_S = 2.0
_WAVE_DPS = 1000.0


def run(data: Path) -> bool:
    with TemporaryDirectory() as folder:
        is_met = not has_folder(data / "back-healthy") or _print_walks(data / "back-healthy", Path(folder))
        worst_s = worst_disagreement_s(Path(folder) / "hour.ambula", 3600)
    title = "Two nodes for an hour, crystals 100 ppm fast and slow, 30 ms intervals, 5 % loss (simulated)"
    print_table(title, ["Worst difference between their clocks, ms"], [[1000 * worst_s]], 1)
    return is_met and worst_s < 0.010


def play(table: Path, path: Path, conditions: Conditions, outages: int) -> tuple[bool, float, int]:
    """Whether the recording equals what the chip made, its bytes a sample, and its steps less the table's."""
    made: list[Any] = []

    def listen(nodes: list[SimulatedNode]) -> None:
        chip: Any = nodes[0].board.i2c_chips[0][0]
        chip.produced = made

    scene = Scene(table)
    with RecordingWriter(path, simulated=True, overwrite=True) as writer:
        simulate([simulated_settings("lower-back")], scene, writer, conditions, outages, listen)
    recording = open_recording(path)
    counts = np.rint(recording.nodes[0].source.tracks["imu"].read().stack(ACC + GYR) * _COUNTS_PER_UNIT)
    is_whole = len(counts) >= round(scene.duration_s * 100)
    is_exact = is_whole and np.array_equal(counts, np.vstack(made)[: len(counts)])
    extra_steps = len(ambula.analyze(path).contacts) - len(ambula.analyze(table).contacts)
    return is_exact, recording.wire_bytes / len(counts), extra_steps


def _print_walks(folder: Path, scratch: Path) -> bool:
    tables = sorted(folder.glob("*.csv.gz"))
    rows: list[list[Cell]] = []
    is_met = True
    for name, (conditions, outages) in _LINKS.items():
        exact, cost, extra = np.array(
            [play(t, scratch / "walk.ambula", conditions, outages) for t in tables]
        ).T
        same = np.abs(extra) <= 1
        rows.append(
            [name, len(tables), int(exact.sum()), int(same.sum()), float(cost.mean()), float(cost.max())]
        )
        is_met &= bool(exact.all() and same.all() and (conditions.mtu < 247 or cost.max() <= 8))
    header = ["Link", "Walks", "Bit for bit", "Steps within one", "Bytes a sample, mean", "Most"]
    print_table("back-healthy through the simulated node", header, rows, 2)
    return is_met


def worst_disagreement_s(path: Path, seconds: float) -> float:
    """How far apart two nodes put the same instant, at worst."""
    corners_s = np.arange(0, seconds + 60, _WAVE_PERIOD_S / 2)
    wave = dict.fromkeys(ACC + GYR, np.zeros(len(corners_s)))
    wave["gyr_x_dps"] = _WAVE_DPS * (-1.0) ** np.arange(len(corners_s))
    run_in_virtual_time(_record_pair(path, Signal(corners_s, wave), seconds))

    crossings_s = []
    for node in open_recording(path).nodes:
        signal = node.source.tracks["imu"].read().between(5, seconds - 5)
        rate = signal.columns["gyr_x_dps"]
        before = np.flatnonzero((rate[:-1] < 0) & (rate[1:] >= 0))
        share = rate[before] / (rate[before] - rate[before + 1])
        crossings_s.append(signal.time_s[before] + share * np.diff(signal.time_s)[before])
    return float(np.abs(crossings_s[0] - crossings_s[1]).max())


async def _record_pair(path: Path, wave: Signal, seconds: float) -> None:
    nodes = []
    for number, (drift_ppm, chip_ppm) in enumerate(((100, 3000), (-100, -7000))):
        conditions = Conditions(loss=0.05, outages=(Outage(seconds * (0.3 + 0.4 * number), 20),), seed=number)
        settings = simulated_settings("lower-back")
        node = SimulatedNode(
            settings, Scene(seconds=1), conditions, serial_number=number, drift_ppm=drift_ppm
        )
        node.board.i2c_chips.clear()
        attach_imu(node.board, settings["wiring"], Feed(wave, replay=False), chip_ppm)
        nodes.append(node)
    async with nodes[0], nodes[1]:
        await record(path, nodes, Plan(seconds))
