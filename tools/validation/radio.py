"""The Pico W's Bluetooth as modelled: what its short packets carry, and what dropped connections cost."""

import asyncio
import random
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from ambula.formats.recording.reader import open_recording
from ambula.formats.recording.writer import RecordingWriter
from ambula.link.plan import Plan
from ambula.sim.ble.radio import Conditions, Outage
from ambula.sim.node import SimulatedNode, simulated_settings
from ambula.sim.scene import Scene
from ambula.sim.virtual_time import run_in_virtual_time
from tools.topics import Cell, print_table
from tools.validation.support.direct_recording import record, recorder_for

_RADIO_PACKETS = (4, 6, 10, 14)
_WALK_S = 60
# Long enough to fill a window, and so the stack's queue.
_BACKLOG_S = 8


class Drops(NamedTuple):
    restarts: int
    missing_s: float
    # Whether the recording spans the whole time, so that all that it lacks shows as gaps, and warns of them.
    is_accounted_for: bool


def run(_data: Path) -> bool:
    with TemporaryDirectory() as folder:
        paths = (Path(folder) / str(number) for number in range(99))
        rates: list[list[Cell]] = []
        for count in _RADIO_PACKETS:
            conditions = Conditions(radio_packets_an_event=count)
            rate = hand_over_bytes_a_second(next(paths), conditions, 300)
            rates.append([count, *_walker(next(paths), conditions), rate / 1000, 500_000 / rate / 60])
        drops = {mtu: drop_under_load(next(paths), mtu, 200) for mtu in (247, 23)}
    header = ["Packets in 30 ms", "Walker: lost, %", "Late, s", "Log, kB/s", "Minutes for 500 kB"]
    print_table(f"Radio packets of 27 bytes, and walks of {_WALK_S} s (simulated)", header, rates, 1)
    rows: list[list[Cell]] = [[mtu, *each[:2], str(each.is_accounted_for)] for mtu, each in drops.items()]
    header = ["MTU", "Restarts", "Seconds missing", "All reported"]
    print_table("200 connections that drop with a full window (simulated)", header, rows, 1)
    return all(each.is_accounted_for for each in drops.values())


def hand_over_bytes_a_second(path: Path, conditions: Conditions, logged_s: float) -> float:
    """Of the log on flash, from the command to its end."""

    async def fetch() -> float:
        async with _node("lower-back", conditions, logged_s) as node:
            await record(path.with_suffix(".start"), [node], Plan(1, logging=True, days=0))
            await asyncio.sleep(logged_s)
            log_bytes, began_s = sum(map(len, node.board.flash.files.values())), node.board.now_s
            await record(path, [node], Plan(0.1, logging=False))
            return log_bytes / (node.board.now_s - began_s)

    return run_in_virtual_time(fetch())


def drop_under_load(path: Path, mtu: int, drops: int) -> Drops:
    """Each connection drops while the node catches up, with notifications queued on its heap."""

    async def main() -> tuple[int, float]:
        async with _node("lower-back", Conditions(mtu), 5) as node:
            with RecordingWriter(path, simulated=True) as writer:
                recorder = recorder_for([node], writer, Plan(None))
                recording = asyncio.create_task(recorder.run())
                await _drop_when_queueing(node, drops)
                await asyncio.sleep(30)
                stopped_s = node.board.now_s
                recorder.stop()
                await recording
            return node.board.restarts, stopped_s

    restarts, stopped_s = run_in_virtual_time(main())
    source = open_recording(path).nodes[0].source
    time_s = source.tracks["imu"].read().time_s
    is_whole = abs(time_s[-1] - time_s[0] - stopped_s) < 1
    is_told = ("restart" in " ".join(source.warnings)) == (restarts > 0)
    return Drops(restarts, stopped_s - len(time_s) / 100, is_whole and is_told)


async def _drop_when_queueing(node: SimulatedNode, drops: int) -> None:
    chance, radio = random.Random(0), node.radio
    await asyncio.sleep(3)
    while drops:
        for _ in range(100):
            await asyncio.sleep(0.04)
            if radio.queued_bytes > 2500:
                await asyncio.sleep(chance.uniform(0, 0.2))
                radio.disconnect()
                drops -= 1
                break
        else:
            radio.begin_outage(Outage(0, _BACKLOG_S))
            await asyncio.sleep(_BACKLOG_S)


def _walker(path: Path, conditions: Conditions) -> tuple[float, float]:
    """The share of its samples that is lost, and how long after the walk the last one arrives."""

    async def walk() -> float:
        async with _node("walker", conditions, _WALK_S) as node:
            await record(path, [node], Plan(_WALK_S))
            return asyncio.get_running_loop().time() - _WALK_S

    late_s = run_in_virtual_time(walk())
    count = open_recording(path).nodes[0].streams[0]
    return 100 * count.lost_samples / (count.samples + count.lost_samples), late_s


def _node(name: str, conditions: Conditions, seconds: float) -> SimulatedNode:
    return SimulatedNode(simulated_settings(name), Scene(seconds=seconds), conditions)
