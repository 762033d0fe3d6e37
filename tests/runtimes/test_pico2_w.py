"""The Pico 2 W differs from the Pico W in its watchdog's address, its clock and its processor."""

import pytest

from ambula.device.flashing.bundle import LIBRARY, firmware_files
from ambula.device.flashing.precompile import precompiled
from ambula.device.flashing.settings import choose_settings
from ambula.formats.recording.reader import open_recording
from tests.runtimes.board import UnixBoard
from tools.hil.expectation import synthetic_walk


def test_it_records_and_ctrl_c_stops_the_rp2350s_watchdog(cli, tmp_path):
    board = UnixBoard(tmp_path, synthetic_walk(2), 256 * 1024)
    # The stand-in then has no register at the RP2040's address, where the RP2350 has its USB PLL.
    machine = board.rom / "machine.py"
    machine.write_text(machine.read_text().replace("0x40058000", "0x400D8000"))
    with board.holding(choose_settings("lower-back", "pico2_w")):
        outcome = cli("record", "--port", board.port, "--seconds", 0.3, "--out", tmp_path / "walk")
        board.type(b"\x03import machine; print('watchdog', machine.mem32[0x400D8000])\r")
        board.wait_for(b"watchdog 0")

    assert outcome.status == 0, outcome.err
    assert open_recording(tmp_path / "walk").nodes[0].source.description["board"] == "pico2_w"


def test_at_150_mhz_the_walker_loses_no_sample_and_its_true_rate_is_found(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("ambula.sim.micropython.machine._CPU_HZ", 150e6)
    cli("simulate", "walker", "--board", "pico2_w", "--seconds", 6, "--out", tmp_path / "walk.ambula")

    node = open_recording(tmp_path / "walk.ambula").nodes[0]
    assert node.streams[0].lost_samples == 0
    assert node.source.tracks["walker"].read().rate_hz == pytest.approx(150e6 / 73 / 2048, abs=0.3)


@pytest.mark.parametrize("architecture", [7, 11], ids=["Cortex-M33", "RISC-V"])
def test_the_viper_modules_compile_for_both_its_cores(architecture):
    files = firmware_files(choose_settings("lower-back", "pico2_w"))
    sources = {path: source for path, source in files.items() if path.startswith(f"{LIBRARY}/viper/")}
    compiled = precompiled(sources, 6 | 3 << 8 | architecture << 10)

    assert all(path.endswith(".mpy") for path in compiled)
    assert architecture in {module[2] >> 2 for module in compiled.values()}
