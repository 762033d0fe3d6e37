"""What every port must do, on each board that has a radio."""

import asyncio
import itertools

import numpy as np
import pytest

from ambula.boards import board_names, load_board
from ambula.errors import DeviceError
from ambula.formats.recording.reader import open_recording
from ambula.link.plan import Plan
from ambula.sim.ble.radio import Conditions, Outage
from ambula.sim.scene import Scene
from ambula.sim.virtual_time import run_in_virtual_time
from tests import simulated
from tests.simulated import is_in_order_within, lower_back, produced, record_walk, stream_count
from tools.validation.support.direct_recording import record


@pytest.fixture(params=[name for name in board_names() if load_board(name)["bluetooth"]])
def board(request):
    return request.param


def counts(node, recording):
    is_mpu = node.settings["wiring"]["imu"] == "mpu9250"
    return simulated.imu_counts(recording, simulated.MPU_SCALES if is_mpu else simulated.LSM_SCALES)


@pytest.mark.parametrize(
    "conditions",
    [Conditions(), Conditions(mtu=23, loss=0.1, duplicates=0.05, outages=(Outage(2), Outage(6)))],
)
def test_a_walk_comes_back_bit_for_bit(tmp_path, board, conditions):
    node, recording = record_walk(tmp_path / "r", 9, conditions, board=board)
    rows = counts(node, recording)
    assert len(rows) == pytest.approx(9 * stream_count(recording).rate_hz, abs=15)
    assert np.array_equal(rows, produced(node)[: len(rows)])
    assert recording.nodes[0].source.warnings == []


def test_the_steps_are_the_persons(tmp_path, board):
    _, recording = record_walk(tmp_path / "r", 12, board=board)
    found_s = recording.nodes[0].source.tracks["steps"].read().time_s
    true_s = np.array([contact.time_s for contact in Scene(seconds=12).motion.truth.contacts])
    assert len(found_s) == pytest.approx(len(true_s), abs=1)
    assert np.median(np.diff(found_s)) == pytest.approx(np.median(np.diff(true_s)), abs=0.015)


def test_time_runs_on_across_the_wrap_of_the_ticks(tmp_path, board):
    async def main():
        async with lower_back(6, board=board) as node:
            # MicroPython's wrap 10 s into a simulation. CircuitPython's do so 65.5 s later.
            await asyncio.sleep(7 if board == "pico_w" else 72.5)
            await record(tmp_path / "r", [node], Plan(6))

    run_in_virtual_time(main())
    recording = open_recording(tmp_path / "r")
    intervals_s = np.diff(recording.nodes[0].source.tracks["imu"].read().time_s)
    assert intervals_s == pytest.approx(1 / stream_count(recording).rate_hz, rel=0.01)
    assert recording.duration_s == pytest.approx(6, abs=0.15)


def test_a_host_with_the_wrong_key_is_refused(tmp_path, board):
    async def main():
        async with lower_back(2, board=board) as node:
            await asyncio.sleep(1)
            node.settings["key"] = "00" * 16
            await record(tmp_path / "r", [node], Plan(1))

    with pytest.raises(DeviceError, match="refused this computer's key"):
        run_in_virtual_time(main())


def test_a_silent_stranger_is_dropped_and_the_node_advertises_again(board):
    async def main():
        async with lower_back(2, board=board) as node:
            await asyncio.sleep(1)
            assert node.radio.advertisement.name == f"Ambula-{node.id}"
            assert node.radio.connect(lambda *_: None, lambda: None)
            await asyncio.sleep(13)
            assert node.radio.connection is None and node.radio.advertisement

    run_in_virtual_time(main())


def test_bus_errors_cost_only_what_is_counted(tmp_path, board):
    async def fail_now_and_then(node):
        await asyncio.sleep(2)
        transfers = itertools.count()
        node.board.i2c_fault = lambda: next(transfers) in (1, 70)

    node, recording = record_walk(tmp_path / "r", 8, meddle=fail_now_and_then, board=board)
    count = stream_count(recording)
    assert is_in_order_within(counts(node, recording), produced(node))
    assert 0 < count.lost_samples < 100
    assert count.samples + count.lost_samples == pytest.approx(8 * count.rate_hz, abs=4)


def test_a_missing_chip_is_named_and_found_once_it_is_back(tmp_path, board):
    async def main():
        node = lower_back(2, board=board)
        chips = node.board.i2c_chips.pop(0)
        async with node:
            with pytest.raises(DeviceError, match=r"No (MPU-9250|LSM6DS3TR-C) answers"):
                await record(tmp_path / "without", [node], Plan(1))
            node.board.i2c_chips[0] = chips
            await record(tmp_path / "with", [node], Plan(1))

    run_in_virtual_time(main())
    assert stream_count(open_recording(tmp_path / "with")).samples > 90


def test_the_log_is_handed_over_whole_and_then_erased(tmp_path, board):
    async def main():
        async with lower_back(30, board=board) as node:
            await record(tmp_path / "start", [node], Plan(1, logging=True, days=0))
            await asyncio.sleep(25)
            assert sum(map(len, node.board.flash.files.values())) > 8000
            await record(tmp_path / "fetched", [node], Plan(1, logging=False))
            return node

    node = run_in_virtual_time(main())
    rows = np.vstack([counts(node, open_recording(tmp_path / name)) for name in ("start", "fetched")])
    assert set(map(tuple, rows)) >= set(map(tuple, produced(node)[:-1]))
    assert node.board.flash.files == {}


def test_the_battery_is_measured_where_the_board_can(tmp_path, board):
    _, recording = record_walk(tmp_path / "r", 1, board=board)
    battery_v = recording.nodes[0].last_status.battery_v
    assert battery_v == (pytest.approx(3.9, abs=0.01) if load_board(board)["battery"] else None)


@pytest.mark.parametrize("node", ["lower-back", "foot"])
def test_the_command_records_through_bleak(tmp_path, cli, board, node):
    assert cli("simulate", node, "--board", board, "--seconds", 2, "--out", tmp_path / "r").status == 0
    recording = open_recording(tmp_path / "r")
    assert recording.nodes[0].source.description["board"] == board
    assert stream_count(recording).samples > 190
