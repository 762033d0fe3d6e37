"""`ambula scan`."""

from typing import Annotated

import typer

from ambula.cli.terminal import say


def scan(
    seconds: Annotated[
        float | None,
        typer.Option(min=0.1, max=120, help="How long to listen. Default: 4, and up to 12 if none is heard."),
    ] = None,
) -> None:
    """List the nodes on USB and in Bluetooth range."""
    import asyncio

    from ambula.link.transport.ble import Adapter
    from ambula.link.transport.usb import board_ports

    ports = board_ports()
    for port, description in ports:
        say(f"--port {port}  ({description})")
    found = asyncio.run(Adapter().scan(seconds) if seconds else Adapter().search())
    for node in found:
        say(f"{node.name}  {node.address}  {node.rssi_dbm} dBm")
    if not found and not ports:
        say("No node found. Check that it is on, and not connected to something else.")
