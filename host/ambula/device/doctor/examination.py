"""Checks one node: its link, its key and its samples. It never interrupts a node that is logging."""

import asyncio
import re
import time
from collections.abc import AsyncIterator
from contextlib import suppress

import serial

from ambula.device.doctor.checks import Check, Verdict, check_key, check_probe
from ambula.device.doctor.probe import probe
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
_ERROR_LINE = re.compile(rb"^(\w+Error: .*)\n", re.MULTILINE)
_LISTEN_S = 6.0
_READ_S = 0.1
_MAX_OUTPUT_BYTES = 4096


async def examine(transport: Transport, find_key: KeyFinder = load_key) -> AsyncIterator[Check]:
    over_usb = isinstance(transport, UsbTransport)
    remedy = "Check the port, and close other programs that use it." if over_usb else "Bring it nearer."
    try:
        async with NodeConnection.open(transport) as connection:
            if over_usb:
                remedy = "Plug the board in again. If it still does not answer, run `ambula flash`."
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
        startup_error = await asyncio.to_thread(_read_startup_error, transport.name) if over_usb else None
        if startup_error:
            yield Check(
                "runtime", Verdict.FAIL, f"The firmware stops with {startup_error}. Run `ambula flash`."
            )
        else:
            yield Check("link", Verdict.FAIL, f"Cannot reach {transport.name}: {error}. {remedy}")
        return
    for check in check_probe(result, over_bluetooth=not over_usb):
        yield check


async def await_start(port: str) -> None:
    """Waits until the firmware on a newly flashed board answers."""
    try:
        async with NodeConnection.open(UsbTransport(port)) as connection:
            await _await_answer(connection)
    except LinkLostError as error:
        startup_error = await asyncio.to_thread(_read_startup_error, port)
        trouble = f"stops with {startup_error}" if startup_error else f"cannot be reached: {error}"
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


def _read_startup_error(port: str) -> str | None:
    with suppress(OSError, ValueError), serial.serial_for_url(port, timeout=_READ_S, exclusive=True) as line:
        output, until_s = b"", time.monotonic() + _LISTEN_S
        while time.monotonic() < until_s:
            output = output[-_MAX_OUTPUT_BYTES:] + line.read(_MAX_OUTPUT_BYTES)
            if match := _ERROR_LINE.search(output):
                return match[1].decode(errors="replace").rstrip(".\r")
    return None
