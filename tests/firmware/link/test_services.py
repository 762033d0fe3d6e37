"""The standard services, as an ordinary app meets them: through the real bleak, over bumble."""

import asyncio
import struct
from contextlib import asynccontextmanager

import numpy as np
import pytest
from bleak import BleakClient, BleakScanner
from bleak.uuids import normalize_uuid_16

from ambula.formats.recording.reader import open_recording
from ambula.link.plan import Plan
from ambula.sim.ble.radio import Outage
from ambula.sim.ble.stack import Air
from ambula.sim.micropython import bluetooth
from ambula.sim.node import SimulatedNode, simulated_settings
from ambula.sim.scene import Scene
from ambula.sim.virtual_time import run_in_virtual_time
from ambula_node import __version__, wire
from ambula_node.link import services
from tests.simulated import imu_of, stream_count
from tools.validation.support.direct_recording import record

BOARDS = ["pico_w", "feather_sense"]
BATTERY, MAKER, MODEL, FIRMWARE, PACE, FEATURE = map(
    normalize_uuid_16, (0x2A19, 0x2A29, 0x2A24, 0x2A26, 0x2A53, 0x2A54)
)
RUNNING = normalize_uuid_16(0x1814)


def make_node(board="pico_w", seconds=20, node="lower-back", **settings):
    return SimulatedNode(simulated_settings(node, board=board) | settings, Scene(seconds=seconds))


@asynccontextmanager
async def app_on(node):
    """A client with no key, the advertised services, and a growing list of (speed, cadence)."""
    air = Air()
    adapter = await air.adapter(185)
    carrying = asyncio.create_task(air.carry(node.radio))
    [(device, heard)] = (await BleakScanner.discover(1, return_adv=True, **adapter.scanner_options)).values()
    paces = []

    def on_pace(_, value):
        flags, speed, cadence = struct.unpack("<BHB", value)
        assert flags == 0
        paces.append((speed / 256, cadence))

    async with BleakClient(device, **adapter.client_options) as client:
        await client.start_notify(PACE, on_pace)
        yield client, heard.service_uuids, paces
    carrying.cancel()


def listen(node):
    """Connect straight to the radio. Returns a growing list of speeds."""
    speeds_mps = []
    assert node.radio.connect(
        lambda _, value: speeds_mps.append((value[1] | value[2] << 8) / 256), lambda: None
    )
    return speeds_mps


@pytest.mark.parametrize(("board", "level"), [("pico_w", b""), ("feather_sense", bytes([70]))])
def test_without_the_opt_in_it_tells_of_itself_and_nothing_of_the_wearer(board, level):
    async def main():
        node = make_node(board)
        node.board.battery_v = 3.954
        imu_of(node).produced = []
        async with node, app_on(node) as (client, advertised, paces):
            values = [await client.read_gatt_char(uuid) for uuid in (BATTERY, MAKER, MODEL, FIRMWARE)]
            assert values == [level, b"Ambula", board.encode(), __version__.encode()]
            await asyncio.sleep(13)
            assert not client.is_connected
            assert (advertised, paces) == ([wire.SERVICE_UUID], [])
            assert not sum(map(len, imu_of(node).produced))

    run_in_virtual_time(main())


@pytest.mark.parametrize("board", BOARDS)
def test_with_the_opt_in_an_app_gets_the_pace_and_nothing_else(board):
    async def main():
        node = make_node(board, broadcast=True, height_m=1.70)
        async with node, app_on(node) as (client, advertised, paces):
            replies = []
            await client.start_notify(wire.PACKETS_UUID, lambda _, packet: replies.append(bytes(packet)))
            await client.write_gatt_char(
                wire.COMMANDS_UUID, wire.seal_command(wire.START, 7, bytes(15)), False
            )
            assert await client.read_gatt_char(FEATURE) == b"\0\0"
            await asyncio.sleep(25)
            assert client.is_connected
        assert RUNNING in advertised
        assert replies == [bytes([wire.REFUSED, 7, wire.NOT_PROVEN])]
        assert not node.board.flash.names()
        return paces

    paces = run_in_virtual_time(main())
    assert len(paces) in range(23, 27)
    speed_mps, cadence = np.median(paces[7:15], axis=0)
    assert speed_mps == pytest.approx(Scene.speed_mps, abs=0.15)
    strides_s = [stride.end_s - stride.start_s for stride in Scene(seconds=20).motion.truth.strides]
    assert cadence == pytest.approx(120 / np.median(strides_s), abs=3)
    assert paces[-1] == (0, 0)


