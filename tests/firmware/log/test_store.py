import asyncio
from itertools import count

import numpy as np
import pytest

from ambula.errors import DeviceError
from ambula.formats.recording.reader import open_recording
from ambula.formats.recording.writer import RecordingWriter
from ambula.link.plan import Plan
from ambula.sim.ble.radio import Conditions, Outage
from ambula.sim.flash import Flash
from ambula.sim.virtual_time import run_in_virtual_time
from ambula_node.log.logger import ESSENTIAL_RESERVE_BYTES
from ambula_node.log.store import LogStore
from ambula_node.sampling.outbox import Outbox
from tests.simulated import imu_counts, is_in_order_within, lower_back, produced, restart, stream_count
from tools.validation.support.direct_recording import record, recorder_for

# A block of 1500 bytes, and the frame still being filled.
LAST_BLOCK_SAMPLES = 450


def send_home(folder, away, conditions=None, seconds=60, prepare=None):
    """Start the log, let `away(node)` happen, and fetch it. Returns the node and both recordings."""

    async def main():
        async with lower_back(seconds, conditions) as node:
            if prepare:
                prepare(node)
            await record(folder / "start", [node], Plan(1, logging=True, days=0))
            await away(node)
            await record(folder / "fetched", [node], Plan(1, logging=False))
            return node

    return run_in_virtual_time(main()), open_recording(folder / "start"), open_recording(folder / "fetched")


def for_seconds(seconds):
    return lambda _: asyncio.sleep(seconds)


def assert_nothing_is_lost(node, *recordings):
    rows = np.vstack([imu_counts(recording) for recording in recordings])
    assert set(map(tuple, rows)) >= set(map(tuple, produced(node)[:-1]))
    assert all(stream_count(recording).lost_samples == 0 for recording in recordings)


@pytest.mark.parametrize(
    "conditions",
    [
        Conditions(),
        Conditions(mtu=23, loss=0.1, outages=(Outage(96), Outage(104), Outage(112, 9, silent=True))),
    ],
)
def test_the_log_is_handed_over_whole_and_then_erased(tmp_path, conditions):
    node, started, fetched = send_home(tmp_path, for_seconds(90), conditions)
    assert_nothing_is_lost(node, started, fetched)
    assert fetched.nodes[0].source.warnings == []
    assert node.board.flash.files == {}


def test_an_outage_of_any_length_loses_nothing_while_the_node_logs(tmp_path):
    async def main():
        async with lower_back(100, Conditions(outages=(Outage(5, 90),))) as node:
            await record(tmp_path / "r", [node], Plan(100, logging=True, days=0))
            return node

    run_in_virtual_time(main())
    count = stream_count(open_recording(tmp_path / "r"))
    assert count.samples > 9990 and count.lost_samples == 0


def test_what_the_host_could_not_store_is_not_erased(tmp_path, monkeypatch):
    async def away(node):
        await asyncio.sleep(90)
        with monkeypatch.context() as patch, pytest.raises(DeviceError, match="No space"):
            commits = count()

            def fill_the_disk(_):
                if next(commits) > 12:
                    raise OSError(28, "No space left on device")

            patch.setattr("os.fsync", fill_the_disk)
            with RecordingWriter(tmp_path / "cut short") as writer:
                await recorder_for([node], writer, Plan(1, fetch=True)).run()

    node, started, fetched = send_home(tmp_path, away)
    cut_short = open_recording(tmp_path / "cut short")
    rows = np.vstack([imu_counts(recording) for recording in (started, cut_short, fetched)])
    assert set(map(tuple, rows)) >= set(map(tuple, produced(node)[:-1]))


@pytest.mark.parametrize("torn_share", [0, 0.5])
def test_a_power_cut_at_any_write_loses_at_most_the_last_block(tmp_path, torn_share):
    for write in count(3):
        before_cut = []

        async def away(node, write=write, before_cut=before_cut):
            node.board.flash.cut_at_write, node.board.flash.torn_share = write, torn_share
            for _ in range(200):
                await asyncio.sleep(0.1)
                if not node.is_powered:
                    before_cut.extend(map(tuple, produced(node)))
                    await restart(node)
                    await asyncio.sleep(4)
                    break
            node.board.flash.cut_at_write = None

        node, started, fetched = send_home(tmp_path / str(write), away, seconds=30)
        if not before_cut:
            break
        rows = imu_counts(fetched)
        kept = set(map(tuple, np.vstack([imu_counts(started), rows])))
        assert kept >= set(before_cut[:-LAST_BLOCK_SAMPLES])
        assert is_in_order_within(rows, produced(node))
    assert write > 7


