"""What only the CircuitPython port has to cope with."""

import asyncio
from importlib.util import find_spec
from types import SimpleNamespace

import pytest

from ambula.device.doctor.examination import examine
from ambula.formats.recording.reader import open_recording
from ambula.link.plan import Plan
from ambula.sim.ble.radio import Conditions, Outage, RadioTransport
from ambula.sim.board import Restart
from ambula.sim.circuitpython import PORT, port_loader
from ambula.sim.circuitpython.bleio import SUPERVISION_TIMEOUT_S, bleio_module
from ambula.sim.flash import PowerCut
from ambula.sim.virtual_time import run_in_virtual_time
from ambula_node import wire
from ambula_node.link.serial_framing import LineDecoder, encode_line
from ambula_node.log.low_battery import LowBatteryDetector
from ambula_node.settings import PATH
from tests.simulated import (
    LSM_SCALES,
    imu_counts,
    is_in_order_within,
    lower_back,
    produced,
    record_walk,
    stream_count,
)
from tools.validation.support.direct_recording import record

BOARD = "xiao_sense"


def rows_of(path):
    return set(map(tuple, imu_counts(open_recording(path), LSM_SCALES)))


@pytest.mark.parametrize("leaves_s", [2.0, 2.2, 2.4, 2.6, 2.8])
def test_walking_out_of_range_never_blocks_the_sampling(tmp_path, leaves_s):
    conditions = Conditions(outages=(Outage(leaves_s, 6, silent=True),))
    _, recording = record_walk(tmp_path / "r", 10, conditions, board=BOARD)
    assert stream_count(recording).lost_samples == 0
    assert recording.nodes[0].last_status.longest_step_ms < 300


def test_with_tiny_packets_a_notify_can_block_and_its_cost_is_counted(tmp_path):
    lost = []
    for leaves_s in (2.0, 2.2, 2.4, 2.6, 2.8):
        conditions = Conditions(mtu=23, outages=(Outage(leaves_s, 6, silent=True),))
        node, recording = record_walk(tmp_path / str(leaves_s), 10, conditions, board=BOARD)
        count = stream_count(recording)
        assert is_in_order_within(imu_counts(recording, LSM_SCALES), produced(node))
        assert count.samples + count.lost_samples == pytest.approx(10 * 104, abs=4)
        lost.append(count.lost_samples)
    assert min(lost) == 0 < max(lost) < 104 * (SUPERVISION_TIMEOUT_S + 0.2)


def test_the_smallest_packets_keep_up_with_the_samples(tmp_path):
    async def main():
        async with lower_back(30, Conditions(mtu=23), board=BOARD) as node:
            await record(tmp_path / "r", [node], Plan(30))
            return asyncio.get_running_loop().time()

    assert run_in_virtual_time(main()) < 33


async def restart(node):
    await node.power_off()
    node.power_on()


def test_a_log_is_handed_over_once_on_usb_and_erased_when_unplugged(tmp_path):
    async def main():
        async with lower_back(30, board=BOARD) as node:
            flash = node.board.flash
            await record(tmp_path / "start", [node], Plan(1, logging=True, days=0))
            await asyncio.sleep(20)
            node.board.on_computer, on_drive = True, dict(flash.files)
            await asyncio.sleep(5)
            await record(tmp_path / "fetched", [node], Plan(1, logging=False))
            assert rows_of(tmp_path / "start") | rows_of(tmp_path / "fetched") >= set(
                map(tuple, produced(node)[:-1])
            )

            await restart(node)
            await record(tmp_path / "again", [node], Plan(1))
            assert len(rows_of(tmp_path / "again")) < 110
            assert flash.files == on_drive

            node.board.on_computer = False
            await record(tmp_path / "restarted", [node], Plan(1, logging=True, days=0))
            assert [name[:6] for name in sorted(flash.files)] == ["label1", "loggin"]

    run_in_virtual_time(main())


