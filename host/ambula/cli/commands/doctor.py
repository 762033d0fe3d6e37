"""`ambula doctor`."""

from collections.abc import AsyncIterator
from typing import TYPE_CHECKING, Annotated

import typer

from ambula.cli.terminal import say
from ambula.errors import DeviceError, InputError

if TYPE_CHECKING:
    from ambula.device.checks import Check


def doctor(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[NAME]", help="As `ambula scan` lists it. Default: the one in range or on USB."
        ),
    ] = None,
    port: Annotated[str | None, typer.Option("--port", metavar="PORT", help="A node on USB.")] = None,
) -> None:
    """Check a node and the link to it, and say what to do about each fault.

    Keep the node still. Its log is left as it is.
    """
    import asyncio

    from ambula.device.checks import Verdict

    if name and port:
        raise InputError("The doctor sees one node at a time. Give a name or --port, not both.")

    async def show_checks() -> list[str]:
        failed = []
        async for check in _checks(name, port):
            say(f"{check.verdict:<5} {check.name:<12} {check.text}")
            failed += [check.name] * (check.verdict == Verdict.FAIL)
        return failed

    if failed := asyncio.run(show_checks()):
        raise DeviceError(f"Not ready: {', '.join(dict.fromkeys(failed))}. Do as each FAIL above says.")
    print("Ready. Next: ambula record --out walk.ambula" + (f" --port {port}" if port else ""))


async def _checks(name: str | None, port: str | None) -> AsyncIterator["Check"]:
    from ambula.cli.recording import find_transports
    from ambula.device.checks import Check, Verdict
    from ambula.device.doctor import examine
    from ambula.link.usb import UsbTransport, board_ports

    try:
        [transport] = await find_transports([name] if name else [], [port] if port else [])
        yield Check("adapter", Verdict.OK, "not needed over USB" if port else f"found {transport.name}")
    except DeviceError as error:
        ports = [] if name else board_ports()
        if len(ports) != 1:
            yield Check("adapter", Verdict.FAIL, str(error))
            return
        transport = UsbTransport(ports[0][0])
        yield Check("adapter", Verdict.NOTE, f"{error} Going on with --port {transport.name}.")
    async for check in examine(transport):
        yield check


def register(app: typer.Typer) -> None:
    app.command()(doctor)
