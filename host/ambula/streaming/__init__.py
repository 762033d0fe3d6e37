"""`ambula.connect`: the samples of real or simulated nodes as they arrive.

See docs/reference/python-api.md.
"""

import asyncio
import os
import secrets
from collections.abc import Awaitable, Callable, Sequence
from datetime import datetime
from functools import partial
from pathlib import Path

from platformdirs import user_data_path

from ambula.errors import InputError
from ambula.formats.calibration import load_calibration
from ambula.formats.recording.writer import RecordingWriter
from ambula.link.plan import Plan, check_seconds
from ambula.link.recorder import Recorder
from ambula.link.transport.discovery import find_transports
from ambula.streaming.connection import Connection, Driver

__all__ = ["connect"]


def connect(
    *nodes: str,
    port: str | Sequence[str] = (),
    simulate: bool = False,
    seconds: float | None = None,
    record_to: str | os.PathLike[str] | None = None,
    calibration: str | os.PathLike[str] | None = None,
) -> Connection:
    """Returns once the first samples have arrived. Raises `InputError` or `DeviceError`.

    `nodes` are names as `ambula scan` lists them or, with `simulate`, kinds such as `foot:left`.
    """
    check_seconds(seconds)
    ports = [port] if isinstance(port, str) else list(port or ())
    if not all(isinstance(name, str) for name in (*nodes, *ports)):
        raise InputError('Give each node as text, as in connect("Ambula-1225efff", "Ambula-07c3a1b2").')
    if simulate and ports:
        raise InputError("A simulated node has no port. Leave out either port or simulate.")
    if record_to is not None and Path(record_to).is_file():
        raise InputError(f"{record_to} exists. Choose another name for record_to.")
    drive = _simulated(nodes, seconds) if simulate else _real(list(nodes), ports, Plan(seconds))
    try:
        writer = RecordingWriter(
            _scratch_path() if record_to is None else Path(record_to),
            calibrations=[] if calibration is None else [load_calibration(Path(calibration))],
            simulated=simulate,
        )
    except OSError as error:
        raise InputError(f"Cannot use {error.filename}: {error.strerror}. Check the path.") from error
    return Connection(drive, writer, keeps_file=record_to is not None)


def _real(names: list[str], ports: list[str], plan: Plan) -> Driver:
    async def record(writer: RecordingWriter, run: Callable[[Recorder], Awaitable[None]]) -> None:
        await run(Recorder(await find_transports(names, ports), writer, plan))

    return lambda writer, run: asyncio.run(record(writer, run))


def _simulated(nodes: Sequence[str], seconds: float | None) -> Driver:
    # The simulator takes a second to import.
    from ambula.sim.ble.radio import Conditions
    from ambula.sim.node import worn_settings
    from ambula.sim.scene import Scene
    from ambula.sim.simulation import simulate

    settings = [worn_settings(node) for node in nodes or ["lower-back"]]
    simulated = partial(simulate, settings, Scene(seconds=seconds), conditions=Conditions(), real_time=True)
    return lambda writer, run: simulated(writer=writer, run=run)


def _scratch_path() -> Path:
    """A node forgets what a host has acknowledged, which may be its log, so the place must last."""
    home = os.environ.get("AMBULA_HOME") or user_data_path("ambula", appauthor=False)
    return Path(home) / "streams" / f"{datetime.now():%Y-%m-%d-%H%M%S}-{secrets.token_hex(2)}.ambula"