def test_logging_that_is_started_on_usb_begins_when_unplugged_and_says_why(tmp_path):
    async def main():
        async with lower_back(30, board=BOARD) as node:
            node.board.on_computer = True
            await record(tmp_path / "start", [node], Plan(1, logging=True, days=0))
            await restart(node)
            await asyncio.sleep(8)
            assert node.board.flash.files == {}
            node.board.on_computer = False
            await asyncio.sleep(40)
            assert {"000001.log1", "logging1-1"} <= set(node.board.flash.files)
            await record(tmp_path / "fetched", [node], Plan(1, logging=False))

    run_in_virtual_time(main())
    recording = open_recording(tmp_path / "fetched")
    count = stream_count(recording)
    assert count.samples > 25 * 104 and count.samples + count.lost_samples > 48 * 104
    assert any("a computer has its drive" in text for text in recording.nodes[0].source.warnings)


@pytest.fixture
def port():
    """The port's modules on a board that is not running, with the stand-ins that they use."""

    async def make():
        node = lower_back(2, board=BOARD)
        loader = port_loader(node.board, bleio_module(node.radio, node.board), node.settings, b"12345678")
        loader.load("_bleio").adapter.start_advertising = lambda *_, **__: None
        return SimpleNamespace(
            board=node.board,
            settings=node.settings,
            stand_in=loader.load,
            module=lambda name: loader.load(f"{PORT}.{name}"),
        )

    return run_in_virtual_time(make())


def drive_of(port):
    return port.module("drive").Drive(port.stand_in("ambula_node.log.flash_files").FlashFiles(""))


def test_the_drive_is_given_back_after_every_write_even_a_failed_one(port):
    drive, folder = drive_of(port), port.stand_in("ambula_node.log.flash_files").FlashFiles("")
    drive.append("log", b"data")
    with pytest.raises(OSError, match="ENOENT"):
        drive.remove("absent")
    with pytest.raises(OSError, match="Read-only"):
        folder.append("log", b"more")


@pytest.mark.parametrize("write", [1, 2, 3, 4])
def test_a_power_cut_while_notes_are_carried_out_brings_nothing_back(port, write):
    flash = port.board.flash
    flash.files = {"old": b"fetched", "mark-0": b"", "._old": b"a computer's"}
    port.board.on_computer = True
    drive_of(port).remove("old")
    drive_of(port).rename("mark-0", "mark-1")
    port.board.on_computer, flash.cut_at_write = False, write
    with pytest.raises(PowerCut):
        drive_of(port).append("old", b"new")
    assert "mark-1" in drive_of(port).names() and "mark-0" not in drive_of(port).names()
    assert "old" not in drive_of(port).names() or b"new".startswith(flash.files["old"])


def test_damaged_notes_lose_no_data(port):
    port.board.flash.files, port.board.on_computer = {"log": b"data"}, True
    drive_of(port).remove("log")
    assert drive_of(port).names() == []
    port.board.nvm[12] ^= 1
    assert drive_of(port).names() == ["log"]


def test_a_lock_left_by_a_sleeping_computer_is_freed_by_a_restart(port):
    port.board.on_computer = True
    port.stand_in("supervisor").runtime = SimpleNamespace(usb_connected=False)
    with pytest.raises(Restart):
        drive_of(port).append("log", b"data")


def run_main(port, each_sleep):
    """`code.py`, until `each_sleep(seconds since the start)` raises."""
    loop = port.module("loop")
    loop.load_settings, started_s = lambda: port.settings, port.board.now_s

    def sleep(seconds):
        port.board.spend(seconds)
        assert port.board.now_s - started_s < 20
        each_sleep(port.board.now_s - started_s)

    port.stand_in("time").sleep = sleep
    port.module("code")


def test_ctrl_c_leaves_a_board_that_can_be_worked_on(port):
    watchdog, runtime = port.stand_in("microcontroller").watchdog, port.stand_in("supervisor").runtime

    def press_ctrl_c(now_s):
        if now_s > 1:
            assert watchdog.mode == "RAISE" and not runtime.autoreload
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_main(port, press_ctrl_c)
    assert watchdog.mode is None and runtime.autoreload


