"""The ways to reach a node, Bluetooth LE and USB serial, and the interface that they share."""

from collections.abc import Callable
from typing import Protocol


class LinkLostError(Exception):
    """The node cannot be reached just now. Trying again may help."""


class Channel(Protocol):
    """An open connection."""

    async def write(self, command: bytes) -> None: ...

    async def close(self) -> None: ...


class Transport(Protocol):
    @property
    def name(self) -> str: ...

    async def connect(self, on_packet: Callable[[bytes], None], on_lost: Callable[[], None]) -> Channel:
        """Raises LinkLostError. The callbacks run in the event loop."""
