"""Compiles the firmware for a MicroPython board, which otherwise spends seconds on that at every start."""

import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import mpy_cross

# By their codes in MicroPython's py/persistentcode.h: a computer, which the tests use, the RP2040, and the
# RP2350's Cortex-M33 and RISC-V cores.
_ARCHITECTURES = {2: "x64", 4: "armv6m", 7: "armv7emsp", 11: "rv32imc"}


def precompiled(files: dict[str, bytes], mpy_format: int | None) -> dict[str, bytes]:
    """Replaces each module with its .mpy, wherever a board of that format could load it.

    Files in the root stay as source, because the board does not run a main.mpy.
    """
    if mpy_format is None or not _architecture(mpy_format):
        return files
    result = {}
    with TemporaryDirectory() as folder:
        for path, source in files.items():
            compiled = _compile(Path(folder), path, source, mpy_format) if "/" in path else None
            result[mpy_path(path) if compiled else path] = compiled or source
    return result


def mpy_path(path: str) -> str:
    return path.removesuffix(".py") + ".mpy"


def _architecture(mpy_format: int) -> str | None:
    """`sys.implementation._mpy` has the version in bits 0 to 7, the minor one in 8 and 9, and then this."""
    return _ARCHITECTURES.get(mpy_format >> 10 & 15)


def _compile(folder: Path, path: str, source: bytes, mpy_format: int) -> bytes | None:
    (folder / "module.py").write_bytes(source)
    options = [f"-march={_architecture(mpy_format)}", "-s", path.rpartition("/")[2]]
    try:
        if mpy_cross.run(*options, "module.py", cwd=folder, stderr=subprocess.DEVNULL).wait():
            return None
    except OSError:
        return None
    compiled = (folder / "module.mpy").read_bytes()
    # Machine code must also match the format's minor version.
    has_machine_code, minor = compiled[2] >> 2, compiled[2] & 3
    fits = compiled[1] == mpy_format & 0xFF and (not has_machine_code or minor == mpy_format >> 8 & 3)
    return compiled if fits else None
