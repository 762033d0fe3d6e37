"""Simulated nodes on the air, with a recorder that reaches them through bleak as it would real ones."""

import asyncio
import random
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ambula.errors import InputError
from ambula.formats.recording.records import NO_RUN
from ambula.formats.recording.writer import RecordingWriter
from ambula.link.ledger import Ledger
from ambula.link.plan import Plan
from ambula.link.recorder import Recorder
from ambula.link.transport.ble import BleTransport
from ambula.sim.ble.radio import Conditions, Outage
from ambula.sim.ble.stack import Air
from ambula.sim.node import SimulatedNode
from ambula.sim.scene import Scene
from ambula.sim.virtual_time import run_in_virtual_time

_SCAN_S = 0.6
# By then every node has been started, so that the person's first movement is recorded.
_SET_UP_S = 1.2
_OUTAGE_S = 2.0
# Time to reconnect, so that each outage is a disconnection of its own.
_RECOVERY_S = 1.0


@asynccontextmanager
async def simulated_recorder(
    settings: Sequence[dict[str, Any]],
    scene: Scene,
    conditions: Conditions,
    writer: RecordingWriter,
    plan: Plan,
) -> AsyncIterator[tuple[Recorder, list[SimulatedNode]]]:
    """Works in real time as well as in virtual time."""
    loop = asyncio.get_running_loop()
    unix_offset_s = time.time() - loop.time()
    scene.start_s = loop.time() + _SET_UP_S
    air = Air()
    adapter = await air.adapter(conditions.mtu)
    async with AsyncExitStack() as stack:
        # These nodes do not outlive the simulation, so nothing is noted in the user's own ledger.
        ledger = Ledger(Path(stack.enter_context(TemporaryDirectory())))
        nodes = []
        for number, node_settings in enumerate(settings):
            own_conditions = replace(conditions, seed=conditions.seed + number)
            node = SimulatedNode(node_settings, scene, own_conditions, serial_number=number + 1)
            nodes.append(await stack.enter_async_context(node))
            stack.callback(asyncio.create_task(air.carry(node.radio)).cancel)

        found = sorted(await adapter.scan(_SCAN_S), key=lambda node: node.address)
        recorder = Recorder(
            [BleTransport(adapter, node) for node in found],
            writer,
            plan,
            find_key={node.id: node.key for node in nodes}.get,
            unix_time=lambda: loop.time() + unix_offset_s,
            ledger=ledger,
        )
        yield recorder, nodes


def simulate(
    settings: Sequence[dict[str, Any]],
    scene: Scene,
    writer: RecordingWriter,
    conditions: Conditions,
    outages: int = 0,
    inspect: Callable[[list[SimulatedNode]], None] | None = None,
    *,
    run: Callable[[Recorder], Awaitable[None]] = Recorder.run,
    real_time: bool = False,
) -> None:
    """Record the whole scene or, if it waits for "go", until `run` stops the recorder.

    `inspect` is shown the nodes before they start.
    """
    plan = Plan(None if scene.waits_for_go else scene.duration_s)
    planned = _spread_outages(outages, scene.duration_s, conditions.seed)

    if scene.bridged_s:
        note = f"The table that was played has {scene.bridged_s:.2f} s of gaps, filled with straight lines."
        writer.add_note(NO_RUN, note)

    async def record() -> None:
        async with simulated_recorder(settings, scene, conditions, writer, plan) as (recorder, nodes):
            if inspect:
                inspect(nodes)
            waiting = list(planned)

            def schedule_outages(*_: object) -> None:
                # They count from the first frame, so that each falls within the recording.
                while waiting:
                    outage = waiting.pop()
                    for node in nodes:
                        asyncio.get_running_loop().call_later(outage.start_s, node.radio.begin_outage, outage)

            recorder.listeners.append(schedule_outages)
            await run(recorder)

    run_in_virtual_time(record(), paced=real_time)


def _spread_outages(count: int, seconds: float, seed: int) -> list[Outage]:
    if count * _OUTAGE_S > seconds:
        raise InputError(
            f"{count} outages of 2 s do not fit in {seconds:.1f} s. Ask for fewer, or more time."
        )
    chance = random.Random(seed)
    slot_s = seconds / max(count, 1)
    leeway_s = max(slot_s - _OUTAGE_S - _RECOVERY_S, 0)
    return [Outage(slot * slot_s + chance.uniform(0, leeway_s), _OUTAGE_S) for slot in range(count)]
