"""What a long log keeps of the samples. test_step_records.py has a whole week."""

import asyncio
from types import SimpleNamespace

import numpy as np
import pytest

import ambula
from ambula.formats.recording.reader import open_recording
from ambula.link.plan import Plan
from ambula.placements import ACC, GYR
from ambula.signals import Signal
from ambula.sim.ble.radio import Conditions, Outage
from ambula.sim.virtual_time import run_in_virtual_time
from ambula_node.log.raw_budget import RawBudget
from tests.simulated import (
    LSM_SCALES,
    MPU_SCALES,
    imu_counts,
    is_in_order_within,
    lower_back,
    produced,
    restart,
    stream_count,
)
from tools.validation.logged_falls import AWAKE_S, log_clip
from tools.validation.support.direct_recording import record


def going_down(impact_g, tilt_deg):
    """Standing, then turning over in the 0.6 s up to an impact at 4.6 s, and lying there."""
    time_s = np.arange(0, 16, 0.01)
    angle = np.radians(tilt_deg) * np.clip((time_s - 4) / 0.6, 0, 1)
    size_g = np.select([time_s < 4, time_s < 4.6, time_s < 4.7], [1, 1 / impact_g, impact_g], 1)
    acc = 9.81 * size_g * np.array([np.cos(angle), 0 * angle, np.sin(angle)])
    return Signal(time_s, dict(zip(ACC + GYR, [*acc, *0 * acc], strict=True)))


def test_a_fall_is_kept_from_before_it_until_well_after(tmp_path):
    log_clip(going_down(4, 90), AWAKE_S, tmp_path / "r")
    [fall] = ambula.analyze(tmp_path / "r").falls
    recording = open_recording(tmp_path / "r")
    time_s = recording.nodes[0].source.tracks["imu"].read().time_s - fall.time_s
    time_s = time_s[time_s > -6]
    assert time_s[0] < -3.5 and 10 < time_s[-1] < 12 and np.diff(time_s).max() < 0.011
    assert stream_count(recording).lost_samples == 0


@pytest.mark.parametrize(("impact_g", "tilt_deg"), [(1.2, 90), (4, 20)])
def test_lying_down_and_a_jump_are_not_kept(tmp_path, impact_g, tilt_deg):
    log_clip(going_down(impact_g, tilt_deg), AWAKE_S, tmp_path / "r")
    assert not (tmp_path / "r").exists()


@pytest.mark.parametrize(("board", "scales"), [("pico_w", MPU_SCALES), ("xiao_sense", LSM_SCALES)])
def test_each_spell_of_wear_has_one_walk_and_all_its_steps(tmp_path, board, scales):
    async def main():
        async with lower_back(120, board=board) as node:
            await record(tmp_path / "start", [node], Plan.log_start())
            await asyncio.sleep(65)
            await restart(node)
            await asyncio.sleep(35)
            await record(tmp_path / "r", [node], Plan.log_fetch())
            return node

    node = run_in_virtual_time(main())
    recording = open_recording(tmp_path / "r")
    assert is_in_order_within(imu_counts(recording, scales), produced(node))
    time_s = recording.nodes[0].source.tracks["imu"].read().time_s
    lengths_s = [np.ptp(part) for part in np.split(time_s, np.flatnonzero(np.diff(time_s) > 0.02) + 1)]
    assert [length_s for length_s in lengths_s if length_s > 4] == pytest.approx([11] * 2, abs=1)
    assert stream_count(recording).lost_samples == 0 < stream_count(recording).omitted_samples
    result = ambula.analyze(tmp_path / "r", height_m=1.7)
    assert len(result.gaps_s) == 1 and len(result.bouts) == 2


def test_an_outage_of_a_recording_is_logged_in_full_whatever_the_plan(tmp_path):
    async def main():
        async with lower_back(25, Conditions(outages=(Outage(4, 20),))) as node:
            await record(tmp_path / "r", [node], Plan(25, logging=True))

    run_in_virtual_time(main())
    assert stream_count(open_recording(tmp_path / "r")).samples > 2490


@pytest.mark.parametrize("seed", range(5))
def test_walks_and_falls_never_take_the_space_of_the_days_to_come(seed):
    """However idle the first days, the later ones may bring 55 kB of steps each."""
    chance, capacity_bytes = np.random.default_rng(seed), 500_000
    log = SimpleNamespace(days=7, restarts=0, stored_bytes=0, free_bytes=capacity_bytes)
    budget = RawBudget(log, log)
    for minute in range(7 * 1440):
        budget.refill(60_000)
        log.stored_bytes += 55_000 // 1440 * (minute > seed * 1440)
        log.stored_bytes += 8000 * budget.claim_walk() + 10_000 * (
            chance.random() < 0.02 and budget.allows_fall()
        )
        log.free_bytes = capacity_bytes - log.stored_bytes
    assert 24_576 < log.free_bytes < 120_000
