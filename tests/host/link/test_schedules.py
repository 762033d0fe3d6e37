"""Seeded mixes of everything that can befall a node and its hosts. For more seeds, call `check` in a loop."""

import asyncio
import random
from contextlib import suppress

import numpy as np
import pytest

from ambula.errors import DeviceError, InputError
from ambula.formats.recording.reader import open_recording
from ambula.formats.recording.writer import RecordingWriter
from ambula.link.plan import Plan
from ambula.placements import ACC, GYR
from ambula.signals import Signal, Source, Track
from ambula.sim.ble.radio import Conditions, Outage
from ambula.sim.node import SimulatedNode, simulated_settings
from ambula.sim.scene import Scene
from ambula.sim.virtual_time import run_in_virtual_time
from tests.simulated import imu_counts, imu_of, produced
from tools.validation.support.direct_recording import record, recorder_for

# The gyroscope's first axis is fed a ramp, so that each row tells when it was made.
RAMP_DPS_A_SECOND = 6.2
RAMP_S = 600


def node_on_a_ramp(conditions):
    time_s = np.arange(0, RAMP_S, 0.02)
    columns = dict(zip(ACC + GYR, np.random.default_rng(0).normal(0, 2, (6, len(time_s))), strict=True))
    columns[GYR[0]] = RAMP_DPS_A_SECOND * (time_s - RAMP_S / 2)
    scene = Scene()
    scene.source = Source({"imu": Track("imu", lambda: iter([Signal(time_s, columns)]))})
    node = SimulatedNode(simulated_settings("lower-back"), scene, conditions)
    imu_of(node).produced = []
    node.board.flash.capacity_bytes *= 2  # so that samples never give way to steps
    return node


async def trouble(node, chance, restarts):
    while True:
        await asyncio.sleep(chance.uniform(1, 25))
        if not node.is_powered or (restarts and chance.random() < 0.3):
            await node.power_off()
            await asyncio.sleep(chance.uniform(1, 5))
            node.power_on()
        elif restarts and chance.random() < 0.2:
            node.board.flash.cut_at_write = node.board.flash.writes + chance.randint(1, 3)
        else:
            outage = Outage(0, chance.choice([0.1, 2, 9, 20]), silent=chance.random() < 0.4)
            node.radio.begin_outage(outage)
            await asyncio.sleep(outage.seconds)


async def unsteady_host(path, node, chance, logging):
    """It finishes, is stopped, or dies without another word."""
    writer = RecordingWriter(path)
    recorder = recorder_for([node], writer, Plan(chance.choice([2, 15]), logging, days=0, fetch=not logging))
    running = asyncio.create_task(recorder.run())
    await asyncio.wait([running], timeout=chance.uniform(0.3, 25))
    if not running.done() and chance.random() < 0.6:
        on_disk = path.read_bytes()
        running.cancel()
        await asyncio.wait([running])
        writer.close()
        path.write_bytes(on_disk)
        return
    recorder.stop()
    with writer, suppress(DeviceError):
        await asyncio.wait_for(running, 600)


def check(folder, seed):
    chance = random.Random(seed)
    is_gentle = chance.random() < 0.4  # always logging, and never restarted
    conditions = Conditions(chance.choice([23, 64, 247]), chance.uniform(0, 0.5), 0.05, seed=seed)

    async def main():
        async with node_on_a_ramp(conditions) as node:
            await record(folder / "first", [node], Plan(1, logging=True, days=0))
            troubles = asyncio.create_task(trouble(node, chance, restarts=not is_gentle))
            for number in range(3):
                await asyncio.sleep(chance.choice([0.1, 10, 30]))
                logging = None if is_gentle else chance.choice([None, True, False])
                await unsteady_host(folder / str(number), node, chance, logging)
            troubles.cancel()
            await asyncio.sleep(21)
            node.board.flash.cut_at_write = None
            if not node.is_powered:
                node.power_on()
            await record(folder / "last", [node], Plan(1, logging=False))
            return node

    node = run_in_virtual_time(main())
    assert node.board.flash.files == {}
    kept, starts_s = set(), []
    for path in folder.iterdir():
        with suppress(InputError):
            recording = open_recording(path)
            kept.update(map(tuple, imu_counts(recording).tolist()))
            starts_s += check_times(recording.nodes[0].source)
    assert np.ptp(starts_s) < 0.5
    if is_gentle:
        assert kept >= set(map(tuple, produced(node)[:-1].tolist()))


def check_times(source):
    """Rows come once and in order, and any gap is told. Returns when each dated row says the ramp began."""
    signal = source.tracks["imu"].read()
    time_s, true_s = signal.time_s, signal.columns[GYR[0]] / RAMP_DPS_A_SECOND
    assert (np.diff(true_s) > 0).all() and (np.diff(time_s) > 0).all()
    assert (np.diff(true_s) < 0.025).all() or source.warnings
    is_dated = np.ones(len(time_s), bool)
    for start_s, end_s in source.undated_s:
        is_dated &= (time_s < start_s - 0.01) | (time_s > end_s + 0.01)
    return (source.started_at.timestamp() + time_s - true_s)[is_dated].tolist() if source.started_at else []


@pytest.mark.parametrize("seed", [0, 3, 108])
def test_no_schedule_doubles_misdates_or_silently_loses_a_sample(tmp_path, seed):
    check(tmp_path, seed)
