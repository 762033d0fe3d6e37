"""Runs the firmware until the board loses power, or someone presses Ctrl-C."""

import gc
import sys
import time

import machine

from ambula_node.app import App, fit_in_heap
from ambula_node.compat import const
from ambula_node.ports.micropython.hardware import Hardware
from ambula_node.ports.micropython.usb import UsbLink
from ambula_node.settings import PATH, load_settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ambula_node.interfaces import Json

# Long enough to read the error, and for a tool to break in before the next try.
_RESTART_AFTER_MS = const(5000)
_COMPLAIN_EVERY_MS = const(1000)
_RETRY_MS = const(200)
_MAX_FAILURES_IN_A_ROW = const(20)
# For the description, packets and blocks of the log. Bluetooth adds its table and queued notifications.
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
    # On a short heap main.py's low threshold stays, or fragmentation would leave no room for a log block.
    # The nodes that cannot log have no time for such frequent collections.
    gc.collect()
    if gc.mem_free() > _ROOMY_BYTES or not app.controller.may_log():
        gc.threshold(-1)
    try:
        hardware.start_watchdog()
        app.add_link(usb)
        if settings["board"]["bluetooth"]:
            from ambula_node.ports.micropython.bluetooth_loop import BluetoothLoop

            loop = BluetoothLoop(app, hardware, settings)
            ble = loop.link
            _serve(loop.turn, lambda ms: ble.sleep_ms(ms, usb) if ble.connection else usb.sleep_ms(ms), usb)
        else:
            _serve(app.step, usb.sleep_ms, usb)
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
        __import__("ambula_node.ports.micropython.bluetooth_loop")
    return fit_in_heap(hardware, settings, _BLUETOOTH_WORKING_BYTES if has_bluetooth else _WORKING_BYTES)


def _complain(usb: UsbLink, error: Exception, wait_ms: int) -> None:
    """`ambula doctor` listens for the first line."""
    print(type(error).__name__ + ":", error)
    print("Ambula cannot run. `ambula flash` puts the firmware and its settings back.")
    for _ in range(wait_ms // _RETRY_MS):
        time.sleep_ms(_RETRY_MS)
        usb.discard_input()


def _serve(turn: "Callable[[], int]", sleep_ms: "Callable[[int], object]", usb: UsbLink) -> None:
    """A transient error, such as a full heap, must not cost the outbox."""
    failures = 0
    while True:
        try:
            sleep_ms(turn())
            failures = 0
        except Exception as error:
            if failures >= _MAX_FAILURES_IN_A_ROW:
                raise
            failures += 1
            if not usb.is_stalled():
                sys.print_exception(error)
            time.sleep_ms(_RETRY_MS)
