"""Runs the board's own firmware on replayed IMU rows, and records it over USB."""

import asyncio
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ambula.boards import node_settings
from ambula.device.flashing.repl import open_repl
from ambula.formats.frames import Status
from ambula.formats.recording.writer import RecordingWriter
from ambula.link.plan import Plan
from ambula.link.recorder import Recorder
from ambula.link.status import NodeStatus
from ambula.link.transport.usb import UsbTransport
from ambula_node import wire
from tools.hil.expectation import RATE_HZ, Rows

_FOLDER = "ambula_rig"
# The settings and the data folder are swapped too, so the board's key and log play no part.
_START = """
import gc, sys, time
gc.threshold(2048)
sys.path.insert(0, "/{folder}")
from player import Player
from ambula_node.ports.micropython import hardware, loop
hardware.DATA_FOLDER = "/{folder}/data"
hardware.Hardware.i2c = lambda *_: Player(open("/{folder}/rows.bin", "rb"), time, {overflows})
def settings():
    settings = loop.load_settings()
    settings.update({settings}, key=None, side=None, sensor=None)
    return settings
loop._find_settings = settings
loop.main()
"""


def play(port: str, rows: Rows, out: Path, in_real_time: bool) -> list[Status]:
    """Returns the node's status frames. Only `in_real_time` does a late loop overflow the FIFO."""
    statuses = []

    def note_status(_: NodeStatus, frame: bytes) -> None:
        if frame[0] == wire.STATUS:
            statuses.append(Status.parse(frame[wire.FRAME_HEADER_BYTES :]))

    async def record(writer: RecordingWriter) -> None:
        recorder = Recorder([UsbTransport(port)], writer, Plan(len(rows) / RATE_HZ))
        recorder.listeners.append(note_status)
        await recorder.run()

    with _playing(port, rows, in_real_time), RecordingWriter(out, simulated=True) as writer:
        asyncio.run(record(writer))
    return statuses


@contextmanager
def _playing(port: str, rows: Rows, overflows: bool) -> Iterator[None]:
    files = {
        f"{_FOLDER}/player.py": Path(__file__).with_name("player.py").read_bytes(),
        f"{_FOLDER}/rows.bin": rows.astype(">i2").tobytes(),
    }
    settings = {"node": "lower-back", "wiring": node_settings("lower-back", "pico")["wiring"]}
    try:
        with open_repl(port) as repl:
            for path, content in files.items():
                repl.write(path, content)
            repl.leave_running(
                _START.format(folder=_FOLDER, overflows=overflows, settings=json.dumps(settings))
            )
        yield
    finally:
        with open_repl(port) as repl:
            for path in repl.digests(list(files)):
                repl.remove(path)
