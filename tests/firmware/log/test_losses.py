"""What a log could not store is reported with its cause, whatever restarts come between."""

import asyncio
import re

import numpy as np
import pytest

from ambula.errors import DeviceError
from ambula.formats.recording.reader import open_recording
from ambula.link.plan import Plan
from ambula.sim.node import SimulatedNode, simulated_settings
from ambula.sim.scene import Scene
from ambula.sim.virtual_time import run_in_virtual_time
from tests.simulated import restart, stream_count, warnings_of
from tools.validation.support.direct_recording import UNIX_START_S, record


def after_log(folder, away, node="lower-back", board="pico_w", days=7, capacity_bytes=None):
    async def main():
        settings = simulated_settings(node, "left" if node == "foot" else None, board)
        async with SimulatedNode(settings, Scene(seconds=20)) as worn:
            worn.board.flash.capacity_bytes = capacity_bytes or worn.board.flash.capacity_bytes
            await record(folder / "start", [worn], Plan.log_start(days))
            await away(worn)
            await record(folder / "r", [worn], Plan.log_fetch())
            assert not worn.board.flash.files

    run_in_virtual_time(main())
    return open_recording(folder / "r"), warnings_of(folder / "r")


@pytest.mark.parametrize(("node", "days"), [("lower-back", 0), ("lower-back", 7), ("foot", 7)])
def test_the_time_lost_to_a_full_log_outlasts_restarts(tmp_path, node, days):
    async def away(worn):
        for _ in range(2):
            await asyncio.sleep(75)
            await restart(worn)

    recording, warnings = after_log(tmp_path, away, node, days=days, capacity_bytes=28672)
    count = stream_count(recording)
    # Each restart may hide the 10 s since the last note.
    assert 13000 < count.samples + count.omitted_samples + count.lost_samples < 15400
    assert count.lost_samples > 9000
    stated_s = int(re.search(r"log was full, so at least (\d+) s", warnings)[1])
    assert stated_s == pytest.approx(count.lost_samples / 100, abs=3)


def test_a_full_log_is_named_as_the_cause_without_a_restart_too(tmp_path):
    recording, warnings = after_log(tmp_path, lambda _: asyncio.sleep(150), "foot", capacity_bytes=28672)
    count = stream_count(recording)
    assert count.lost_samples > 0 and count.samples + count.lost_samples == pytest.approx(15250, abs=100)
    assert "log was full" in warnings


def test_a_flash_that_takes_no_data_is_named(tmp_path):
    async def away(worn):
        flash, append = worn.board.flash, worn.board.flash.append

        def fail(name, data):
            if data:
                raise OSError(5, "EIO")
            append(name, data)

        await asyncio.sleep(10)
        flash.append = fail
        await asyncio.sleep(40)
        await restart(worn)

    recording, warnings = after_log(tmp_path, away, days=0)
    assert stream_count(recording).lost_samples == pytest.approx(3700, abs=700)
    assert "could not write to its flash" in warnings


def test_a_sensor_that_was_dead_for_a_spell_is_named(tmp_path):
    async def away(worn):
        chips = worn.board.i2c_chips[worn.settings["wiring"]["i2c"]["id"]]
        await asyncio.sleep(5)
        unplugged, chips[:] = chips[:], []
        await restart(worn)
        await asyncio.sleep(30)
        chips += unplugged
        await restart(worn)

    assert "sensor did not answer after a restart" in after_log(tmp_path, away, days=0)[1]


def test_a_sensor_that_fails_among_step_records_is_a_loss_and_no_plan(tmp_path):
    async def away(worn):
        await asyncio.sleep(4)
        worn.board.i2c_fault = lambda: True
        await asyncio.sleep(20)
        worn.board.i2c_fault = lambda: False
        await asyncio.sleep(4)

    assert stream_count(after_log(tmp_path, away)[0]).lost_samples == pytest.approx(2000, abs=60)


@pytest.mark.parametrize("restarts", [0, 3])
def test_a_flat_battery_stops_the_log_with_its_cause_and_all_writing(tmp_path, restarts):
    async def away(worn):
        worn.board.battery_v = 3.3
        await asyncio.sleep(35)
        writes = worn.board.flash.writes
        for _ in range(restarts):
            await restart(worn)
            await asyncio.sleep(5)
        await asyncio.sleep(60)
        assert worn.board.flash.writes == writes
        worn.board.battery_v = 3.9
        await asyncio.sleep(20)
        await restart(worn)

    recording, warnings = after_log(tmp_path, away, board="xiao_sense", days=0)
    stopped_s = int(re.search(r"battery was flat, so it stopped logging at (\d+) s", warnings)[1])
    time_s = recording.nodes[0].source.tracks["imu"].read().time_s
    assert time_s[np.argmax(np.diff(time_s) > 0.5)] == pytest.approx(stopped_s, abs=1)
    assert stream_count(recording).lost_samples == 0
    # Without a restart its clock ran on, so the log resumes with its date.
    assert len(recording.nodes[0].source.undated_s) == bool(restarts)
    assert ("waited to be charged" in warnings) != bool(restarts)


def test_no_log_is_started_on_a_flat_battery(tmp_path):
    async def main():
        async with SimulatedNode(
            simulated_settings("lower-back", board="xiao_sense"), Scene(seconds=5)
        ) as node:
            node.board.battery_v = 3.3
            return await record(tmp_path / "r", [node], Plan.log_start())

    recorder = run_in_virtual_time(main())
    assert "battery is flat" in recorder.statuses[0].faults[0]
    with pytest.raises(DeviceError, match="may not be logging"):
        recorder.check()


def test_a_host_that_comes_by_dates_the_rest_of_the_run(tmp_path):
    left_at_s = []

    async def away(worn):
        await restart(worn, off_s=500)
        await asyncio.sleep(3)
        await record(tmp_path / "midweek", [worn], Plan.log_fetch(keep_logging=True))
        left_at_s.append(UNIX_START_S + asyncio.get_running_loop().time())
        await asyncio.sleep(10)
        await restart(worn, off_s=500)

    source = after_log(tmp_path, away, days=0)[0].nodes[0].source
    assert source.undated_s == []
    assert source.started_at.timestamp() == pytest.approx(left_at_s[0], abs=1)
