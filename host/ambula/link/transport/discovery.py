"""Finds the nodes that the user names, and gives a transport for each."""

from ambula.errors import DeviceError, InputError
from ambula.link.transport import Transport
from ambula.link.transport.ble import Adapter, BleTransport, FoundNode
from ambula.link.transport.usb import UsbTransport


async def find_transports(
    names: list[str], ports: list[str], adapter: Adapter | None = None
) -> list[Transport]:
    transports: list[Transport] = [UsbTransport(port) for port in dict.fromkeys(ports)]
    if names or not ports:
        adapter = adapter or Adapter()
        found = await adapter.search(
            lambda found: bool(found) and all(any(_is_called(n, node) for node in found) for n in names)
        )
        chosen = [_named(name, found) for name in names] or [_only(found)]
        transports += [BleTransport(adapter, node) for node in dict.fromkeys(chosen)]
    return transports


def _is_called(name: str, node: FoundNode) -> bool:
    return name.lower() in (
        node.address.lower(),
        node.name.lower(),
        node.name.lower().removeprefix("ambula-"),
    )


def _named(name: str, found: list[FoundNode]) -> FoundNode:
    for node in found:
        if _is_called(name, node):
            return node
    in_range = ", ".join(node.name for node in found) or "none"
    raise DeviceError(f"No node called {name} is in range (found: {in_range}). Check that it is on.")


def _only(found: list[FoundNode]) -> FoundNode:
    if not found:
        raise DeviceError("No node is in range. Check that it is on, and not connected to something else.")
    if len(found) > 1:
        raise InputError(f"Several nodes are in range: {', '.join(node.name for node in found)}. Name one.")
    return found[0]
