import asyncio
import random

import numpy as np
import pytest

from ambula.errors import DeviceError
from ambula.placements import ACC, GYR, MAG
from ambula.signals import Signal
from ambula.sim.chips.mpu9250 import Mpu9250
from ambula.sim.feed import Feed
from ambula.sim.person import imu_signal, walk
from ambula.sim.rigs.imu import attach_imu
from tests.simulated import imu_counts, imu_of, is_in_order_within, produced, record_walk, stream_count


def steady(values, columns=ACC + GYR):
    both_ends = {name: np.full(2, float(value)) for name, value in zip(columns, values, strict=True)}
    return Feed(Signal(np.array([0.0, 1.0]), both_ends), replay=True)


def with_chip(feed, **options):
    def swap(node):
        node.board.i2c_chips[0] = [Mpu9250(lambda: node.board.now_s, feed, **options)]

    return swap


def with_signal(feed):
    def swap(node):
        node.board.i2c_chips.clear()
        attach_imu(node.board, node.settings["wiring"], feed)

    return swap


def test_a_fall_of_15_g_and_1900_dps_is_not_clipped(tmp_path):
    fall = [147.0, -147.0, 9.81, 1900, -1900, 10]
    _, recording = record_walk(tmp_path / "r", 1, meddle=with_chip(steady(fall)))
    source = recording.nodes[0].source
    assert source.tracks["imu"].read().stack(ACC + GYR)[0] == pytest.approx(fall, abs=0.031)
    assert source.warnings == []


def test_clipping_is_reported(tmp_path):
    _, recording = record_walk(tmp_path / "r", 1, meddle=with_chip(steady([-200, 0, 0, 0, 0, 0])))
    source = recording.nodes[0].source
    source.tracks["imu"].read()
    assert source.warnings == ["The sensor clipped at the end of its range in 100 imu samples."]


@pytest.mark.parametrize(
    ("identity", "address", "name"),
    [(0x70, 0x68, "MPU-6500"), (0x68, 0x69, "MPU-6050"), (0x71, 0x68, "MPU-9250")],
)
def test_chips_without_a_magnetometer_are_accepted(tmp_path, identity, address, name):
    chip = with_chip(steady([0, 0, 9.81, 0, 0, 0]), identity=identity, address=address)
    source = record_walk(tmp_path / "r", 1, meddle=chip)[1].nodes[0].source
    assert source.description["imu"] == name
    assert set(source.tracks) == {"imu", "steps"}


@pytest.mark.parametrize(
    ("options", "message"), [({"identity": 0x12}, "identity 0x12"), ({"address": 0x10}, "SDA and SCL")]
)
def test_a_wrong_or_absent_chip_is_named_and_leaves_no_file(tmp_path, options, message):
    with pytest.raises(DeviceError, match=message):
        record_walk(tmp_path / "r", 1, meddle=with_chip(steady([0] * 6), **options))
    assert not list(tmp_path.iterdir())


def test_the_field_comes_out_in_the_imus_own_axes(tmp_path):
    feed = steady([0, 0, 9.81, 0, 0, 0, 20, -35, 48], ACC + GYR + MAG)
    field = record_walk(tmp_path / "r", 2, meddle=with_signal(feed))[1].nodes[0].source.tracks["mag"].read()
    assert len(field) in (15, 16)
    assert np.abs(field.stack(MAG) - [20, -35, 48]).max() < 0.1


def test_a_saturated_magnetometer_gives_no_number(tmp_path):
    feed = steady([0, 0, 9.81, 0, 0, 0, 3000, 3000, 0], ACC + GYR + MAG)
    field = record_walk(tmp_path / "r", 1, meddle=with_signal(feed))[1].nodes[0].source.tracks["mag"].read()
    assert len(field) and np.isnan(field.stack(MAG)).all()


async def stall(node):
    await asyncio.sleep(3)
    node.board.stall(0.9)


async def brown_out(node):
    await asyncio.sleep(3)
    imu_of(node).power_on()


async def bus_errors(node):
    await asyncio.sleep(1)
    chance = random.Random(1)
    node.board.i2c_fault = lambda: chance.random() < 0.02


async def wire_comes_off(node):
    await asyncio.sleep(6)
    node.board.i2c_chips[0][0].answers = lambda _: False


@pytest.mark.parametrize("trouble", [stall, brown_out, bus_errors, wire_comes_off])
def test_trouble_costs_only_samples_and_they_are_counted(tmp_path, trouble):
    node, recording = record_walk(tmp_path / "r", 10, meddle=trouble)
    count = stream_count(recording)
    assert 10 < count.lost_samples < 500
    assert count.samples + count.lost_samples == pytest.approx(1000, abs=10)
    assert is_in_order_within(imu_counts(recording), produced(node))
    assert any("samples" in text and "lost" in text for text in recording.nodes[0].source.warnings)


@pytest.mark.parametrize("error_ppm", [-20_000, 20_000])
def test_times_follow_the_chips_real_rate(tmp_path, error_ppm):
    feed = Feed(imu_signal(walk(1.0, 20), "pelvis"), replay=False)
    _, recording = record_walk(tmp_path / "r", 20, meddle=with_chip(feed, clock_error_ppm=error_ppm))
    rate_hz = recording.nodes[0].source.tracks["imu"].read().rate_hz
    assert rate_hz == pytest.approx(100 * (1 + error_ppm * 1e-6), rel=3e-4)
