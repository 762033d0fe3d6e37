"""What a node holds from earlier is saved, and under the right person."""

import asyncio
import json
from pathlib import Path

import numpy as np
import pytest

import ambula
from ambula.errors import DeviceError, InputError
from ambula.formats.recording.reader import open_recording
from ambula.formats.recording.writer import RecordingWriter
from ambula.link.keys import home_folder
from ambula.link.ledger import Ledger
from ambula.link.plan import Plan
from ambula.link.protocol.connection import NodeConnection
from ambula.signals import Subject
from ambula.sim.ble.radio import Outage
from ambula.sim.node import SimulatedNode, simulated_settings
from ambula.sim.scene import Scene
from ambula.sim.virtual_time import run_in_virtual_time
from tests.released.test_nodes import record_as_released
from tests.simulated import (
    imu_counts,
    lower_back,
    produced,
    released_lower_back,
    restart,
    stream_count,
    warnings_of,
)
from tools.validation.support.direct_recording import record, recorder_for

A, B = Subject("A", 1.6, age_years=81), Subject("B", 1.9)
START = Plan.log_start(days=0)
either_firmware = pytest.mark.parametrize("make_node", [lower_back, released_lower_back])


def on_node(story, make_node=lower_back):
    async def main():
        async with make_node(20) as node:
            return node, await asyncio.wait_for(story(node), 1000)

    return run_in_virtual_time(main())


def subject_of(path):
    return open_recording(path).nodes[0].source.subject


def assert_all_is_kept(node, folder):
    rows = np.vstack([imu_counts(open_recording(path)) for path in folder.glob("*.ambula")])
    # A chip makes a sample or so between its last reading and its stop.
    assert len(set(map(tuple, produced(node))) - set(map(tuple, rows))) <= 3


async def crash(path, node, subject=A, after_s=4):
    """The recorder dies without another byte written."""
    writer = RecordingWriter(path, subject, simulated=True)
    running = asyncio.create_task(recorder_for([node], writer, Plan()).run())
    await asyncio.sleep(after_s)
    on_disk = path.read_bytes()
    running.cancel()
    await asyncio.wait([running])
    writer.close()
    path.write_bytes(on_disk)


@either_firmware
def test_a_previous_wearers_log_goes_to_a_file_of_its_own_under_their_name(tmp_path, make_node):
    async def story(node):
        await record(tmp_path / "start.ambula", [node], START, A)
        await asyncio.sleep(12)
        return await record(tmp_path / "b.ambula", [node], Plan(3), B)

    node, recorder = on_node(story, make_node)
    [log] = recorder.statuses[0].other_files
    assert subject_of(log) == A and stream_count(open_recording(log)).samples > 1200
    assert stream_count(open_recording(tmp_path / "b.ambula")).samples == pytest.approx(300, abs=3)
    assert warnings_of(log) == warnings_of(tmp_path / "b.ambula") == ""
    assert_all_is_kept(node, tmp_path)
    # Or what B does next would be logged as A's.
    assert "has ended" in recorder.statuses[0].notices[0] and not node.board.flash.files
    assert not list((home_folder() / "ledger").iterdir())


@either_firmware
def test_a_visit_of_the_same_person_leaves_the_log_running(tmp_path, make_node):
    async def story(node):
        await record(tmp_path / "0.ambula", [node], START, A)
        await asyncio.sleep(6)
        visit = await record(tmp_path / "2.ambula", [node], Plan(2), Subject("A"))
        visit.statuses[0].other_files[0].rename(tmp_path / "1.ambula")
        await asyncio.sleep(6)
        await record(tmp_path / "3.ambula", [node], Plan.log_fetch())

    node, _ = on_node(story, make_node)
    assert subject_of(tmp_path / "3.ambula") == A
    (tmp_path / "all").write_bytes(b"".join(path.read_bytes() for path in sorted(tmp_path.glob("*.ambula"))))
    assert warnings_of(tmp_path / "all") == ""
    assert len(imu_counts(open_recording(tmp_path / "all"))) >= len(produced(node)) - 1


def test_a_fetch_under_another_name_is_refused_and_costs_nothing(tmp_path):
    async def story(node):
        await record(tmp_path / "start.ambula", [node], START, A)
        await asyncio.sleep(6)
        with pytest.raises(InputError, match="started for A, not B"):
            await record(tmp_path / "b.ambula", [node], Plan.log_fetch(), B)
        await record(tmp_path / "a.ambula", [node], Plan.log_fetch(), Subject(height_m=1.62))

    node, _ = on_node(story)
    assert subject_of(tmp_path / "a.ambula") == Subject("A", 1.62, age_years=81)
    assert not (tmp_path / "b.ambula").exists()
    assert_all_is_kept(node, tmp_path)


