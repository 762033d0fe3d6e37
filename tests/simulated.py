"""Quick simulations for tests: the real firmware and recorder, with the radio between them and no bumble."""

import asyncio
from contextlib import AsyncExitStack

import numpy as np

from ambula.formats.recording.reader import open_recording
from ambula.link.plan import Plan
from ambula.placements import ACC, GYR
from ambula.sim.node import SimulatedNode, simulated_settings
from ambula.sim.scene import Scene
from ambula.sim.virtual_time import run_in_virtual_time
from tests.released import released
from tools.validation.support.direct_recording import record

MPU_SCALES = np.repeat([9.80665 / 2048, 2000 / 32768], 3)
LSM_SCALES = np.repeat([0.488e-3 * 9.80665, 0.070], 3)


def lower_back(seconds=10, conditions=None, *, board="pico_w", **options):
    """A node on a walking person, whose IMU notes what it produces. Make it inside the event loop."""
    node = SimulatedNode(
        simulated_settings("lower-back", board=board), Scene(seconds=seconds), conditions, **options
    )
    imu_of(node).produced = []
    return node


def released_lower_back(seconds=10, conditions=None, *, board="pico_w"):
    """The same with the released firmware, on the simulator of its time."""
    nodes, scene = released("sim.node"), released("sim.scene").Scene(seconds=seconds)
    node = nodes.SimulatedNode(nodes.simulated_settings("lower-back", board=board), scene, conditions)
    imu_of(node).produced = []
    return node


def imu_of(node):
    return node.board.i2c_chips[node.settings["wiring"]["i2c"]["id"]][0]


def produced(node):
    return np.vstack(imu_of(node).produced)


async def restart(node, off_s=3):
    await node.power_off()
    await asyncio.sleep(off_s)
    node.power_on()


def warnings_of(path):
    return " ".join(open_recording(path).nodes[0].source.warnings)


def record_walk(path, seconds=10, conditions=None, meddle=None, **options):
    """Returns the node and its recording. `meddle(node)` may be a coroutine that runs alongside."""

    async def main():
        async with AsyncExitStack() as stack:
            node = await stack.enter_async_context(lower_back(seconds, conditions, **options))
            if meddle and (meddling := meddle(node)):
                stack.callback(asyncio.ensure_future(meddling).cancel)
            await record(path, [node], Plan(seconds))
            return node

    return run_in_virtual_time(main()), open_recording(path)


def imu_counts(recording, scales=MPU_SCALES):
    signal = recording.nodes[0].source.tracks["imu"].read()
    return np.rint(signal.stack(ACC + GYR) / scales).astype(int)


def stream_count(recording, name="imu"):
    return next(count for count in recording.nodes[0].streams if count.name == name)


def is_in_order_within(rows, whole):
    """Whether every row is one of the chip's, in the chip's order."""
    remaining = iter(map(tuple, whole.tolist()))
    return all(tuple(row) in remaining for row in rows.tolist())
