"""Runs the firmware until the board loses power, it is flashed again, or someone presses Ctrl-C."""

import os
import time
import traceback

import microcontroller
import supervisor
import usb_cdc

from ambula_node.app import fit_in_heap
from ambula_node.compat import const
from ambula_node.link.services import node_name
from ambula_node.ports.circuitpython import WORKING_BYTES
from ambula_node.ports.circuitpython.ble import BleLink
from ambula_node.ports.circuitpython.hardware import Hardware
from ambula_node.ports.circuitpython.usb import UsbLink
from ambula_node.settings import PATH, load_settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Json

# Long enough to read the error, and to break in before the next try.
_RESTART_AFTER_S = const(5)
_RETRY_MS = const(200)
_MAX_FAILURES_IN_A_ROW = const(20)
# Answering soon keeps the host's clock readings tight.
_CHECK_COMMANDS_MS = const(5)
_LOOK_FOR_SETTINGS_MS = const(2000)


def main() -> None:
    hardware = None
    try:
        settings = load_settings()
        hardware = Hardware(settings["board"])
        hardware.start_watchdog()
        loop = Loop(hardware, settings)
        # Computers write to a drive unasked, and each write would end a recording.
        supervisor.runtime.autoreload = False
        while True:
            hardware.clock.sleep_ms(loop.turn())
    except Exception as error:
        traceback.print_exception(type(error), error, error.__traceback__)
        time.sleep(_RESTART_AFTER_S)
        # A reset would pull the drive from under a computer that is flashing it.
        if supervisor.runtime.usb_connected:
            supervisor.reload()
        else:
            microcontroller.reset()
    finally:
        supervisor.runtime.autoreload = True
        if hardware:
            hardware.stop_watchdog()


class Loop:
    def __init__(self, hardware: Hardware, settings: "Json") -> None:
        self._clock = hardware.clock
        self._ble = BleLink(node_name(hardware), self._clock, settings)
        self._app = fit_in_heap(hardware, settings, WORKING_BYTES)
        self._usb = UsbLink(usb_cdc.console) if usb_cdc.console else None
        if self._usb:
            self._app.add_link(self._usb)
        self._app.add_bluetooth(self._ble)
        self._due_ticks = self._looked_ticks = self._clock.ticks_ms()
        self._settings_at_start = self._settings_seen = _settings_stamp()
        self._failures = 0

    def turn(self) -> int:
        """Returns the milliseconds to sleep. A transient error, such as a full heap, costs no samples."""
        try:
            wait_ms = self._serve()
        except Exception as error:
            self._failures += 1
            if self._failures >= _MAX_FAILURES_IN_A_ROW:
                raise
            traceback.print_exception(type(error), error, error.__traceback__)
            return _RETRY_MS
        self._failures = 0
        has_host = self._ble.connection or (self._usb is not None and self._usb.is_open())
        return min(wait_ms, _CHECK_COMMANDS_MS) if has_host else wait_ms

    def _serve(self) -> int:
        clock = self._clock
        wait_ms = clock.ticks_diff(self._due_ticks, clock.ticks_ms())
        if wait_ms <= 0 or self._has_command():
            self._ble.watch()
            self._restart_if_flashed()
            wait_ms = self._app.step()
            self._due_ticks = clock.ticks_add(clock.ticks_ms(), wait_ms)
            if self._has_command():
                return 0
        return wait_ms

    def _has_command(self) -> bool:
        return self._ble.has_command() or (self._usb is not None and self._usb.has_command())

    def _restart_if_flashed(self) -> None:
        ticks = self._clock.ticks_ms()
        if self._clock.ticks_diff(ticks, self._looked_ticks) < _LOOK_FOR_SETTINGS_MS:
            return
        self._looked_ticks = ticks
        if supervisor.runtime.usb_connected or self._settings_seen != self._settings_at_start:
            seen_before, self._settings_seen = self._settings_seen, _settings_stamp()
            # Changed, and then stable for two checks: the computer has finished writing.
            if self._settings_at_start != self._settings_seen == seen_before:
                supervisor.reload()


def _settings_stamp() -> "tuple[int, float] | None":
    """The file's size and time."""
    try:
        status = os.stat(PATH)
    except OSError:
        return None
    return status[6], status[8]
