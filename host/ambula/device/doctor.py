"""Examines one node, from the link inward. It never interrupts the firmware, which may be logging."""

import asyncio
import re
import time
from collections.abc import AsyncIterator
from contextlib import suppress

import serial

from ambula.device.checks import Check, Verdict, check_key, check_probe
from ambula.device.probe import probe
from ambula.errors import DeviceError, InputError
from ambula.link.keys import load_key
from ambula.link.protocol.connection import KeyFinder, NodeBusyError, NodeConnection
from ambula.link.transport import LinkLostError, Transport
from ambula.link.transport.ble import BOOT_S
from ambula.link.transport.usb import UsbTransport
from ambula_node import wire

PROBE_S = 4.0
_USB_ANSWER_S = BOOT_S
_ASK_AGAIN_S = 0.1
# Firmware that cannot start prints its error at least every 5 s.
_COMPLAINT = re.compile(rb"^(\w+Error: .*)\n", re.MULTILINE)
_LISTEN_S = 6.0
_READ_S = 0.1
_MAX_HEARD_BYTES = 4096


async def examine(transport: Transport, find_key: KeyFinder = load_key) -> AsyncIterator[Check]:
    over_usb = isinstance(transport, UsbTransport)
    cure = "Check the port, and close other programs that use it." if over_usb else "Bring it nearer."
    try:
        async with NodeConnection.open(transport) as connection:
            if over_usb:
                cure = "Plug the board in again. If it still does not answer, run `ambula flash`."
                await _await_answer(connection)
            try:
                handshake = await connection.authenticate(find_key)
            except (DeviceError, InputError) as error:
                yield Check("key" if "key" in str(error) else "runtime", Verdict.FAIL, str(error))
                return
            yield check_key(handshake)
            result = await probe(connection, handshake, PROBE_S)
    except NodeBusyError as error:
        yield Check("link", Verdict.FAIL, f"The node is busy: {error}. Stop or save that recording first.")
        return
    except LinkLostError as error:
        complaint = await asyncio.to_thread(_overhear, transport.name) if over_usb else None
        if complaint:
            yield Check("runtime", Verdict.FAIL, f"The firmware stops with {complaint}. Run `ambula flash`.")
        else:
            yield Check("link", Verdict.FAIL, f"Cannot reach {transport.name}: {error}. {cure}")
        return
    for check in check_probe(result, over_bluetooth=not over_usb):
        yield check


async def await_start(port: str) -> None:
    """Until the firmware on a board that has just been flashed answers."""
    try:
        async with NodeConnection.open(UsbTransport(port)) as connection:
            await _await_answer(connection)
    except LinkLostError as error:
        complaint = await asyncio.to_thread(_overhear, port)
        trouble = f"stops with {complaint}" if complaint else f"cannot be reached: {error}"
        raise DeviceError(
            f"The firmware is on the board, but {trouble}. Plug the board in again, and run `ambula doctor`."
        ) from error


async def _await_answer(connection: NodeConnection) -> None:
    # The REPL echoes each command, which would keep the connection waiting for ever.
    with suppress(TimeoutError):
        async with asyncio.timeout(_USB_ANSWER_S):
            while True:
                with suppress(LinkLostError):
                    await connection.ask(wire.HELLO)
                    return
                await asyncio.sleep(_ASK_AGAIN_S)
    raise LinkLostError("it does not answer")


def _overhear(port: str) -> str | None:
    with suppress(OSError, ValueError), serial.serial_for_url(port, timeout=_READ_S, exclusive=True) as line:
        heard, until_s = b"", time.monotonic() + _LISTEN_S
        while time.monotonic() < until_s:
            heard = heard[-_MAX_HEARD_BYTES:] + line.read(_MAX_HEARD_BYTES)
            if match := _COMPLAINT.search(heard):
                return match[1].decode(errors="replace").rstrip(".\r")
    return None