def test_a_watchdog_that_fired_restarts_the_board(port):
    def fire(now_s):
        if now_s > 1:
            port.stand_in("microcontroller").watchdog.mode = None

    with pytest.raises(Restart):
        run_main(port, fire)


def test_the_node_restarts_once_new_settings_are_whole(port):
    port.board.on_computer, times_s = True, []

    def flash_slowly(now_s):
        times_s.append(now_s)
        if now_s > 5:
            port.board.flash.files[PATH] = bytes(int(10 * min(now_s, 10)))

    with pytest.raises(Restart):
        run_main(port, flash_slowly)
    assert 12 <= times_s[-1] <= 14.5


def test_a_chip_that_holds_the_bus_after_a_restart_is_clocked_free(port):
    edges = []
    port.board.watchers["IMU_SCL"].append(edges.append)
    port.board.inputs["IMU_SDA"] = lambda: sum(edges) >= 7
    port.module("hardware").Hardware(port.settings["board"]).i2c(port.settings["wiring"]["i2c"])
    assert sum(edges) == 7


class Console:
    connected = True

    def __init__(self, incoming):
        self.incoming, self.outgoing = bytearray(incoming), bytearray()

    @property
    def in_waiting(self):
        return len(self.incoming)

    def read(self, count):
        assert self.timeout == 0
        data, self.incoming = bytes(self.incoming[:count]), self.incoming[count:]
        return data

    def write(self, data):
        assert self.write_timeout < 0.1
        self.outgoing += data
        return len(data)


def test_commands_are_answered_over_usb_among_typed_text(port):
    hellos = [encode_line(wire.seal_command(wire.HELLO, token)) for token in (7, 8)]
    console = port.stand_in("usb_cdc").console = Console(b"help()\r\n" * 20 + b"".join(hellos))

    def stop(now_s):
        if now_s > 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_main(port, stop)
    replies = LineDecoder().feed(bytes(console.outgoing))
    assert [reply[:2] for reply in replies] == [bytes([wire.CHALLENGE, token]) for token in (7, 8)]


def test_the_ticks_first_wrap_after_65_s(port):
    clock = port.module("clock").Clock()
    port.board.reset()
    port.board.spend(65)
    before = clock.ticks_ms()
    port.board.spend(1)
    assert clock.ticks_ms() < before
    assert clock.ticks_diff(clock.ticks_ms(), before) == pytest.approx(1000, abs=1)
    assert clock.ticks_add(before, 1000) == pytest.approx(clock.ticks_ms(), abs=1)


def test_the_modules_that_are_compiled_first_exist(port):
    assert all(find_spec(f"ambula_node.{name}") for name in port.module("preload").MODULES.split())


def test_a_brown_out_is_followed_by_a_long_sleep_and_then_a_restart(port):
    supervisor = port.stand_in("supervisor")
    supervisor.runtime.safe_mode_reason, supervisor.SafeModeReason = 1, SimpleNamespace(BROWNOUT=1)
    with pytest.raises(Restart):
        port.module("safemode")
    assert port.board.now_s >= 60


@pytest.mark.parametrize("battery_v", [3.38, 3.2, 2.8])
def test_a_flat_cell_reads_flat_although_it_pulls_the_adcs_reference_down(port, battery_v):
    port.board.battery_v = battery_v
    assert LowBatteryDetector(port.module("hardware").Hardware(port.settings["board"])).is_flat


def test_the_doctor_accepts_this_runtimes_own_outbox():
    async def main():
        async with lower_back(6, board=BOARD) as node:
            transport = RadioTransport(node.radio, node.id)
            return {check.name: check async for check in examine(transport, lambda _: node.key)}

    assert {check.verdict for check in run_in_virtual_time(main()).values()} == {"ok"}
