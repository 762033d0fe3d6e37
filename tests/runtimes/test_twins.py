"""The viper twins on this computer's processor. `make bench-firmware` repeats the comparison on ARM."""

import pytest

from ambula.boards import node_settings
from ambula.device.flashing.bundle import firmware_files
from tests.runtimes import FIRMWARE, run_unix, run_wasm
from tools.m0.build import BenchError
from tools.m0.scripts import kernels
from tools.m0.twins import check_twins

SOURCE = (FIRMWARE.parent / "tools/m0/scripts/kernels.py").read_bytes()
SCRIPT = "import kernels; kernels.main()"


def test_the_twins_are_chosen_and_equal_the_plain_kernels():
    assert check_twins(run_unix(SCRIPT, {"kernels.py": SOURCE}, 256 * 1024)) > 600


def test_a_build_without_viper_falls_back_on_the_plain_kernels():
    assert check_twins(run_wasm(SCRIPT, {"kernels.py": SOURCE}), twins=0) > 600


def test_every_twin_is_compared():
    twins = sum(path.read_text().count("@micropython.viper") for path in FIRMWARE.rglob("viper/*.py"))
    assert twins == len(kernels.TWINNED)


@pytest.mark.parametrize(
    ("module", "right", "wrong"),
    [
        ("packing", "last ^= 0x8000", "last ^= 0"),
        ("words", "raw[at] << 8", "(raw[at] & 0x7F) << 8"),
        ("steps_filter", "new = _CEILING", "new = _CEILING + 1"),
        ("steps", "after = level", "pass"),
        ("ads131m04_frames", "if crc:", "if crc & 0xFF00 == 0xFF00:"),
        ("autorange", "steady = _GAIN_JUST_RAISED\n", "steady = 0\n"),
        ("autorange", "code >= _EDGE_CODE", "code > _EDGE_CODE"),
        ("words", "-> object", "-> None"),
    ],
)
def test_a_twin_that_is_wrong_or_does_not_compile_is_caught(module, right, wrong):
    source = (FIRMWARE / f"ambula_node/viper/{module}.py").read_text()
    assert right in source
    script = f"import ambula_node.viper as twins; twins.__path__ = '.'\n{SCRIPT}"
    files = {path.name: path.read_bytes() for path in FIRMWARE.rglob("viper/*.py")}
    files |= {f"{module}.py": source.replace(right, wrong).encode(), "kernels.py": SOURCE}

    with pytest.raises(BenchError, match="6 viper twins" if "None" in wrong else "A twin gives"):
        check_twins(run_unix(script, files, 256 * 1024))


@pytest.mark.parametrize(
    ("node", "board", "twins"),
    [
        ("lower-back", "pico_w", {"packing", "steps", "steps_filter", "words", "__init__"}),
        ("walker", "pico", {"packing", "ads131m04_frames", "__init__"}),
        ("lower-back", "xiao_sense", set()),
    ],
)
def test_a_board_gets_the_twins_of_its_own_kernels(node, board, twins):
    flashed = {path for path in firmware_files(node_settings(node, board)) if "/viper/" in path}
    assert flashed == {f"lib/ambula_node/viper/{name}.py" for name in twins}
