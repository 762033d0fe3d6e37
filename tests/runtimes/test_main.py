"""The firmware from its main.py, in real MicroPython with a 140 kB heap, feeding the real recorder."""

import asyncio
import json

import numpy as np
import pytest

from ambula.device.doctor.probe import probe
from ambula.device.flashing.repl import open_repl
from ambula.device.flashing.settings import choose_settings
from ambula.formats.recording.reader import open_recording
from ambula.formats.recording.writer import RecordingWriter
from ambula.link.plan import Plan
from ambula.link.protocol.connection import NodeConnection
from ambula.link.recorder import Recorder
from ambula.link.transport.usb import UsbTransport
from tests.runtimes.board import UnixBoard, wait_until
from tools.hil.expectation import synthetic_walk, to_counts

KEY = bytes(range(16))
APP = "lib/ambula_node/app.py"
FAILING_STEP = """
steps, step = [0], App.step
def failing_step(self):
    steps[0] += 1
    if {condition}:
        raise MemoryError("on purpose")
    return step(self)
App.step = failing_step
"""


@pytest.fixture(scope="module")
def rows():
    return synthetic_walk(6)


def lower_back(folder, name, rows, **options):
    return UnixBoard(folder, rows, **options).holding(
        choose_settings("lower-back", name) | {"key": KEY.hex()}
    )


def record(port, path, seconds, on_first_samples=lambda: None):
    async def run(writer):
        recorder = Recorder([UsbTransport(port)], writer, Plan(seconds), find_key=lambda _: KEY)
        waiting = [on_first_samples]
        recorder.listeners.append(lambda status, _: status.samples["imu"] and waiting and waiting.pop()())
        await recorder.run()
        return recorder.statuses[0]

    with RecordingWriter(path) as writer:
        return asyncio.run(run(writer))


def assert_bit_for_bit(path, rows):
    node = open_recording(path).nodes[0]
    counts = to_counts(node.source.tracks["imu"].read())
    assert len(counts) >= 40
    assert np.array_equal(counts, np.resize(rows, counts.shape))
    assert not any(stream.lost_samples for stream in node.streams)


def append_to(path, text):
    path.write_text(path.read_text() + text)


@pytest.mark.parametrize("name", ["pico", "pico_w"])
def test_usb_carries_samples_bit_for_bit_through_passing_errors(tmp_path, rows, name):
    board = lower_back(tmp_path, name, rows)
    append_to(board.flash / APP, FAILING_STEP.format(condition="steps[0] % 12 == 0"))
    with board:
        status = record(board.port, tmp_path / "walk", 1.5)

    assert_bit_for_bit(tmp_path / "walk", rows)
    assert status.description.facts["runtime"].startswith("micropython 1.")
    assert b"on purpose" in board.output
    assert not board.resets


@pytest.mark.parametrize("mtu", [23, 247])
def test_bluetooth_carries_samples_bit_for_bit_across_a_dropped_connection(tmp_path, rows, mtu):
    with lower_back(tmp_path, "pico_w", rows, mtu=mtu) as board:
        status = record(board.air, tmp_path / "walk", 2, board.drop_connection)

    assert_bit_for_bit(tmp_path / "walk", rows)
    assert status.reconnections >= 1
    assert status.health.free_heap_kb >= 3
    assert b"Error" not in board.output


@pytest.mark.parametrize("name", ["pico", "pico_w"])
def test_a_lasting_error_restarts_the_board(tmp_path, rows, name):
    board = lower_back(tmp_path, name, rows)
    append_to(board.flash / APP, FAILING_STEP.format(condition="True"))
    loop = board.flash / "lib/ambula_node/ports/micropython/loop.py"
    loop.write_text(loop.read_text().replace("const(5000)", "const(5)").replace("const(200)", "const(1)"))
    with board:
        wait_until(lambda: board.resets >= 2)

    assert b"MemoryError: on purpose" in board.output


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        (None, b"/ambula.json is missing"),
        ('{"version": 1, "no', b"syntax error in JSON"),
        ('{"version": 99}', b"another version"),
        (json.dumps(choose_settings("lower-back", "pico") | {"node": "elbow"}), b"KeyError: elbow"),
    ],
    ids=["missing", "torn", "newer", "unknown node"],
)
def test_bad_settings_are_explained_and_leave_the_board_within_reach(tmp_path, rows, settings, complaint):
    board = lower_back(tmp_path, "pico", rows)
    (board.flash / "ambula.json").unlink()
    if settings:
        (board.flash / "ambula.json").write_text(settings)
    with board:
        board.wait_for(complaint)
        board.wait_for(b"`ambula flash`")
        with open_repl(board.port) as repl:
            assert repl.read("main.py")

    assert not board.resets


def test_a_missing_chip_is_named_and_found_once_it_is_wired(tmp_path, rows, cli):
    with UnixBoard(tmp_path).holding(choose_settings("lower-back", "pico")) as board:
        outcome = cli("record", "--port", board.port, "--out", tmp_path / "walk")
        (board.rom / "imu.bin").write_bytes(rows.astype(">i2").tobytes())
        record(board.port, tmp_path / "walk", 0.6)

    assert outcome.status == 2
    assert "No MPU-9250 answers" in outcome.err
    assert_bit_for_bit(tmp_path / "walk", rows)


@pytest.mark.parametrize("name", ["pico", "pico_w"])
def test_ctrl_c_stops_the_watchdog(tmp_path, rows, name):
    with lower_back(tmp_path, name, rows) as board:
        record(board.port, tmp_path / "walk", 0.2)
        board.type(b"\x03import machine; print('watchdog', *machine.mem32.values())\r")
        board.wait_for(b"watchdog 0")


# Words are twice as long here as on a board, so these run without Bluetooth. See also test_heap.py.
@pytest.mark.parametrize(
    ("node", "options", "fault"),
    [
        ("foot", {"side": "left"}, None),
        ("foot", {"side": "left", "sensor": "met"}, "ADS131M04 does not answer"),
        ("walker", {}, "ADS131M04 does not answer"),
        ("thighs", {}, "needs ulab"),
        ("insole", {"side": "left"}, "No SX8724C answers"),
    ],
)
def test_every_node_starts_as_far_as_its_chips(tmp_path, rows, node, options, fault):
    async def start(port):
        async with NodeConnection.open(UsbTransport(port)) as connection:
            return await probe(connection, await connection.authenticate(), 0.2)

    board = UnixBoard(tmp_path, rows).holding(choose_settings(node, "pico", **options))
    with board:
        result = asyncio.run(start(board.port))

    assert [fault in text for text in result.status.faults] == [True] * bool(fault)
    assert result.blocks or fault
