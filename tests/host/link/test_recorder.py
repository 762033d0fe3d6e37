import asyncio
import os
import random

import numpy as np
import pytest

from ambula.errors import DeviceError
from ambula.formats.recording.reader import open_recording
from ambula.formats.recording.writer import RecordingWriter
from ambula.link.plan import Plan
from ambula.sim.ble.radio import Conditions, Outage
from ambula.sim.virtual_time import run_in_virtual_time
from ambula_node import wire
from ambula_node.sampling.outbox import Outbox
from tests.simulated import imu_counts, is_in_order_within, lower_back, produced, record_walk, stream_count
from tools.validation.support.direct_recording import recorder_for


def assert_bit_for_bit(node, recording, seconds):
    counts = imu_counts(recording)
    assert len(counts) == pytest.approx(100 * seconds, abs=2)
    # The chip may have made one more sample between the last read and its being stopped.
    assert np.array_equal(counts, produced(node)[: len(counts)])
    assert recording.nodes[0].source.warnings == []


@pytest.mark.parametrize("seed", range(40))
def test_any_mix_of_loss_duplicates_and_outages_loses_nothing(tmp_path, seed):
    chance = random.Random(seed)
    outages = tuple(
        Outage(chance.uniform(4, 14), chance.uniform(0.05, 7), silent=chance.random() < 0.4)
        for _ in range(chance.randrange(4))
    )
    mtu = chance.choice([23, 24, 64, 185, 247, 517])
    conditions = Conditions(mtu, chance.uniform(0, 0.3), chance.uniform(0, 0.2), outages, seed=seed)
    assert_bit_for_bit(*record_walk(tmp_path / "r", 12, conditions), 12)


@pytest.mark.parametrize("mtu", [23, 247])
def test_the_outbox_rides_out_45_s(tmp_path, mtu):
    assert_bit_for_bit(*record_walk(tmp_path / "r", 55, Conditions(mtu, outages=(Outage(3, 45),))), 55)


def test_what_the_outbox_cannot_keep_is_a_reported_gap(tmp_path):
    node, recording = record_walk(tmp_path / "r", 120, Conditions(outages=(Outage(3, 110),)))
    count = stream_count(recording)
    assert count.lost_samples > 1000
    assert count.samples + count.lost_samples == pytest.approx(12000, abs=3)
    assert is_in_order_within(imu_counts(recording), produced(node))
    time_s = recording.nodes[0].source.tracks["imu"].read().time_s
    assert time_s[-1] == pytest.approx(120, abs=0.05)


def test_a_gap_at_the_very_end_is_counted(tmp_path):
    _, recording = record_walk(tmp_path / "r", 100, Conditions(outages=(Outage(3, 110),)))
    count = stream_count(recording)
    assert count.lost_samples > 1000
    assert count.samples + count.lost_samples == pytest.approx(10000, abs=3)


def test_a_dead_link_never_holds_more_than_a_window(tmp_path):
    node, _ = record_walk(
        tmp_path / "r", 40, Conditions(outages=(Outage(3, 20), Outage(24, 15, silent=True)))
    )
    assert node.radio.most_queued_bytes < 1.1 * wire.WINDOW_BYTES


def test_little_is_sent_after_the_host_has_fallen_silent(tmp_path):
    queued_bytes = []

    async def look_before_the_host_gives_up(node):
        await asyncio.sleep(9)
        queued_bytes.append(node.radio.most_queued_bytes)

    conditions = Conditions(outages=(Outage(5, 10, silent=True),))
    record_walk(tmp_path / "r", 20, conditions, look_before_the_host_gives_up)
    assert 0 < queued_bytes[0] < 1500


def test_nothing_is_acknowledged_before_it_is_on_disk(tmp_path, monkeypatch):
    on_disk, surplus_bytes = [b""], []
    monkeypatch.setattr(os, "fsync", lambda _: on_disk.append((tmp_path / "r").read_bytes()))
    release = Outbox.release

    def checked_release(outbox, count):
        at = 0
        while at < count:
            frame = bytearray(outbox.frame_bytes_at(at))
            outbox.copy(at, len(frame), memoryview(frame), 0)
            surplus_bytes.append(0 if frame in on_disk[-1] else len(frame))
            at += len(frame)
        release(outbox, count)

    monkeypatch.setattr(Outbox, "release", checked_release)
    record_walk(tmp_path / "r", 8, Conditions(loss=0.1))
    assert len(surplus_bytes) > 15 and not any(surplus_bytes)


def test_a_restart_in_mid_recording_is_reported_and_keeps_the_clock(tmp_path):
    async def restart(node):
        await asyncio.sleep(5)
        await node.power_off()
        await asyncio.sleep(3)
        node.power_on()

    node, recording = record_walk(tmp_path / "r", 15, meddle=restart)
    source = recording.nodes[0].source
    assert any("restarted" in text for text in source.warnings)
    assert is_in_order_within(imu_counts(recording), produced(node))
    assert source.tracks["imu"].read().time_s[-1] == pytest.approx(15, abs=0.3)


def stop_after(path, seconds, conditions=None):
    async def main():
        async with lower_back(20, conditions) as node:
            with RecordingWriter(path) as writer:
                recorder = recorder_for([node], writer, Plan())
                asyncio.get_running_loop().call_later(seconds, recorder.stop)
                await recorder.run()
            return node

    return run_in_virtual_time(main()), open_recording(path)


def test_a_stop_collects_all_that_the_node_holds(tmp_path):
    node, recording = stop_after(tmp_path / "r", 8, Conditions(outages=(Outage(3, 7),)))
    assert len(imu_counts(recording)) >= len(produced(node)) - 1 > 800


def test_a_node_that_never_comes_back_is_given_up_with_a_warning(tmp_path):
    _, recording = stop_after(tmp_path / "r", 8, Conditions(outages=(Outage(5, 1000),)))
    assert stream_count(recording).samples > 300
    assert "out of reach at the end" in recording.nodes[0].source.warnings[0]


def test_a_node_that_was_never_there_is_an_error(tmp_path):
    with pytest.raises(DeviceError, match=r"Cannot reach .*out of range"):
        record_walk(tmp_path / "r", 5, Conditions(outages=(Outage(0, 1000),)))
