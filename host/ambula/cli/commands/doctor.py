"""`ambula doctor`."""

from typing import TYPE_CHECKING

from ambula.cli import options
from ambula.cli.terminal import say
from ambula.errors import DeviceError, InputError

if TYPE_CHECKING:
    from ambula.device.doctor.checks import Check
    from ambula.link.transport import Transport


def doctor(
    name: options.Device = None,
    port: options.Port = None,
) -> None:
    """Check a node and its link, and say how to mend each fault.

    Keep the node still. Its log is left as it is.
    """
    import asyncio

    if name and port:
        raise InputError("The doctor sees one node at a time. Give a name or --port, not both.")
    asyncio.run(_examine(name, port))


async def _examine(name: str | None, port: str | None) -> None:
    from ambula.device.doctor.checks import Verdict
    from ambula.device.doctor.examination import examine
    from ambula.link.transport.usb import UsbTransport

    adapter, transport = await _find(name, port)
    checks = [_show(adapter)]
    if transport:
        checks += [_show(check) async for check in examine(transport)]
    if failed := dict.fromkeys(check.name for check in checks if check.verdict == Verdict.FAIL):
        raise DeviceError(f"Not ready: {', '.join(failed)}. Do as each FAIL above says.")
    where = f" --port {transport.name}" if isinstance(transport, UsbTransport) else ""
    say(f"Ready. Next: ambula guide 10m{where}")


async def _find(name: str | None, port: str | None) -> tuple["Check", "Transport | None"]:
    from ambula.device.doctor.checks import Check, Verdict
    from ambula.link.transport.discovery import find_transports
    from ambula.link.transport.usb import UsbTransport, board_ports

    try:
        [transport] = await find_transports([name] if name else [], [port] if port else [])
    except DeviceError as error:
        ports = [] if name else [port for port, _ in board_ports()]
        if len(ports) != 1:
            return Check("adapter", Verdict.FAIL, str(error)), None
        return Check("adapter", Verdict.NOTE, f"{error} Going on over USB."), UsbTransport(ports[0])
    return Check("adapter", Verdict.OK, "not needed" if port else f"found {transport.name}"), transport


def _show(check: "Check") -> "Check":
    say(f"{check.verdict:<5} {check.name:<12} {check.text}")
    return check
