"""Running the recorder at a terminal: the status line and Ctrl-C."""

import asyncio
import signal
import sys
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.live import Live
from rich.text import Text

from ambula.cli.terminal import say
from ambula.formats.calibration import load_calibration
from ambula.formats.recording.writer import RecordingWriter
from ambula.link.plan import Plan
from ambula.link.recorder import Recorder
from ambula.link.status import NodeStatus, State
from ambula.link.transport.discovery import find_transports
from ambula.signals import Subject

# Runs a recorder to its end.
Runner = Callable[[Recorder], Awaitable[None]]


def new_recording(
    out: Path,
    force: bool = False,
    subject: Subject | None = None,
    calibrations: list[Path] | None = None,
    *,
    simulated: bool = False,
    task: str | None = None,
    course_m: float | None = None,
) -> RecordingWriter:
    return RecordingWriter(
        out,
        subject,
        calibrations=[load_calibration(path) for path in calibrations or []],
        simulated=simulated,
        task=task,
        course_m=course_m,
        overwrite=force,
    )


def record(
    names: list[str] | None,
    ports: list[str] | None,
    writer: RecordingWriter,
    plan: Plan,
    runner: Runner | None = None,
) -> None:
    async def run() -> None:
        recorder = Recorder(await find_transports(names or [], ports or []), writer, plan)
        await (runner or run_at_terminal)(recorder)

    with writer:
        asyncio.run(run())


def say_saved(path: Path) -> None:
    say(f"Saved {path}. Next: ambula analyze {path} --report report.html")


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
    # Before any error, as they may say where data went.
    for status in recorder.statuses:
        for text in status.notices:
            say(f"{status.name}: {text}", sys.stderr)
    if not running.cancelled():
        running.result()
    for status in recorder.statuses:
        for fault in status.faults:
            say(f"{status.name}: {fault}", sys.stderr)
    recorder.check()


def status_line(status: NodeStatus) -> str:
    parts = [f"{status.name}: {status.state}"]
    if status.description:
        main = status.description.streams[0]
        parts.append(f"{status.samples[main.name] / (main.rate_hz or 1):.0f} s")
        if status.samples["steps"]:
            parts.append(f"{status.samples['steps']} steps")
        parts.append(f"{status.lost_samples[main.name]} samples lost")
    if status.state == State.COLLECTING:
        parts.append(f"{status.collected_bytes // 1024} kB")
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
