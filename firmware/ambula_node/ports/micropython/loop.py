"""Runs the firmware until the board loses power, or someone presses Ctrl-C."""

import sys
import time
from binascii import hexlify

import machine

from ambula_node.app import App
from ambula_node.compat import const
from ambula_node.gate import node_id
from ambula_node.ports.micropython.hardware import Hardware
from ambula_node.ports.micropython.usb import UsbLink
from ambula_node.settings import load_settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Awaitable, Callable

    from ambula_node.interfaces import Json

# Long enough to read the error, and for a tool to break in before the next try.
_RESTART_AFTER_MS = const(5000)
_RETRY_MS = const(200)
_MAX_FAILURES_IN_A_ROW = const(20)


def main() -> None:
    hardware = None
    try:
        try:
            settings = load_settings()
            hardware = Hardware(settings["board"])
            hardware.start_watchdog()
            _run(hardware, settings)
        except Exception as error:
            sys.print_exception(error)
            time.sleep_ms(_RESTART_AFTER_MS)
            machine.reset()
    finally:
        if hardware:
            hardware.stop_watchdog()


def _run(hardware: Hardware, settings: "Json") -> None:
    app = App(hardware, settings)
    app.add_link(UsbLink())
    if settings["board"]["bluetooth"]:
        import asyncio

        asyncio.run(serve_with_bluetooth(app, hardware, settings))
    else:
        while True:
            time.sleep_ms(app.step())


async def serve_with_bluetooth(app: App, hardware: Hardware, settings: "Json") -> None:
    import asyncio

    from ambula_node.ports.micropython.ble import BleLink

    link = BleLink("Ambula-" + hexlify(node_id(hardware.unique_id())).decode())
    app.add_link(link)

    async def repeat(action: "Callable[[], Awaitable[None]]") -> None:
        # A passing error, such as a full heap, must not end a task and cost the outbox.
        failures = 0
        while True:
            try:
                await action()
                failures = 0
            except Exception as error:
                failures += 1
                if failures >= _MAX_FAILURES_IN_A_ROW:
                    raise
                sys.print_exception(error)
                await asyncio.sleep_ms(_RETRY_MS)

    await asyncio.gather(
        repeat(lambda: asyncio.sleep_ms(app.step())),
        repeat(link.accept_one),
        repeat(lambda: link.take_command(app.step)),
    )
