import ast
import os
import shutil
import subprocess
import sys

import mpy_cross
import numpy as np
import pytest

from ambula.boards import load_board, node_settings, nodes_on
from ambula.device.flashing.bundle import firmware_files
from ambula.formats.recording.reader import open_recording
from tests.runtimes import FIRMWARE
from tests.simulated import record_walk

# Of those that circuitpython-stubs lists for both boards, and the two that every build has.
CIRCUITPYTHON_MODULES = {"gc", "micropython"} | {
    *("_bleio", "aesio", "analogio", "array", "binascii", "board", "busio", "digitalio", "errno", "json"),
    *("math", "microcontroller", "os", "storage", "struct", "supervisor", "sys", "time", "traceback"),
    *("ulab", "usb_cdc", "usb_hid", "usb_midi", "watchdog"),
}


@pytest.mark.parametrize("processor", ["armv6m", "armv7emsp"])
def test_all_firmware_compiles(tmp_path, processor):
    paths = sorted(FIRMWARE.rglob("*.py"))
    assert len(paths) > 40
    for path in paths:
        command = [mpy_cross.mpy_cross, f"-march={processor}", "-o", tmp_path / "out.mpy", path]
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr


def imports_at_run_time(tree):
    for child in ast.iter_child_nodes(tree):
        if isinstance(child, ast.Import):
            yield from (alias.name for alias in child.names)
        elif isinstance(child, ast.ImportFrom):
            yield child.module
        elif isinstance(child, ast.If) and ast.unparse(child.test) == "TYPE_CHECKING":
            yield from imports_at_run_time(ast.Module(child.orelse, []))
        else:
            yield from imports_at_run_time(child)


@pytest.mark.parametrize("node", nodes_on(load_board("xiao_sense")))
def test_circuitpython_has_every_module_that_its_nodes_import(node):
    sources = firmware_files(node_settings(node, "xiao_sense")).values()
    imported = {
        name.partition(".")[0] for source in sources for name in imports_at_run_time(ast.parse(source))
    }
    assert "_bleio" in imported
    assert imported - CIRCUITPYTHON_MODULES == {"ambula_node"}


def test_minified_firmware_compiles_and_records_what_the_source_does(tmp_path):
    shutil.copytree(FIRMWARE, tmp_path / "lib", ignore=shutil.ignore_patterns("__pycache__"))
    for path, content in firmware_files(
        node_settings("lower-back", "xiao_sense") | {"broadcast": True}
    ).items():
        (tmp_path / path).write_bytes(content)
        subprocess.run([mpy_cross.mpy_cross, "-o", tmp_path / "out.mpy", tmp_path / path], check=True)
    script = f"""
import ambula_node.sampling.run
from pathlib import Path
from tests.simulated import record_walk
assert ambula_node.sampling.run.__doc__ is None
record_walk(Path({str(tmp_path / "minified")!r}), 8, board="xiao_sense")
"""
    paths = os.pathsep.join([str(tmp_path / "lib"), str(FIRMWARE.parent), *sys.path])
    subprocess.run([sys.executable, "-c", script], env=os.environ | {"PYTHONPATH": paths}, check=True)

    expected = record_walk(tmp_path / "source", 8, board="xiao_sense")[1].nodes[0].source.tracks
    for name, track in open_recording(tmp_path / "minified").nodes[0].source.tracks.items():
        assert np.array_equal(
            list(track.read().columns.values()), list(expected[name].read().columns.values())
        )
