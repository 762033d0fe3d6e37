"""Running the recorder at a terminal with a live page, a guide, or both."""

import asyncio
import sys
import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from functools import partial

from rich.console import Console

from ambula.cli.recording import Runner, run_at_terminal
from ambula.cli.terminal import say
from ambula.link.recorder import Recorder
from ambula.live.guide import Guide, Prompt, Stage
from ambula.live.monitor import TICK_S, Monitor, background_task
from ambula.live.page_server import PageServer
from ambula.live.page_state import page_state, publishing

# A browser that has to start first may take this long to show the page.
_BROWSER_START_S = 20.0
# Time for every open page to learn that the recording has ended.
_FINAL_STATE_S = 1.2


def live_runner(
    *, page: bool = True, browser: bool, guide: Guide | None = None, real_time: bool = True
) -> Runner:
    return partial(_run, page=page, browser=browser, guide=guide, real_time=real_time)


def open_in_browser(url: str) -> None:
    if not webbrowser.open(url):
        say("No browser could be opened. Open the page yourself.", sys.stderr)


def open_without_waiting(url: str) -> None:
    """Some browsers return only when they are closed."""
    threading.Thread(target=open_in_browser, args=(url,), daemon=True).start()


async def _run(
    recorder: Recorder, *, page: bool, browser: bool, guide: Guide | None, real_time: bool
) -> None:
    monitor = Monitor(recorder, real_time=real_time)
    async with AsyncExitStack() as stack:
        await stack.enter_async_context(background_task(monitor.run()))
        server = await stack.enter_async_context(_served(monitor, guide)) if page else None
        if server:
            say(f"Live page: {server.url}")
            sys.stdout.flush()
        if server and browser:
            open_without_waiting(server.ticket_url())
        if guide:
            guide.on_prompt = _announce
            await stack.enter_async_context(
                background_task(_run_guide(guide, monitor, server if browser else None))
            )
        await run_at_terminal(recorder)


async def _run_guide(guide: Guide, monitor: Monitor, server: PageServer | None) -> None:
    give_up_s = monitor.now_s() + _BROWSER_START_S
    while server and not server.is_watched and monitor.now_s() < give_up_s:
        await asyncio.sleep(TICK_S)
    await guide.run(monitor)


def _announce(prompt: Prompt) -> None:
    if prompt.stage != Stage.FAILED:
        say(f"{prompt.words.upper()}. {prompt.detail}")
        sys.stdout.flush()
    if prompt.stage != Stage.READY:
        Console(stderr=True).bell()


@asynccontextmanager
async def _served(monitor: Monitor, guide: Guide | None) -> AsyncIterator[PageServer]:
    with PageServer(page_state(monitor, guide)) as server:
        try:
            async with publishing(monitor, guide, server.show):
                yield server
        finally:
            if server.is_watched:
                await asyncio.sleep(_FINAL_STATE_S)
