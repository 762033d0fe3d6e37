"""How the app reaches nodes: over this computer's Bluetooth and USB."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import Any

from ambula.link.keys import load_key
from ambula.link.ledger import Ledger
from ambula.link.transport import Transport
from ambula.link.transport.ble import Adapter, BleTransport, FoundNode
from ambula.link.transport.usb import UsbTransport, board_ports

# A node found over Bluetooth, or the name of a USB port.
Address = FoundNode | str


@dataclass(frozen=True)
class Walk:
    """What the wearer is about to do, which only simulated nodes need to be told."""

    task: str | None
    height_m: float | None
    course_m: float | None = None
    speed_mps: float | None = None
    # The wearer waits for “go”, instead of setting off at once.
    is_guided: bool = False
    # How long they walk about before the radio comes on.
    at_home_s: float = 0.0


@dataclass(frozen=True)
class Radio:
    """The means to reach nodes. It is valid only within the event loop in which it was made."""

    adapter: Adapter
    unix_time: Callable[[], float] = time.time
    on_go: Callable[[float], None] = lambda _: None

    def transport(self, address: Address) -> Transport:
        return UsbTransport(address) if isinstance(address, str) else BleTransport(self.adapter, address)


class Nodes:
    is_simulated = False
    # Whether a watched recording keeps to the wall clock.
    is_real_time = True

    def __init__(self) -> None:
        self.ledger = Ledger()

    def run(self, main: Coroutine[Any, Any, None], *, is_watched: bool = False) -> None:
        """Runs a job in a new event loop."""
        asyncio.run(main)

    @asynccontextmanager
    async def radio(self, walk: Walk | None = None) -> AsyncIterator[Radio]:
        yield Radio(Adapter())

    def ports(self) -> list[str]:
        return [port for port, _ in board_ports()]

    def find_key(self, node_id: str) -> bytes | None:
        return load_key(node_id)