def test_a_broadcast_makes_way_for_a_recording_and_spares_one_that_ends_out_of_reach(tmp_path):
    async def main():
        async with make_node(seconds=30, broadcast=True) as node:
            await asyncio.sleep(2)
            asyncio.get_running_loop().call_later(3, node.radio.begin_outage, Outage(0, 8))
            await record(tmp_path / "walk.ambula", [node], Plan(5))
            await asyncio.sleep(1)
            speeds_mps = listen(node)
            await asyncio.sleep(5)
            return speeds_mps

    assert run_in_virtual_time(main())[-1] > 0.5
    recording = open_recording(tmp_path / "walk.ambula")
    assert recording.nodes[0].source.warnings == []
    assert stream_count(recording).samples == pytest.approx(500, abs=10)


def test_a_logging_node_broadcasts_after_a_restart_and_a_late_sensor_is_found(tmp_path):
    async def main():
        node = make_node(seconds=40, broadcast=True)
        chips = node.board.i2c_chips[node.settings["wiring"]["i2c"]["id"]]
        unplugged = chips[:]
        chips.clear()
        async with node:
            await asyncio.sleep(1)
            speeds_mps = listen(node)
            await asyncio.sleep(4)
            assert set(speeds_mps) == {0}
            chips += unplugged
            await asyncio.sleep(11)
            assert speeds_mps[-1] > 0.5
            node.radio.disconnect()
            await record(tmp_path / "clinic.ambula", [node], Plan(1, logging=True, days=0))
        async with node:
            await asyncio.sleep(1)
            speeds_mps = listen(node)
            await asyncio.sleep(7)
            assert speeds_mps[-1] > 0.5
            assert any(name.endswith(".log1") for name in node.board.flash.names())

    run_in_virtual_time(main())


def test_a_dead_link_is_dropped_before_it_fills_the_heap():
    """The link never times out here, as if the radio had hung."""

    async def main():
        node = make_node(seconds=5, broadcast=True)
        node.board.i2c_chips[node.settings["wiring"]["i2c"]["id"]].clear()
        async with node:
            await asyncio.sleep(1)
            listen(node)
            for second in range(250):
                if second == 130:
                    assert node.radio.connection
                    node.radio.begin_outage(Outage(0, 1000, silent=True))
                await asyncio.sleep(1)
            assert not node.radio.connection
            assert node.radio.most_queued_bytes <= 4 * 100

    run_in_virtual_time(main())


def table_of(board="pico_w", **settings):
    async def main():
        async with make_node(board, **settings) as node:
            await asyncio.sleep(0.1)
            return [(each.service, each.uuid, each.properties) for each in node.radio.table]

    return run_in_virtual_time(main())


def test_the_table_is_the_same_everywhere_and_all_of_it_fits_the_pico_w(monkeypatch):
    """The stand-in drops what does not fit in 512 bytes, as the Pico W does."""
    table = table_of()
    assert [uuid for _, uuid, _ in table] == [
        *(wire.PACKETS_UUID, wire.COMMANDS_UUID),
        *("2a19", "2a29", "2a24", "2a26", "2a53", "2a54"),
    ]
    assert table == table_of(broadcast=True) == table_of("feather_sense") == table_of(node="thighs")

    assert bluetooth.GATT_TABLE_BYTES == 512
    monkeypatch.setattr(bluetooth, "GATT_TABLE_BYTES", 363)
    assert table_of() == table
    monkeypatch.setattr(bluetooth, "GATT_TABLE_BYTES", 362)
    assert table_of() == table[:-1]


def test_the_battery_level_rises_with_the_voltage_and_is_never_made_up():
    levels = [services.battery_level(battery_mv)[0] for battery_mv in range(2800, 4401)]
    assert levels == sorted(levels)
    assert set(levels) == set(range(101))
    assert services.battery_level(0) == services.battery_level(4900) == b""
