"""Runs the firmware until the board loses power, or someone presses Ctrl-C."""

import gc
import sys
import time
from binascii import hexlify

import machine

from ambula_node.app import App, fit_in_heap
from ambula_node.compat import const
from ambula_node.gate import node_id
from ambula_node.ports.micropython.hardware import Hardware
from ambula_node.ports.micropython.usb import UsbLink
from ambula_node.settings import PATH, load_settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Awaitable, Callable

    from ambula_node.interfaces import Json

# Long enough to read the error, and for a tool to break in before the next try.
_RESTART_AFTER_MS = const(5000)
_COMPLAIN_EVERY_MS = const(1000)
_RETRY_MS = const(200)
_MAX_FAILURES_IN_A_ROW = const(20)
# For the description, packets and blocks of the log. Bluetooth adds its tasks and queued notifications.
_WORKING_BYTES = const(10240)
_BLUETOOTH_WORKING_BYTES = const(12288)
_ROOMY_BYTES = const(24576)


def main() -> None:
    usb = UsbLink()
    try:
        settings = _find_settings()
        hardware = Hardware(settings["board"])
        app = _build_app(hardware, settings)
    except Exception as error:
        # A restart would not mend this, and would take the USB port away from the tool that can.
        while True:
            _complain(usb, error, _COMPLAIN_EVERY_MS)
    # A short heap goes on collecting often, as main.py has it, or no piece stays large enough for the log.
    # The nodes that keep no log could not spare the time.
    gc.collect()
    if gc.mem_free() > _ROOMY_BYTES or not app.station.may_log():
        gc.threshold(-1)
    try:
        hardware.start_watchdog()
        app.add_link(usb)
        if settings["board"]["bluetooth"]:
            import asyncio

            asyncio.run(serve_with_bluetooth(app, hardware, settings))
        else:
            _serve_usb_alone(app)
    except Exception as error:
        sys.print_exception(error)
        hardware.feed_watchdog()
        _complain(usb, error, _RESTART_AFTER_MS)
        machine.reset()
    finally:
        hardware.stop_watchdog()


def _find_settings() -> "Json":
    try:
        return load_settings()
    except OSError:
        pass
    try:
        from ambula_node.ports.micropython.defaults import default_settings
    except ImportError:
        raise OSError(PATH + " is missing")
    return default_settings()


def _build_app(hardware: Hardware, settings: "Json") -> App:
    has_bluetooth = settings["board"]["bluetooth"]
    if has_bluetooth:
        __import__("ambula_node.ports.micropython.ble")
    return fit_in_heap(hardware, settings, _BLUETOOTH_WORKING_BYTES if has_bluetooth else _WORKING_BYTES)


def _complain(usb: UsbLink, error: Exception, wait_ms: int) -> None:
    """`ambula doctor` listens for the first line."""
    print(type(error).__name__ + ":", error)
    print("Ambula cannot run. `ambula flash` puts the firmware and its settings back.")
    for _ in range(wait_ms // _RETRY_MS):
        time.sleep_ms(_RETRY_MS)
        usb.discard_input()


def _serve_usb_alone(app: App) -> None:
    failures = 0
    while True:
        try:
            time.sleep_ms(app.step())
            failures = 0
        except Exception as error:
            failures = _tolerate(error, failures)
            time.sleep_ms(_RETRY_MS)


def _tolerate(error: Exception, failures: int) -> int:
    """A passing error, such as a full heap, must not cost the outbox. Returns the new count."""
    if failures >= _MAX_FAILURES_IN_A_ROW:
        raise error
    sys.print_exception(error)
    return failures + 1


async def serve_with_bluetooth(app: App, hardware: Hardware, settings: "Json") -> None:
    import asyncio

    from ambula_node.ports.micropython.ble import BleLink

    link = BleLink("Ambula-" + hexlify(node_id(hardware.unique_id())).decode(), settings)
    app.add_bluetooth(link)

    async def repeat(action: "Callable[[], Awaitable[None]]") -> None:
        failures = 0
        while True:
            try:
                await action()
                failures = 0
            except Exception as error:
                failures = _tolerate(error, failures)
                await asyncio.sleep_ms(_RETRY_MS)

    await asyncio.gather(
        repeat(lambda: asyncio.sleep_ms(app.step())),
        repeat(link.accept_one),
        repeat(lambda: link.take_command(app.step)),
    )