@pytest.mark.parametrize("write", [1, 2, 3])
def test_a_power_cut_while_handing_over_loses_nothing_that_was_logged(tmp_path, write):
    logged = []

    async def away(node):
        await asyncio.sleep(90)
        logged.extend(map(tuple, produced(node)[200:-LAST_BLOCK_SAMPLES]))
        node.board.flash.cut_at_write = node.board.flash.writes + write

        async def power_returns():
            while node.is_powered:
                await asyncio.sleep(0.1)
            await restart(node, off_s=0.2)

        node.power_returns = asyncio.create_task(power_returns())

    node, _, fetched = send_home(tmp_path, away)
    assert node.power_returns.done()
    assert set(map(tuple, imu_counts(fetched))) >= set(logged)


def test_restarts_keep_their_order_and_unknown_time_is_marked(tmp_path):
    async def away(node):
        for _ in range(3):
            await asyncio.sleep(12)
            await restart(node, off_s=100)
        await asyncio.sleep(12)

    node, _, fetched = send_home(tmp_path, away)
    source = fetched.nodes[0].source
    time_s = source.tracks["imu"].read().time_s
    assert is_in_order_within(imu_counts(fetched), produced(node))
    assert (np.diff(time_s) > 0).all()
    # The first run was dated when it began, and the last when it was fetched.
    assert len(source.undated_s) == 2
    assert any("2 periods" in text and "is unknown" in text for text in source.warnings)
    assert time_s[-1] == pytest.approx(4 * 12 + 3 * 100 + 2, abs=2)


def test_raw_samples_give_way_to_steps_as_the_flash_fills(tmp_path):
    def nearly_full(node):
        node.board.flash.capacity_bytes = ESSENTIAL_RESERVE_BYTES + 16384

    _, _, fetched = send_home(tmp_path, for_seconds(120), seconds=120, prepare=nearly_full)
    steps_s = fetched.nodes[0].source.tracks["steps"].read().time_s
    assert 1500 < stream_count(fetched).samples < 4000
    assert stream_count(fetched).omitted_samples > 8000 and stream_count(fetched).lost_samples == 0
    assert stream_count(fetched, "steps").lost_samples == 0
    assert np.ptp(steps_s) > 110 and np.diff(steps_s).max() < 1


@pytest.mark.parametrize(("erase_s", "is_lossless"), [(0.13, True), (0.4, False)])
def test_an_erase_never_overflows_the_fifo_unnoticed(tmp_path, erase_s, is_lossless):
    async def away(node):
        node.board.flash.erase_s = erase_s
        await asyncio.sleep(20)

    node, started, fetched = send_home(tmp_path, away)
    count = stream_count(fetched)
    assert (count.lost_samples == 0) == is_lossless
    assert is_in_order_within(imu_counts(fetched), produced(node))
    assert stream_count(started).samples + count.samples + count.lost_samples == pytest.approx(
        len(produced(node)), abs=10
    )


def upload_all(log, outbox):
    while log.can_upload():
        log.upload_block()
        log.confirm(outbox.used_bytes)
        outbox.release(outbox.used_bytes)


def test_what_a_failed_write_left_does_not_count_against_an_empty_log():
    flash, outbox = Flash(lambda _: None), Outbox(4096)
    flash.files["000000.log1"] = b""
    log = LogStore(flash, outbox)
    flash.files["000000.log1"] = bytes(1500)

    upload_all(log, outbox)

    assert (flash.files, log.stored_bytes) == ({}, 0)


def test_a_fault_in_removing_the_label_is_reported_as_the_flashs(tmp_path):
    def stick_the_label(node):
        remove = node.board.flash.remove
        node.board.flash.remove = lambda name: remove("absent" if name.startswith("label") else name)

    node, started, fetched = send_home(tmp_path, for_seconds(10), prepare=stick_the_label)

    assert_nothing_is_lost(node, started, fetched)
    assert any("cannot use its flash" in text for text in fetched.nodes[0].source.warnings)
