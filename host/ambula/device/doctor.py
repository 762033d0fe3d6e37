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
from ambula.link.conversation import Conversation, KeyFinder, NodeBusyError
from ambula.link.keys import load_key
from ambula.link.transport import LinkLostError, Transport
from ambula.link.usb import UsbTransport

PROBE_S = 4.0
_USB_ANSWER_S = 4.0
# Firmware that cannot start prints its error at least every 5 s.
_COMPLAINT = re.compile(rb"^(\w+Error: .*)\n", re.MULTILINE)
_LISTEN_S = 6.0
_READ_S = 0.1
_MAX_HEARD_BYTES = 4096


async def examine(transport: Transport, find_key: KeyFinder = load_key) -> AsyncIterator[Check]:
    over_usb = isinstance(transport, UsbTransport)
    cure = "Check the port, and close other programs that use it." if over_usb else "Bring it nearer."
    try:
        async with Conversation.open(transport) as conversation:
            if over_usb:
                cure = "Plug the board in again. If it still does not answer, run `ambula flash`."
            try:
                # The REPL echoes each command, which would keep the conversation waiting.
                async with asyncio.timeout(_USB_ANSWER_S if over_usb else None):
                    greeting = await conversation.greet(find_key)
            except TimeoutError:
                raise LinkLostError("it does not answer") from None
            except (DeviceError, InputError) as error:
                yield Check("key" if "key" in str(error) else "runtime", Verdict.FAIL, str(error))
                return
            yield check_key(greeting)
            result = await probe(conversation, greeting, PROBE_S)
    except NodeBusyError:
        yield Check(
            "link", Verdict.FAIL, "Another host is recording from this node. Stop that recording first."
        )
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


def _overhear(port: str) -> str | None:
    with suppress(OSError, ValueError), serial.serial_for_url(port, timeout=_READ_S, exclusive=True) as line:
        heard, until_s = b"", time.monotonic() + _LISTEN_S
        while time.monotonic() < until_s:
            heard = heard[-_MAX_HEARD_BYTES:] + line.read(_MAX_HEARD_BYTES)
            if match := _COMPLAINT.search(heard):
                return match[1].decode(errors="replace").rstrip(".\r")
    return None
