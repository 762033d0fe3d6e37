"""The commands, as a user runs them, against real MicroPython behind a pseudo-terminal."""

import json
import signal
import subprocess
from contextlib import suppress

import numpy as np
import pytest

from ambula.device.flashing.settings import choose_settings
from ambula.errors import InputError
from ambula.formats.recording.reader import open_recording
from tests.runtimes import HERE, tool
from tests.runtimes.board import UnixBoard, wait_until
from tools import mip_package
from tools.hil.expectation import synthetic_walk, to_counts

# Noise packs badly, and so fills the log's blocks and the recorder's acknowledgements sooner.
NOISE = np.random.default_rng(0).integers(-20000, 20000, (3000, 6))

# With 64-bit words, 140 kB hold Bluetooth and nothing more. test_main.py runs in that heap.
PICO_W_HEAP_BYTES = 192 * 1024


@pytest.fixture(autouse=True)
def _short_checks(monkeypatch):
    monkeypatch.setattr("ambula.device.doctor.examination.PROBE_S", 1.0)
    monkeypatch.setattr("ambula.link.plan._CHECK_S", 0.7)


def counts_in(path):
    return to_counts(open_recording(path).nodes[0].source.tracks["imu"].read())


def has_samples(path):
    with suppress(InputError, OSError):
        return len(counts_in(path)) > 0
    return False


def test_from_the_box_to_a_recording(cli, tmp_path):
    rows = synthetic_walk(6)
    board = UnixBoard(tmp_path, rows, PICO_W_HEAP_BYTES)
    (board.flash / "main.py").write_text("import time\nwhile True:\n    time.sleep(0.05)\n")
    with board:
        flashed = cli("flash", "lower-back", "--board", "pico_w", "--port", board.port, "--battery-pin", 27)
        examined = cli("doctor", "--port", board.port)
        recorded = cli("record", "--port", board.air, "--seconds", 0.6, "--out", tmp_path / "walk")

    assert (flashed.status, recorded.status) == (0, 0), flashed.err + recorded.err + examined.out
    assert "Your main.py is kept on the board as main_before_ambula.py" in flashed.out
    assert "It runs lower-back, and answers." in flashed.out
    assert list(board.flash.glob("lib/*/viper/*.mpy")) and not list(board.flash.glob("lib/**/*.py"))
    assert "while True" in (board.flash / "main_before_ambula.py").read_text()
    assert json.loads((board.flash / "ambula.json").read_text())["key"] not in flashed.out
    for line in ("accepts this computer's key", "MPU-6500", "2.62 V. Charge"):
        assert line in examined.out
    counts = counts_in(tmp_path / "walk")
    assert np.array_equal(counts, rows[: len(counts)])


def test_a_thigh_node_is_not_flashed_onto_a_build_without_ulab(cli, tmp_path):
    with UnixBoard(tmp_path) as board:
        outcome = cli("flash", "thighs", "--board", "pico_w", "--port", board.port)
    assert (outcome.status, list(board.flash.iterdir())) == (2, [])
    assert "needs ulab" in outcome.err


def test_flashing_says_why_the_new_firmware_does_not_start(cli, tmp_path, monkeypatch):
    complain = b"import time\nwhile True:\n    print('MemoryError: too little')\n    time.sleep(0.2)\n"
    monkeypatch.setattr("ambula.device.flashing.install.firmware_files", lambda _: {"main.py": complain})
    monkeypatch.setattr("ambula.device.doctor.examination._USB_ANSWER_S", 0.5)
    with UnixBoard(tmp_path) as board:
        outcome = cli("flash", "lower-back", "--board", "pico", "--port", board.port)
    assert outcome.status == 2
    assert "stops with MemoryError: too little" in outcome.err


def test_the_doctor_turns_to_usb_and_repeats_why_the_firmware_cannot_start(cli, tmp_path, monkeypatch):
    async def find_nothing(*_, **__):
        return {}

    monkeypatch.setattr("ambula.device.doctor.examination._USB_ANSWER_S", 0.5)
    monkeypatch.setattr("ambula.link.transport.ble.BleakScanner.discover", find_nothing)
    monkeypatch.setattr("ambula.link.transport.usb.board_ports", lambda: [(board.port, "Pico")])
    board = UnixBoard(tmp_path).holding(choose_settings("lower-back", "pico"))
    (board.flash / "ambula.json").unlink()
    with board:
        outcome = cli("doctor")

    assert outcome.status == 2
    assert "/ambula.json is missing. Run `ambula flash`" in outcome.out


def test_package_json_is_up_to_date():
    assert mip_package.PATH.read_text() == mip_package.package_text(), "Run `python -m tools.mip_package`."


def test_a_mip_install_runs_as_a_lower_back_node(cli, tmp_path):
    with UnixBoard(tmp_path, NOISE, PICO_W_HEAP_BYTES) as board:
        install = ["mip", "install", "package.json"]
        start = ["cp", ":lib/ambula_node/ports/micropython/main.py", ":main.py"]
        command = [tool("mpremote"), "connect", board.port, *install, "+", *start]
        subprocess.run(command, cwd=HERE.parents[1], check=True, capture_output=True, timeout=120)
    with board:
        outcome = cli("record", "--port", board.port, "--seconds", 0.6, "--out", tmp_path / "walk")

    assert outcome.status == 0, outcome.err
    assert open_recording(tmp_path / "walk").nodes[0].source.description["board"] == "pico"
    counts = counts_in(tmp_path / "walk")
    assert np.array_equal(counts, NOISE[: len(counts)])


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL], ids=["Ctrl-C", "killed"])
def test_a_stopped_recorder_leaves_a_sound_recording(tmp_path, stop):
    path = tmp_path / "walk"
    with UnixBoard(tmp_path, NOISE).holding(choose_settings("lower-back", "pico")) as board:
        command = [tool("ambula"), "record", "--port", board.port, "--out", path]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        ) as recorder:
            try:
                wait_until(lambda: has_samples(path))
                recorder.send_signal(stop)
                output = recorder.communicate(timeout=30)[0]
            finally:
                recorder.kill()

    counts, warnings = counts_in(path), open_recording(path).nodes[0].source.warnings
    assert np.array_equal(counts, NOISE[: len(counts)])
    assert any("cut short" in warning for warning in warnings) == (stop == signal.SIGKILL)
    if stop == signal.SIGINT:
        assert (recorder.returncode, "Saved" in output, "Traceback" in output) == (0, True, False)


def test_a_log_is_started_kept_and_fetched(cli, tmp_path):
    with UnixBoard(tmp_path, NOISE, PICO_W_HEAP_BYTES).holding(
        choose_settings("lower-back", "pico_w")
    ) as board:
        started = cli("log", "start", "--port", board.air, "--out", tmp_path / "start", "--days", 0)
        board.drop_connection()
        wait_until(lambda: any(path.stat().st_size for path in board.flash.glob("ambula_data/*.log1")))
        fetched = cli("log", "fetch", "--port", board.port, "--out", tmp_path / "fetched")
        wait_until(lambda: not list(board.flash.glob("ambula_data/*")))

    assert (started.status, fetched.status) == (0, 0), started.err + fetched.err
    counts = np.vstack([counts_in(tmp_path / "start"), counts_in(tmp_path / "fetched")])
    assert len(counts) > 200
    assert np.array_equal(counts, NOISE[: len(counts)])
