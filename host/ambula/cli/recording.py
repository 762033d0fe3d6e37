"""Running the recorder at a terminal: finding the nodes, the status line and Ctrl-C."""

import asyncio
import signal
import sys
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.live import Live
from rich.text import Text

from ambula.cli.terminal import say
from ambula.errors import DeviceError, InputError
from ambula.formats.recording.writer import RecordingWriter
from ambula.link.ble import Adapter, BleTransport, FoundNode
from ambula.link.recorder import MAX_SECONDS, Plan, Recorder
from ambula.link.status import NodeStatus
from ambula.link.transport import Transport
from ambula.link.usb import UsbTransport

SCAN_S = 4.0

# Runs a recorder to its end.
Runner = Callable[[Recorder], Awaitable[None]]


def check_seconds(seconds: float | None) -> float | None:
    if seconds is not None and not 0.1 <= seconds <= MAX_SECONDS:
        raise InputError(f"A recording cannot last {seconds:g} s. Choose 0.1 to {MAX_SECONDS:,} s.")
    return seconds


async def find_transports(
    names: list[str], ports: list[str], adapter: Adapter | None = None
) -> list[Transport]:
    transports: list[Transport] = [UsbTransport(port) for port in dict.fromkeys(ports)]
    if names or not ports:
        adapter = adapter or Adapter()
        found = await adapter.scan(SCAN_S)
        chosen = [_named(name, found) for name in names] or [_only(found)]
        transports += [BleTransport(adapter, node) for node in dict.fromkeys(chosen)]
    return transports


def record(
    names: list[str], ports: list[str], writer: RecordingWriter, plan: Plan, runner: Runner | None = None
) -> list[NodeStatus]:
    async def run() -> list[NodeStatus]:
        recorder = Recorder(await find_transports(names, ports), writer, plan)
        await (runner or run_at_terminal)(recorder)
        return recorder.statuses

    with writer:
        return asyncio.run(run())


async def run_at_terminal(recorder: Recorder) -> None:
    """Ctrl-C lets the nodes hand over what they hold. A second one does not wait."""
    running = asyncio.create_task(recorder.run())
    console = Console(stderr=True)
    with _on_interrupt(recorder, running), Live(console=console, auto_refresh=False) as live:
        while not running.done():
            await asyncio.wait([running], timeout=0.25)
            live.update(Text("\n".join(map(status_line, recorder.statuses))), refresh=True)
    if not console.is_terminal:
        console.line()
    if not running.cancelled():
        running.result()
    for status in recorder.statuses:
        for fault in status.faults:
            say(f"{status.name}: {fault}", sys.stderr)
    if not recorder.writer.has_samples:
        raise DeviceError("No samples arrived, so nothing was saved. Run `ambula doctor` to find the cause.")


def status_line(status: NodeStatus) -> str:
    parts = [f"{status.name}: {status.state}"]
    if status.description:
        main = status.description.streams[0]
        parts.append(f"{status.samples[main.name] / (main.rate_hz or 1):.0f} s")
        if status.samples["steps"]:
            parts.append(f"{status.samples['steps']} steps")
        parts.append(f"{status.lost_samples[main.name]} samples lost")
    if status.logged_bytes:
        parts.append(f"{status.logged_bytes // 1024} kB from the log")
    if status.reconnections:
        parts.append(f"{status.reconnections} dropped connections")
    if status.health and status.health.battery_v:
        parts.append(f"battery {status.health.battery_v:.2f} V")
    return ", ".join(parts)


@contextmanager
def _on_interrupt(recorder: Recorder, running: asyncio.Task[None]) -> Iterator[None]:
    def stop_or_abandon() -> None:
        if recorder.is_stopping:
            running.cancel()
        recorder.stop()

    loop = asyncio.get_running_loop()
    previous = {
        number: signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop_or_abandon))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def _named(name: str, found: list[FoundNode]) -> FoundNode:
    for node in found:
        if name.lower() in (
            node.address.lower(),
            node.name.lower(),
            node.name.lower().removeprefix("ambula-"),
        ):
            return node
    in_range = ", ".join(node.name for node in found) or "none"
    raise DeviceError(f"No node called {name} is in range (found: {in_range}). Check that it is on.")


def _only(found: list[FoundNode]) -> FoundNode:
    if not found:
        raise DeviceError("No node is in range. Check that it is on, and not connected to something else.")
    if len(found) > 1:
        raise InputError(f"Several nodes are in range: {', '.join(node.name for node in found)}. Name yours.")
    return found[0]
