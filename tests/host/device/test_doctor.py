import asyncio

import numpy as np
import pytest

from ambula.device.doctor.checks import Verdict
from ambula.device.doctor.examination import examine
from ambula.formats.recording.reader import open_recording
from ambula.link.plan import Plan
from ambula.sim.ble.radio import Conditions, Outage, RadioTransport
from ambula.sim.node import SimulatedNode, simulated_settings
from ambula.sim.scene import Scene
from ambula.sim.virtual_time import run_in_virtual_time
from tests.simulated import imu_counts, imu_of, lower_back, produced, stream_count
from tools.validation.support.direct_recording import record

BATTERY = {"pin": 27, "divider": 2.0}


async def checks_of(node, find_key=None):
    transport = RadioTransport(node.radio, node.id)
    return {check.name: check async for check in examine(transport, find_key or (lambda _: node.key))}


def examine_node(spoil=lambda _: None, conditions=None, kind="lower-back", find_key=None, **changes):
    async def main():
        settings = simulated_settings(kind) | changes
        settings["board"]["battery"] = BATTERY
        async with SimulatedNode(settings, Scene(seconds=6), conditions) as node:
            spoil(node)
            return await checks_of(node, find_key)

    return run_in_virtual_time(main())


def failures(checks):
    return {name: check.text for name, check in checks.items() if check.verdict == Verdict.FAIL}


def unplug(node):
    node.board.i2c_chips[0].clear()


def unplug_later(node):
    asyncio.get_running_loop().call_later(2, unplug, node)


def change_readings(change):
    def spoil(node):
        sensor = imu_of(node)._sensor
        measure = sensor.measure
        sensor.measure = lambda *arguments: change(measure(*arguments))

    return spoil


def slow_the_chip(node):
    sensor = imu_of(node)._sensor
    set_rate = sensor.set_rate
    sensor.set_rate = lambda now_s, rate_hz: set_rate(now_s, rate_hz * 0.9)


@pytest.mark.parametrize("conditions", [Conditions(mtu=185), Conditions(mtu=23, loss=0.1)])
def test_a_sound_node_passes_with_what_was_measured(conditions):
    checks = examine_node(lambda node: setattr(node.board, "battery_v", 3.9), conditions)

    assert not failures(checks)
    assert checks.keys() >= {"key", "runtime", "ulab", "chips", "sample rate", "MTU", "battery"}
    assert checks["chips"].text == "MPU-9250"
    assert checks["MTU"].text.startswith(str(conditions.mtu))
    assert checks["battery"].text == "3.90 V"
    assert float(checks["sample rate"].text.split()[0]) == pytest.approx(100, abs=0.5)


@pytest.mark.parametrize(
    ("options", "name", "cure"),
    [
        ({"spoil": unplug}, "chips", "SDA and SCL"),
        ({"spoil": unplug_later}, "chips", "power and wires"),
        ({"spoil": change_readings(np.ones_like)}, "chips", "never changed"),
        ({"spoil": change_readings(lambda readings: readings / 2)}, "chips", "Gravity reads"),
        ({"spoil": slow_the_chip}, "sample rate", "supply and clock"),
        ({"spoil": lambda node: setattr(node.board, "battery_v", 3.3)}, "battery", "Charge"),
        ({"find_key": lambda _: None}, "key", "Copy its key file"),
        ({"find_key": lambda _: bytes(16)}, "key", "refused"),
        ({"conditions": Conditions(outages=(Outage(0, 60),))}, "link", "nearer"),
        ({"spoil": lambda node: node.settings["wiring"].pop("imu")}, "chips", "KeyError: 'imu'. Restart"),
        ({"kind": "walker", "conditions": Conditions(mtu=23)}, "MTU", "Use USB"),
    ],
)
def test_each_fault_is_named_with_its_cure(options, name, cure):
    assert cure in failures(examine_node(**options))[name]


def test_the_thigh_node_without_ulab_is_told_where_to_get_it(monkeypatch):
    monkeypatch.setattr("ambula.sim.micropython.ulab_module", object)
    assert "micropython-builder" in failures(examine_node(kind="thighs"))["ulab"]


def test_an_old_runtime_fails_and_a_missing_key_is_noted(monkeypatch):
    monkeypatch.setattr("ambula.device.doctor.checks.re.findall", lambda *_: ["1", "19"])
    checks = examine_node(key=None)

    assert "Install micropython 1.23" in failures(checks)["runtime"]
    assert checks["key"].verdict == Verdict.NOTE


def test_a_circuitpython_node_passes():
    async def main():
        async with lower_back(6, board="xiao_sense") as node:
            return await checks_of(node)

    checks = run_in_virtual_time(main())
    assert not failures(checks)
    assert checks["ulab"].text == "present"
    assert float(checks["sample rate"].text.split()[0]) == pytest.approx(104, abs=0.5)


@pytest.mark.parametrize("away_s", [0.2, 12])
def test_a_logging_node_loses_nothing_and_goes_on_logging(tmp_path, away_s):
    async def main():
        async with lower_back(30) as node:
            await record(tmp_path / "start", [node], Plan(1, logging=True, days=0))
            await asyncio.sleep(away_s)
            checks = await checks_of(node)
            await asyncio.sleep(5)
            await record(tmp_path / "fetched", [node], Plan(1, logging=False))
            return node, checks

    node, checks = run_in_virtual_time(main())
    recordings = [open_recording(tmp_path / name) for name in ("start", "fetched")]

    assert not failures(checks)
    assert checks["log"].verdict == Verdict.NOTE
    assert {tuple(row) for each in recordings for row in imu_counts(each)} >= set(
        map(tuple, produced(node)[:-1])
    )
    assert stream_count(recordings[1]).lost_samples == 0


def test_a_log_that_waits_on_a_node_that_no_longer_logs_is_not_erased(tmp_path):
    async def main():
        async with lower_back(20) as node:
            await record(tmp_path / "start", [node], Plan(1, logging=True, days=0))
            await asyncio.sleep(8)
            await node.power_off()
            flash = node.board.flash
            flash.remove("logging1-0")
            before = {name: flash.size(name) for name in flash.names()}
            node.power_on()
            await checks_of(node)
            return before, {name: flash.size(name) for name in flash.names()}

    before, after = run_in_virtual_time(main())
    assert before
    assert after == before


@pytest.mark.parametrize(
    "command", [("doctor",), ("scan", "--seconds", "0.1"), ("record", "--out", "walk.ambula")]
)
def test_without_an_adapter_the_message_is_plain(cli, tmp_path, monkeypatch, command):
    async def discover(*_, **__):
        raise FileNotFoundError

    monkeypatch.setattr("ambula.link.transport.ble.BleakScanner.discover", discover)
    monkeypatch.setattr("ambula.link.transport.usb.board_ports", list)
    monkeypatch.chdir(tmp_path)
    outcome = cli(*command)

    assert outcome.status == 2
    assert "No Bluetooth adapter is available" in outcome.out + outcome.err
    assert "--port" in outcome.out + outcome.err
    assert not (tmp_path / "walk.ambula").exists()
