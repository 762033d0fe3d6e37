import asyncio

import numpy as np
import pytest

from ambula.device.doctor.examination import examine
from ambula.errors import DeviceError
from ambula.formats.recording.reader import open_recording
from ambula.formats.recording.writer import RecordingWriter
from ambula.link.plan import Plan
from ambula.link.recorder import Recorder
from ambula.sim.ble.radio import Conditions, Outage
from ambula.sim.node import SimulatedNode, simulated_settings
from ambula.sim.scene import Scene
from ambula.sim.virtual_time import run_in_virtual_time
from ambula_node import wire
from ambula_node.app import App
from ambula_node.log.logger import ESSENTIAL_RESERVE_BYTES
from tests.simulated import (
    imu_counts,
    is_in_order_within,
    lower_back,
    produced,
    record_walk,
    restart,
    stream_count,
    warnings_of,
)
from tools.validation.support.direct_recording import record, recorder_for


def on_a_node(story, conditions=None):
    async def main():
        async with lower_back(5, conditions) as node:
            return node, await asyncio.wait_for(story(node), 1000)

    return run_in_virtual_time(main())


def test_an_end_that_was_never_received_does_not_overtake_the_log(tmp_path):
    # The node ends the recording in the silence, and logs for a moment before the host is back.
    node, _ = on_a_node(
        lambda node: record(tmp_path / "r", [node], Plan(7, logging=True, days=0)),
        Conditions(outages=(Outage(3, 5.5, silent=True),)),
    )
    assert warnings_of(tmp_path / "r") == ""
    assert not any(name.endswith(".log1") for name in node.board.flash.files)


def test_a_logging_node_describes_itself_before_it_sends_what_it_holds(tmp_path):
    async def story(node):
        await record(tmp_path / "start", [node], Plan(1, logging=True, days=0))
        await asyncio.sleep(0.8)
        tags = []
        with RecordingWriter(tmp_path / "r") as writer:
            recorder = recorder_for([node], writer, Plan(1, fetch=True))
            recorder.listeners.append(lambda _, frame: tags.append(frame[0]))
            await recorder.run()
        return tags

    assert on_a_node(story)[1][0] == wire.DESCRIPTION


def test_the_narrowest_link_keeps_up_although_half_of_it_is_lost(tmp_path):
    async def story(node):
        await record(tmp_path / "r", [node], Plan(30))
        return asyncio.get_running_loop().time()

    assert on_a_node(story, Conditions(23, loss=0.5))[1] < 40


def test_a_log_keeps_its_order_after_the_count_of_restarts_was_reset(tmp_path):
    async def story(node):
        await record(tmp_path / "start", [node], Plan(1, logging=True, days=0))
        for _ in range(3):
            await asyncio.sleep(6)
            await restart(node)
        await node.power_off()
        # As a fetch leaves it that was interrupted at once.
        node.board.flash.remove(next(name for name in node.board.flash.files if "logging" in name))
        node.power_on()
        await record(tmp_path / "r", [node], Plan(1, logging=False))

    node, _ = on_a_node(story)
    assert is_in_order_within(imu_counts(open_recording(tmp_path / "r")), produced(node))


def test_a_log_is_fetched_from_a_node_whose_chip_has_died(tmp_path):
    async def story(node):
        await record(tmp_path / "start", [node], Plan(1, logging=True, days=0))
        await asyncio.sleep(10)
        node.board.i2c_chips[node.settings["wiring"]["i2c"]["id"]].clear()
        await restart(node)
        await asyncio.sleep(1)
        writes = node.board.flash.writes
        await asyncio.sleep(60)
        assert node.board.flash.writes == writes
        return await record(tmp_path / "r", [node], Plan(1, logging=False))

    _, recorder = on_a_node(story)
    assert recorder.statuses[0].faults
    assert stream_count(open_recording(tmp_path / "r")).samples > 600
    assert "reported a fault" in warnings_of(tmp_path / "r")


@pytest.mark.parametrize("operation", ["read", "remove"])
def test_a_faulty_flash_does_not_make_the_recording_endless(tmp_path, operation):
    def fail(*_):
        raise OSError(5, "EIO")

    async def story(node):
        await record(tmp_path / "start", [node], Plan(1, logging=True, days=0))
        await asyncio.sleep(5)
        setattr(node.board.flash, operation, fail)
        await asyncio.wait_for(record(tmp_path / "r", [node], Plan.log_fetch(keep_logging=True)), 20)

    on_a_node(story)
    assert "cannot use its flash" in warnings_of(tmp_path / "r")