def test_a_log_that_another_computer_started_is_not_taken_for_the_one_noted_here(tmp_path):
    async def story(node):
        await record(tmp_path / "a.ambula", [node], START, A)
        await asyncio.sleep(3)
        other = await record(tmp_path / "b.ambula", [node], START, B, ledger=Ledger(tmp_path / "other"))
        await restart(node)
        await asyncio.sleep(5)
        await record(tmp_path / "fetched.ambula", [node], Plan.log_fetch())
        return other

    _, other = on_node(story)
    assert (
        subject_of(other.statuses[0].other_files[0]) == subject_of(tmp_path / "fetched.ambula") == Subject()
    )


@either_firmware
def test_a_log_that_outlived_its_logging_is_set_apart_too(tmp_path, make_node):
    async def story(node):
        await record_as_released(tmp_path / "start.ambula", node, 1, logging=True)
        await asyncio.sleep(10)
        # As a fetch leaves it that was interrupted at once.
        await node.power_off()
        node.board.flash.remove("logging1-0")
        node.power_on()
        return await record(tmp_path / "b.ambula", [node], Plan(2), B)

    [log] = on_node(story, make_node)[1].statuses[0].other_files
    assert subject_of(log) == Subject() and stream_count(open_recording(log)).samples > 600
    assert stream_count(open_recording(tmp_path / "b.ambula")).samples == pytest.approx(200, abs=3)


def test_nodes_begin_together_although_one_has_a_log_to_hand_over_through_an_outage(tmp_path):
    async def main():
        async with lower_back(5) as first, lower_back(5, serial_number=2) as second:
            await record(tmp_path / "start", [first], START, A)
            await asyncio.sleep(30)
            asyncio.get_running_loop().call_later(0.9, first.radio.begin_outage, Outage(0, 15))
            return await record(tmp_path / "b", [first, second], Plan(2), B)

    statuses = run_in_virtual_time(main()).statuses
    assert [len(status.other_files) for status in statuses] == [1, 0]
    assert stream_count(open_recording(statuses[0].other_files[0])).lost_samples == 0
    assert open_recording(tmp_path / "b").duration_s == pytest.approx(2, abs=0.2)


@either_firmware
def test_the_next_recorder_completes_the_file_of_one_that_crashed(tmp_path, make_node):
    async def story(node):
        await crash(tmp_path / "1.ambula", node)
        await asyncio.sleep(8)
        return await record(tmp_path / "2.ambula", [node], Plan(2), A)

    node, recorder = on_node(story, make_node)
    assert recorder.statuses[0].other_files == [tmp_path / "1.ambula"]
    assert_all_is_kept(node, tmp_path)
    assert warnings_of(tmp_path / "1.ambula") == warnings_of(tmp_path / "2.ambula") == ""
    (tmp_path / "both").write_bytes(b"".join((tmp_path / f"{part}.ambula").read_bytes() for part in "12"))
    assert warnings_of(tmp_path / "both").startswith("One recording ends and another begins")


@either_firmware
def test_the_rest_gets_a_file_of_its_own_where_the_crashed_one_is_gone(tmp_path, make_node):
    async def story(node):
        await crash(tmp_path / "walk.ambula", node)
        (tmp_path / "walk.ambula").rename(tmp_path / "moved.ambula")
        await asyncio.sleep(8)
        return await record(tmp_path / "walk.ambula", [node], Plan(2), B)

    node, recorder = on_node(story, make_node)
    assert subject_of(recorder.statuses[0].other_files[0]) == A
    assert stream_count(open_recording(tmp_path / "walk.ambula")).samples == pytest.approx(200, abs=3)
    assert_all_is_kept(node, tmp_path)


@either_firmware
def test_a_node_that_restarted_after_the_crash_adds_nothing(tmp_path, make_node):
    async def story(node):
        await crash(tmp_path / "1", node)
        await restart(node)
        before = (tmp_path / "1").read_bytes()
        await record(tmp_path / "2", [node], Plan(1), B)
        assert (tmp_path / "1").read_bytes() == before

    on_node(story, make_node)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["1", "2"]


class Deaf:
    """A host's way to a node, which fails for a while although others can reach the node."""

    def __init__(self, transport, node):
        self.name, self.until_s = transport.name, 0.0
        self._transport, self._node = transport, node

    def fail_for(self, seconds):
        self.until_s = asyncio.get_running_loop().time() + seconds
        self._node.radio.disconnect()

    async def connect(self, *listeners):
        await asyncio.sleep(self.until_s - asyncio.get_running_loop().time())
        return await self._transport.connect(*listeners)


async def with_outage(path, node, outage_s, meanwhile):
    with RecordingWriter(path, A, simulated=True) as writer:
        recorder = recorder_for([node], writer, Plan(outage_s + 6))
        recorder._nodes[0]._transport = deaf = Deaf(recorder._nodes[0]._transport, node)
        running = asyncio.create_task(recorder.run())
        await asyncio.sleep(3)
        deaf.fail_for(outage_s)
        outcome = await meanwhile()
        await running
    return outcome


