"""The computer's clock is set while a node restarts."""

import asyncio

import numpy as np
import pytest

from ambula.formats.recording.clock_steps import _steps_s
from ambula.formats.recording.reader import open_recording
from ambula.formats.recording.writer import RecordingWriter
from ambula.link import steady_clock
from ambula.link.plan import Plan
from ambula.sim.ble.radio import RadioTransport
from ambula.sim.virtual_time import run_in_virtual_time
from tests.released import released
from tests.simulated import imu_counts, is_in_order_within, lower_back, produced, restart, warnings_of
from tools.validation.support.direct_recording import UNIX_START_S, record

SECONDS = 16


async def record_as_released(path, nodes, plan, unix_time):
    """Such files exist, and the reader must mend them."""
    recorder = released("link.recorder")
    with RecordingWriter(path) as writer:
        await recorder.Recorder(
            [RadioTransport(node.radio, node.id) for node in nodes],
            writer,
            recorder.Plan(plan.seconds),
            find_key={node.id: node.key for node in nodes}.get,
            unix_time=unix_time,
        ).run()


def record_through_step(path, record_, node_count, step_s, at_s):
    """The first node is off from 6 s to 9 s."""

    async def main():
        loop = asyncio.get_running_loop()
        nodes = [lower_back(SECONDS, serial_number=number + 1) for number in range(node_count)]
        for node in nodes:
            node.power_on()
        loop.call_later(6, lambda: asyncio.ensure_future(restart(nodes[0])))
        await record_(
            path,
            nodes,
            Plan(SECONDS),
            unix_time=lambda: UNIX_START_S + loop.time() + step_s * (loop.time() > at_s),
        )
        for node in nodes:
            await node.power_off()
        return nodes

    return run_in_virtual_time(main())


@pytest.mark.parametrize(("step_s", "at_s"), [(1.9, 3.5), (-1.9, 7), (-3600, 12.5), (3600, 7)])
@pytest.mark.parametrize("record_", [record, record_as_released])
def test_two_nodes_stay_together_and_the_step_is_reported(tmp_path, record_, step_s, at_s):
    record_through_step(tmp_path / "r", record_, 2, step_s, at_s)
    for node in open_recording(tmp_path / "r").nodes:
        # Both were stopped at one time.
        assert node.source.tracks["imu"].read().time_s[-1] == pytest.approx(SECONDS, abs=0.2)
        assert sum("computer's clock was set" in text for text in node.source.warnings) == 1


@pytest.mark.parametrize("record_", [record, record_as_released])
def test_a_step_back_while_the_only_node_is_off_keeps_the_order(tmp_path, record_):
    [node] = record_through_step(tmp_path / "r", record_, 1, -3600, 7)
    assert is_in_order_within(imu_counts(open_recording(tmp_path / "r")), produced(node))
    assert "clock was set back" in warnings_of(tmp_path / "r")


@pytest.mark.parametrize("restarts", [False, True])
def test_a_log_that_is_fetched_on_an_earlier_clock_keeps_its_order_and_says_so(tmp_path, restarts):
    async def main():
        loop = asyncio.get_running_loop()
        async with lower_back(10) as node:
            await record(tmp_path / "start", [node], Plan.log_start(days=0))
            await asyncio.sleep(6)
            if restarts:
                await restart(node)
            await record(tmp_path / "r", [node], Plan.log_fetch(), unix_time=lambda: 1e9 + loop.time())
            return node

    node = run_in_virtual_time(main())
    assert is_in_order_within(imu_counts(open_recording(tmp_path / "r")), produced(node))
    assert "computer's clock was" in warnings_of(tmp_path / "r")


def test_a_sleep_of_the_computer_is_no_step(monkeypatch):
    async def main():
        asleep_s, steps_s = [0.0], []
        monkeypatch.setattr(steady_clock, "_asleep_s", lambda: asleep_s[0])
        clock = steady_clock.SteadyClock(lambda: 1e9 + asleep_s[0], steps_s.append)
        clock()
        asleep_s[0] = 600.0
        assert (clock(), steps_s) == (1e9 + 600, [])

    run_in_virtual_time(main())


@pytest.mark.parametrize("seed", range(20))
def test_late_answers_and_drift_are_no_step_and_hide_none(seed):
    chance = np.random.default_rng(seed)
    node_s = np.cumsum(chance.uniform(0.3, 1, 400))
    offsets_s = (
        100e-6 * node_s
        - chance.uniform(0, 0.03, 400)
        - chance.exponential(1, 400) * (chance.random(400) < 0.1)
    )
    # Polls that waited out an outage.
    at = chance.integers(0, 385)
    offsets_s[at : at + 15] -= np.linspace(4.5, 0.3, 15)
    assert not _steps_s(offsets_s, node_s).any()
    step_s = chance.choice([-1, 1]) * chance.uniform(0.5, 3)
    found_s = _steps_s(offsets_s + step_s * (np.arange(400) > 200), node_s)
    assert found_s[found_s != 0] == pytest.approx([step_s], abs=0.05)
