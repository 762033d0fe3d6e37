"""Records simulated nodes straight over their radios. Without a Bluetooth stack, long runs are quick."""

import asyncio
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ambula.formats.recording.writer import RecordingWriter
from ambula.link.plan import Plan
from ambula.link.recorder import Recorder
from ambula.signals import Subject
from ambula.sim.ble.radio import RadioTransport
from ambula.sim.node import SimulatedNode

UNIX_START_S = 1_800_000_000


def recorder_for(
    nodes: Sequence[SimulatedNode], writer: RecordingWriter, plan: Plan, **options: Any
) -> Recorder:
    loop = asyncio.get_running_loop()
    options.setdefault("unix_time", lambda: UNIX_START_S + loop.time())
    transports = [RadioTransport(node.radio, node.id) for node in nodes]
    return Recorder(transports, writer, plan, find_key={node.id: node.key for node in nodes}.get, **options)


async def record(
    path: Path, nodes: Sequence[SimulatedNode], plan: Plan, subject: Subject | None = None, **options: Any
) -> Recorder:
    with RecordingWriter(path, subject, simulated=True) as writer:
        recorder = recorder_for(nodes, writer, plan, **options)
        await recorder.run()
    return recorder
