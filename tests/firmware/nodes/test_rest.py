"""A logging node turns its gyroscope off while its wearer is still."""

import asyncio

import numpy as np
import pytest

from ambula.formats.recording.reader import open_recording
from ambula.link.plan import Plan
from ambula.sim.node import SimulatedNode, simulated_settings
from ambula.sim.scene import Scene
from ambula.sim.virtual_time import run_in_virtual_time
from tests.simulated import imu_of, stream_count
from tools.validation.support.direct_recording import record

STILL_S, WALK_S = 100, 20


@pytest.fixture(params=["pico_w", "xiao_sense"])
def board(request):
    return request.param


def at_home(tmp_path, board, story):
    """Still for a while, then a walk, and then still for ever."""

    async def main():
        scene = Scene(seconds=WALK_S, start_s=STILL_S)
        async with SimulatedNode(simulated_settings("lower-back", board=board), scene) as node:
            await record(tmp_path / "start", [node], Plan(1, logging=True))
            await story(node, imu_of(node))
            await record(tmp_path / "fetched", [node], Plan(2, logging=False))
            return scene.motion.truth

    return run_in_virtual_time(main()), open_recording(tmp_path / "fetched")


def test_it_rests_until_the_walk_and_after_it_and_misses_nothing(tmp_path, board):
    async def story(_, chip):
        for wait_s, is_on in ((60, False), (STILL_S - 60 + WALK_S / 2, True), (WALK_S / 2 + 40, False)):
            await asyncio.sleep(wait_s)
            assert chip.gyro_is_on == is_on

    truth, recording = at_home(tmp_path, board, story)
    tracks = recording.nodes[0].source.tracks
    assert len(tracks["steps"].read()) == pytest.approx(len(truth.contacts), abs=1)
    assert stream_count(recording).lost_samples == 0
    # A host wakes it, and no row is from a gyroscope that was still starting.
    live = tracks["imu"].read().between(recording.duration_s - 1.5, np.inf)
    assert len(live) > 140
    assert 0.2 < np.abs(live.columns["gyr_y_dps"]).min() < np.abs(live.columns["gyr_y_dps"]).max() < 2


def test_a_sudden_movement_has_it_sampling_within_0_3_s(tmp_path, board):
    async def story(node, chip):
        await asyncio.sleep(60)
        measure, chip.produced = chip._sensor.measure, []
        chip._sensor.measure = lambda *arguments: measure(*arguments) + np.array([0.3, 0, 0, 0, 0, 0])
        await asyncio.sleep(1.3)
        assert sum(map(len, chip.produced)) >= 100 - 12

    at_home(tmp_path, board, story)


@pytest.mark.parametrize("mishap", ["bus error", "brown-out"])
def test_a_mishap_at_rest_costs_no_later_step(tmp_path, board, mishap):
    async def story(node, chip):
        await asyncio.sleep(60)
        if mishap == "brown-out":
            chip.power_on()
        else:
            faults = [True]
            node.board.i2c_fault = lambda: faults and faults.pop()
        await asyncio.sleep(25)
        assert not chip.gyro_is_on
        await asyncio.sleep(STILL_S + WALK_S - 80)

    truth, recording = at_home(tmp_path, board, story)
    assert len(recording.nodes[0].source.tracks["steps"].read()) == pytest.approx(len(truth.contacts), abs=1)
    assert stream_count(recording).lost_samples < 40