@pytest.mark.parametrize(
    ("make_node", "is_same_computer"), [(lower_back, False), (lower_back, True), (released_lower_back, True)]
)
def test_a_second_host_cannot_take_the_node_during_an_outage(tmp_path, make_node, is_same_computer):
    async def story(node):
        async def intrude():
            ledger = None if is_same_computer else Ledger(tmp_path / "other")
            with pytest.raises(DeviceError, match="another host is recording"):
                await record(tmp_path / "2.ambula", [node], Plan(2), B, ledger=ledger)

        await with_outage(tmp_path / "1.ambula", node, 10, intrude)

    node, _ = on_node(story, make_node)
    assert warnings_of(tmp_path / "1.ambula") == ""
    assert_all_is_kept(node, tmp_path)


def test_a_host_that_stays_away_loses_the_node_but_not_its_samples(tmp_path):
    async def story(node):
        async def take_over():
            await asyncio.sleep(61)
            return await record(tmp_path / "2", [node], Plan(2), B, ledger=Ledger(tmp_path / "other"))

        return await with_outage(tmp_path / "1", node, 75, take_over)

    [rest] = on_node(story)[1].statuses[0].other_files
    assert subject_of(rest) == Subject() and stream_count(open_recording(rest)).samples > 5500
    assert warnings_of(tmp_path / "1").startswith("Another host took the node")


def test_an_app_without_the_key_cannot_keep_a_broadcasting_node_from_its_recording(tmp_path):
    async def main():
        settings = simulated_settings("lower-back") | {"broadcast": True}
        async with SimulatedNode(settings, Scene(seconds=5)) as node:

            async def listen():
                await asyncio.sleep(0.5)
                assert node.radio.connect(lambda *_: None, lambda: None)

            await with_outage(tmp_path / "r", node, 2, listen)
            await listen()
            await asyncio.sleep(15)
            assert node.radio.connection

    run_in_virtual_time(main())
    assert warnings_of(tmp_path / "r") == ""
    assert stream_count(open_recording(tmp_path / "r")).samples == pytest.approx(800, abs=3)


@pytest.mark.parametrize(
    "content", [b"", b"[]", b'{"version": 2}', b'{"version": 1, "about": {"subject": 5}}']
)
def test_a_damaged_ledger_names_nobody(tmp_path, content):
    (tmp_path / "1225efff-log.json").write_bytes(content)
    assert Ledger(tmp_path).find("1225efff", "log") is None


def test_a_ledger_of_version_1_is_read(tmp_path):
    entry = {"number": 7, "about": {"subject": {"code": "A"}}, "path": "", "run": "", "description": ""}
    (tmp_path / "1225efff-log.json").write_text(json.dumps({"format": "ambula-ledger", "version": 1} | entry))
    assert Ledger(tmp_path).find("1225efff", "log").about == entry["about"]


def test_a_log_that_the_released_host_misfiled_is_left_out_and_can_be_extracted(tmp_path, cli):
    async def story(node):
        await record_as_released(tmp_path / "start", node, 1, logging=True)
        await asyncio.sleep(15)
        await record_as_released(tmp_path / "b", node, 7, code="B")

    on_node(story, released_lower_back)
    assert open_recording(tmp_path / "b").duration_s == pytest.approx(7, abs=0.4)
    assert "another person's" in warnings_of(tmp_path / "b")
    assert cli("log", "extract", tmp_path / "b", "--out", tmp_path / "a", "--subject", "A").status == 0
    assert subject_of(tmp_path / "a") == Subject("A") and warnings_of(tmp_path / "a") == ""
    [log] = json.loads(cli("info", tmp_path / "b", "--json").out)["earlier_logs"]
    assert log["samples"]["imu"] == pytest.approx(
        stream_count(open_recording(tmp_path / "a")).samples, abs=65
    )
    assert log["duration_s"] == pytest.approx(15.5, abs=1)
    assert "itself" in cli("log", "extract", tmp_path / "b", "--out", tmp_path / "b", "--force").err
    assert "holds no log" in cli("log", "extract", tmp_path / "a", "--out", tmp_path / "again").err


@pytest.mark.parametrize("logging", [None, True])
def test_an_outage_before_the_first_clock_reading_is_no_earlier_log(tmp_path, monkeypatch, logging):
    start = NodeConnection.start

    async def story(node):
        async def start_into_outage(*arguments):
            monkeypatch.setattr(NodeConnection, "start", start)
            run = await start(*arguments)
            node.radio.begin_outage(Outage(0, 8))
            return run

        monkeypatch.setattr(NodeConnection, "start", start_into_outage)
        await record(tmp_path / "r", [node], Plan(10, logging, days=0), B)

    on_node(story)
    assert stream_count(open_recording(tmp_path / "r")).samples > 990


def test_only_the_last_ten_seconds_of_the_shared_case_are_the_subjects(data):
    result = ambula.analyze(Path(data).with_name("cases") / "previous_wearer.ambula")
    assert (result.subject.code, round(result.duration_s)) == ("B", 10)
