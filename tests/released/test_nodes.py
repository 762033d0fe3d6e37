"""Nodes and hosts are not upgraded together."""

import asyncio
import json

import numpy as np
import pytest

from ambula.formats.recording.reader import open_recording
from ambula.link.plan import Plan
from ambula.sim.ble.radio import Conditions, Outage, RadioTransport
from ambula.sim.node import SimulatedNode
from ambula.sim.scene import Scene
from ambula.sim.virtual_time import run_in_virtual_time
from tests.released import FILES, released
from tests.simulated import (
    LSM_SCALES,
    MPU_SCALES,
    imu_counts,
    lower_back,
    produced,
    released_lower_back,
    stream_count,
)
from tools.validation.support.direct_recording import UNIX_START_S, record

ROUGH = {"mtu": 23, "loss": 0.1}


async def record_as_released(path, node, seconds, logging=None, code=None):
    subject = released("signals").Subject(code)
    recorder, loop = released("link.recorder"), asyncio.get_running_loop()
    with released("formats.recording.writer").RecordingWriter(path, subject, simulated=True) as writer:
        await recorder.Recorder(
            [RadioTransport(node.radio, node.id)],
            writer,
            recorder.Plan(seconds, logging),
            find_key=lambda _: node.key,
            unix_time=lambda: UNIX_START_S + loop.time(),
        ).run()


def open_as_released(path):
    return released("formats.recording.reader").open_recording(path)


async def record_as_today(path, node, seconds, logging=None):
    await record(path, [node], Plan(seconds, logging, days=0))


PAIRS = {
    "released node": (released_lower_back, record_as_today),
    "released host": (lower_back, record_as_released),
}


def assert_all_arrived(node, paths):
    for open_ in (open_recording, open_as_released):
        recordings = [open_(path) for path in paths]
        rows = np.vstack([imu_counts(recording) for recording in recordings])
        assert set(map(tuple, rows)) >= set(map(tuple, produced(node)[:-1]))
        assert [recording.nodes[0].source.warnings for recording in recordings] == [[]] * len(paths)


@pytest.mark.parametrize(("board", "scales"), [("pico_w", MPU_SCALES), ("xiao_sense", LSM_SCALES)])
@pytest.mark.parametrize("pair", PAIRS)
def test_a_recording_over_a_rough_link_is_whole(tmp_path, pair, board, scales):
    make_node, record_ = PAIRS[pair]

    async def main():
        async with make_node(8, Conditions(**ROUGH, outages=(Outage(6),)), board=board) as node:
            await record_(tmp_path / "r", node, 8)
            return node

    node = run_in_virtual_time(main())
    assert stream_count(open_recording(tmp_path / "r")).samples > 790
    rows = imu_counts(open_recording(tmp_path / "r"), scales)
    start = next(row for row in range(30) if np.array_equal(produced(node)[row : row + 9], rows[:9]))
    assert np.array_equal(rows, produced(node)[start : start + len(rows)])
    assert np.array_equal(imu_counts(open_as_released(tmp_path / "r"), scales), rows)
    assert open_recording(tmp_path / "r").nodes[0].source.warnings == []


@pytest.mark.parametrize("pair", PAIRS)
def test_a_log_is_started_and_fetched(tmp_path, pair):
    make_node, record_ = PAIRS[pair]

    async def main():
        async with make_node(20) as node:
            await record_(tmp_path / "start", node, 1, logging=True)
            await asyncio.sleep(15)
            await record_(tmp_path / "fetched", node, 1, logging=False)
            return node

    node = run_in_virtual_time(main())
    assert_all_arrived(node, [tmp_path / "start", tmp_path / "fetched"])
    assert not node.board.flash.files


@pytest.mark.parametrize("record_", [record_as_today, record_as_released])
def test_new_firmware_on_the_old_settings_hands_over_the_old_log(tmp_path, record_):
    async def main():
        settings = json.loads((FILES / "node/ambula.json").read_text())
        node = SimulatedNode(settings, Scene(seconds=5))
        for path in (FILES / "node/ambula_data").iterdir():
            node.board.flash.files[path.name] = path.read_bytes()
        await asyncio.sleep(130)
        async with node:
            await asyncio.sleep(1)
            await record_(tmp_path / "r", node, 1, logging=False)
            return node

    assert not run_in_virtual_time(main()).board.flash.files
    fetched, expected = (open_recording(path) for path in (tmp_path / "r", FILES / "fetched-log.ambula"))
    assert fetched.nodes[0].source.started_at == expected.nodes[0].source.started_at
    for name, track in expected.nodes[0].source.tracks.items():
        # The rest was live.
        logged = track.read().between(0, 100)
        found = fetched.nodes[0].source.tracks[name].read()[: len(logged)]
        assert len(logged) > 40
        assert np.array_equal(found.stack(logged.columns), logged.stack(logged.columns))
