"""A Pico to practise on: real MicroPython behind a serial port, with an IMU that plays a synthetic walk."""

import signal
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from tools.hil.expectation import synthetic_walk

_WALK_S = 60
# Objects are larger on a 64-bit computer than on a Pico.
_HEAP_BYTES = 256 * 1024

if __name__ == "__main__":
    unix_board = import_module("tests.runtimes.board").UnixBoard
    with (
        TemporaryDirectory() as folder,
        unix_board(Path(folder), synthetic_walk(_WALK_S), _HEAP_BYTES) as board,
    ):
        print(
            f"In another terminal, add this to a command: --port {board.port}\nCtrl-C stops it.", flush=True
        )
        with suppress(KeyboardInterrupt):
            signal.pause()