def test_files_that_a_computer_left_among_the_log_are_passed_over(tmp_path):
    strays = {"._000000.log1": b"x", "000000 copy.log1": b"x", "logging1-0 copy": b""}

    async def story(node):
        node.board.flash.files.update(strays)
        await restart(node)
        await record(tmp_path / "start", [node], Plan(1, logging=True, days=0))
        await asyncio.sleep(5)
        await record(tmp_path / "r", [node], Plan(1, logging=False))

    node, _ = on_a_node(story)
    assert node.board.flash.files == strays
    assert warnings_of(tmp_path / "r") == ""


def test_a_node_without_step_records_has_the_whole_flash_for_samples(tmp_path):
    async def main():
        async with SimulatedNode(simulated_settings("foot", "left"), Scene(seconds=5)) as node:
            node.board.flash.capacity_bytes = ESSENTIAL_RESERVE_BYTES
            await record(tmp_path / "start", [node], Plan(1, logging=True, days=0))
            await asyncio.sleep(10)
            await record(tmp_path / "r", [node], Plan(1, logging=False))

    run_in_virtual_time(main())
    assert stream_count(open_recording(tmp_path / "r")).lost_samples == 0


def test_samples_that_gave_way_to_steps_are_counted_although_the_node_restarted(tmp_path):
    async def story(node):
        node.board.flash.capacity_bytes = ESSENTIAL_RESERVE_BYTES
        await record(tmp_path / "start", [node], Plan(1, logging=True, days=0))
        await asyncio.sleep(65)
        await restart(node)
        await record(tmp_path / "r", [node], Plan(1, logging=False))

    async def main():
        async with lower_back(70) as node:
            await story(node)

    run_in_virtual_time(main())
    count = stream_count(open_recording(tmp_path / "r"))
    assert count.omitted_samples > 2000 and count.lost_samples == 0


def test_a_recording_that_is_abandoned_says_so(tmp_path):
    async def story(node):
        with RecordingWriter(tmp_path / "r") as writer, pytest.raises(TimeoutError):
            await asyncio.wait_for(recorder_for([node], writer, Plan()).run(), 4)

    on_a_node(story)
    assert "last samples are not in this recording" in warnings_of(tmp_path / "r")


def test_a_fetch_that_loses_its_node_says_that_some_of_the_log_remains(tmp_path):
    async def story(node):
        await record(tmp_path / "start", [node], Plan(1, logging=True, days=0))
        await asyncio.sleep(20)
        asyncio.get_running_loop().call_later(4, node.radio.begin_outage, Outage(0, 500))
        await record(tmp_path / "r", [node], Plan(1, logging=False))

    on_a_node(story, Conditions(mtu=23))
    assert "ambula log fetch" in warnings_of(tmp_path / "r")


class Cable:
    """Both ends of a second link."""

    name, connection = "the cable", 1

    def __init__(self):
        self.commands, self.on_packet = [], lambda _: None

    def payload_bytes(self):
        return wire.MAX_PAYLOAD_BYTES

    def receive(self):
        return self.commands.pop(0) if self.commands else None

    def send(self, packet):
        self.on_packet(bytes(packet))
        return True

    def drop(self):
        pass

    async def connect(self, on_packet, _on_lost):
        self.on_packet = on_packet
        return self

    async def write(self, command):
        self.commands.append(command)

    async def close(self):
        pass


@pytest.fixture
def cable(monkeypatch):
    cable, add_bluetooth = Cable(), App.add_bluetooth

    def add_both(app, link):
        add_bluetooth(app, link)
        app.add_link(cable)

    monkeypatch.setattr(App, "add_bluetooth", add_both)
    return cable


def test_a_second_host_is_turned_away_and_spoils_nothing(tmp_path, cable):
    errors = []

    async def intrude(node):
        await asyncio.sleep(2)
        with RecordingWriter(tmp_path / "second") as writer, pytest.raises(DeviceError) as error:
            await Recorder([cable], writer, Plan(3), find_key=lambda _: node.key).run()
        errors.append(str(error.value))
        errors.extend([check.text async for check in examine(cable, lambda _: node.key)])

    node, recording = record_walk(tmp_path / "r", 8, meddle=intrude)
    assert np.array_equal(imu_counts(recording), produced(node)[: stream_count(recording).samples])
    assert recording.nodes[0].source.warnings == []
    assert "another host is recording" in errors[0]
    assert "another host is recording" in errors[-1]


def test_a_host_that_has_left_the_cable_does_not_keep_the_next_one_out(tmp_path, cable):
    async def story(node):
        with RecordingWriter(tmp_path / "first") as writer:
            await Recorder([cable], writer, Plan(1), find_key=lambda _: node.key).run()
        await record(tmp_path / "r", [node], Plan(1))

    on_a_node(story)
    assert warnings_of(tmp_path / "r") == ""
