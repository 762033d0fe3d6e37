import asyncio
import threading
import warnings
from contextlib import suppress

import numpy as np
import pytest

import ambula
from ambula.formats.recording.writer import RecordingWriter
from ambula.link.plan import Plan
from ambula.sim.ble.radio import Outage
from ambula.sim.virtual_time import run_in_virtual_time
from ambula.streaming import buffer
from ambula.streaming.connection import Connection
from ambula.streaming.decoding import Block
from tests.simulated import lower_back
from tools.validation.support.direct_recording import record, recorder_for


def streamed(path, seconds, meddle=None):
    """The blocks of a node in virtual time, and what the recording holds."""

    async def main(writer, run):
        async with lower_back(seconds) as node:
            meddling = meddle and asyncio.ensure_future(meddle(node))
            await run(recorder_for([node], writer, Plan(seconds)))
            assert not meddling or meddling.done()

    def drive(writer, run):
        run_in_virtual_time(main(writer, run))

    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        blocks = list(Connection(drive, RecordingWriter(path), keeps_file=True))
        return blocks, " ".join(str(each.message) for each in said), ambula.read(path)


def joined(blocks, stream):
    own = [{"time_s": block.time_s} | block.columns for block in blocks if block.stream == stream]
    return {name: np.concatenate([each[name] for each in own]) for name in own[0]}


def test_every_stream_arrives_as_it_is_recorded_even_through_an_outage(tmp_path):
    async def go_out_of_range(node):
        await asyncio.sleep(3)
        node.radio.begin_outage(Outage(0, 2))

    blocks, said, recorded = streamed(tmp_path / "a.ambula", 9, go_out_of_range)
    assert not said and not any(block.lost_samples or block.gap_s for block in blocks)
    for stream in ("imu", "steps"):
        live = joined(blocks, stream)
        assert live.pop("time_s") == pytest.approx(recorded[stream].pop("time_s"), abs=0.01)
        np.testing.assert_equal(live, recorded[stream])


def test_a_restart_is_a_gap_on_one_rising_clock(tmp_path):
    async def restart(node):
        await asyncio.sleep(2)
        await node.power_off()
        await asyncio.sleep(1)
        node.power_on()

    blocks, _, recorded = streamed(tmp_path / "a.ambula", 6, restart)
    [after] = [block for block in blocks if block.stream == "imu" and block.lost_samples]
    time_s = recorded["imu"]["time_s"]
    before = np.diff(time_s).argmax()
    assert after.gap_s == pytest.approx(tuple(time_s[before : before + 2]), abs=0.1)
    assert after.lost_samples == pytest.approx(100 * np.diff(after.gap_s)[0], abs=2)
    assert (np.diff(joined(blocks, "imu")["time_s"]) > 0).all()


def test_what_a_logging_node_sends_is_kept_although_no_recording_was_asked_for(tmp_path):
    async def main(writer, run):
        async with lower_back() as node:
            await record(tmp_path / "start.ambula", [node], Plan.log_start())
            await run(recorder_for([node], writer, Plan(1)))

    scratch = RecordingWriter(tmp_path / "scratch.ambula")
    with pytest.warns(UserWarning) as said:
        list(Connection(lambda *given: run_in_virtual_time(main(*given)), scratch, keeps_file=False))
    assert str(scratch.path) in str(said[-1].message) and ambula.read(scratch.path)["imu"]["time_s"].size


def test_a_slow_reader_loses_the_oldest_blocks_and_is_told_how_many_samples(monkeypatch):
    monkeypatch.setattr(buffer, "MOST_BLOCKS", 2)
    queue = buffer.Buffer()
    blocks = [Block("foot", "imu", np.arange(10.0) + 20 * n, {}, 10 * (n > 0)) for n in range(5)]
    queue.put(blocks[0])
    assert queue.take().gap_s is None
    for block in blocks[1:]:
        queue.put(block)
    assert [(each.lost_samples, each.gap_s) for each in iter(queue.take, None)] == [
        (50, (9, 60)),
        (10, (69, 80)),
    ]


def test_an_error_in_the_users_code_leaves_no_link_and_no_scratch_file(tmp_path):
    seen = {}
    with (
        pytest.warns(UserWarning, match="no calibration"),
        suppress(ZeroDivisionError),
        ambula.connect("foot:right", "insole", simulate=True, seconds=8) as connection,
    ):
        link = next(thread for thread in threading.enumerate() if thread.name == "ambula link")
        for block in connection:
            seen[block.node] = block
            if len(seen) == 2:
                raise ZeroDivisionError
    link.join()
    assert "gyr_x_dps" in seen["foot-right"].columns and "left_1_n" in seen["insole-left"].columns
    assert connection.has_ended and not list(tmp_path.rglob("*.ambula"))
    connection.poll()
    assert connection.poll() == []


def test_what_cannot_be_reached_or_written_is_raised_at_once(tmp_path):
    with pytest.raises(ambula.DeviceError, match="no-port"):
        ambula.connect(port=str(tmp_path / "no-port"))
    with pytest.raises(ambula.InputError, match="no node 'elbow'"):
        ambula.connect("elbow", simulate=True)
    assert not list(tmp_path.rglob("*.ambula"))
    (tmp_path / "old.ambula").touch()
    with pytest.raises(ambula.InputError, match="exists"):
        ambula.connect(simulate=True, record_to=tmp_path / "old.ambula")
