"""The air between one node and its host: connection events, limited capacity, loss and outages.

It has the Pico W's quirks: notifications are cut to the MTU without a word, and queue without limit.
"""

import asyncio
import random
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from ambula.link.transport import LinkLostError
from ambula_node import wire

DEFAULT_MTU = 23
_ATT_HEADER_BYTES = 3


@dataclass(frozen=True)
class Outage:
    start_s: float
    seconds: float = 2.0
    # Both ends believe that they are still connected, and go on sending into the void.
    silent: bool = False


@dataclass(frozen=True)
class Conditions:
    mtu: int = 247
    loss: float = 0.0
    duplicates: float = 0.0
    outages: tuple[Outage, ...] = ()
    interval_s: float = 0.030
    packets_an_event: int = 4
    seed: int = 0


@dataclass(frozen=True)
class Attribute:
    """A characteristic, as the node registered it."""

    service: str
    uuid: str
    properties: frozenset[str]
    read: Callable[[], bytes]
    write: Callable[[bytes], None]


@dataclass(frozen=True)
class Advertisement:
    name: str
    services: tuple[str, ...]
    interval_s: float


class Radio:
    def __init__(self, conditions: Conditions) -> None:
        self.conditions = conditions
        self.table: list[Attribute] = []
        self.preferred_mtu = DEFAULT_MTU
        self.mtu: int | None = None
        self.connection: object | None = None
        self.most_queued_bytes = 0
        self.on_advertising: Callable[[], None] = lambda: None
        self._loop = asyncio.get_running_loop()
        self._random = random.Random(conditions.seed)
        self._advertising: tuple[Advertisement, asyncio.Future[object]] | None = None
        self._outages = 0
        # The start and end of the latest outage.
        self.outage_s = (0.0, 0.0)
        self._to_host: deque[tuple[str, bytes]] = deque()
        self._to_node: deque[tuple[Attribute, bytes]] = deque()
        self._queued_bytes = 0
        self._event: asyncio.TimerHandle | None = None
        for outage in conditions.outages:
            self._loop.call_later(outage.start_s, self.begin_outage, outage)

    def begin_outage(self, outage: Outage) -> None:
        self._count_outage(1)
        self.outage_s = self._loop.time(), self._loop.time() + outage.seconds
        self._loop.call_later(outage.seconds, self._count_outage, -1)
        if not outage.silent:
            self.disconnect()

    # The node's side

    async def advertise(self, advertisement: Advertisement) -> object:
        """Until a host connects. Returns a token that equals `connection` while that lasts."""
        self._advertising = advertisement, self._loop.create_future()
        self.on_advertising()
        try:
            return await self._advertising[1]
        finally:
            self._advertising = None
            self.on_advertising()

    def notify(self, uuid: str, data: bytes) -> None:
        data = data[: (self.mtu or DEFAULT_MTU) - _ATT_HEADER_BYTES]
        self._to_host.append((uuid, data))
        self._queued_bytes += len(data)
        self.most_queued_bytes = max(self.most_queued_bytes, self._queued_bytes)
        self._await_event()

    @property
    def queued_packets(self) -> int:
        return len(self._to_host)

    # The host's side

    @property
    def advertisement(self) -> Advertisement | None:
        is_heard = self._advertising and not self._advertising[1].done() and not self._outages
        return self._advertising[0] if self._advertising and is_heard else None

    def connect(self, on_notification: Callable[[str, bytes], None], on_lost: Callable[[], None]) -> bool:
        if not self._advertising or not self.advertisement:
            return False
        self._on_notification, self._on_lost = on_notification, on_lost
        self.connection, self.mtu = object(), None
        self._anchor_s = self._loop.time()
        self._advertising[1].set_result(self.connection)
        if self.conditions.mtu > DEFAULT_MTU:
            self.mtu = min(self.conditions.mtu, self.preferred_mtu)
        return True

    def attribute(self, uuid: str) -> Attribute:
        return next(attribute for attribute in self.table if attribute.uuid == uuid)

    def write(self, uuid: str, data: bytes) -> None:
        if self.connection:
            self._to_node.append((self.attribute(uuid), data))
            self._await_event()

    def disconnect(self) -> None:
        """By either side. Whatever is queued is lost."""
        if self.connection:
            self.connection = None
            self._to_host.clear()
            self._to_node.clear()
            self._queued_bytes = 0
            if self._event:
                self._event.cancel()
                self._event = None
            self._on_lost()

    def _count_outage(self, change: int) -> None:
        self._outages += change
        self.on_advertising()

    def _await_event(self) -> None:
        if self._event is None:
            interval_s = self.conditions.interval_s
            events = (self._loop.time() - self._anchor_s + 1e-6) // interval_s + 1
            self._event = self._loop.call_at(self._anchor_s + events * interval_s, self._exchange)

    def _exchange(self) -> None:
        self._event = None
        conditions = self.conditions
        for _ in range(0 if self._outages else conditions.packets_an_event):
            if self._to_host:
                uuid, data = self._to_host.popleft()
                self._queued_bytes -= len(data)
                if self._random.random() >= conditions.loss:
                    for _copy in range(1 + (self._random.random() < conditions.duplicates)):
                        self._on_notification(uuid, data)
            if self._to_node:
                attribute, data = self._to_node.popleft()
                attribute.write(data)
        if self._to_host or self._to_node:
            self._await_event()


class RadioTransport:
    """Straight onto the radio with no Bluetooth stack in between, for long simulations."""

    def __init__(self, radio: Radio, name: str) -> None:
        self.name = name
        self._radio = radio

    async def connect(
        self, on_packet: Callable[[bytes], None], on_lost: Callable[[], None]
    ) -> "RadioTransport":
        def on_notification(uuid: str, data: bytes) -> None:
            if uuid == wire.PACKETS_UUID:
                on_packet(data)

        await asyncio.sleep(0.3)
        if not self._radio.connect(on_notification, on_lost):
            raise LinkLostError("it is out of range")
        self._connection = self._radio.connection
        return self

    async def write(self, command: bytes) -> None:
        if self._radio.connection is not self._connection:
            raise LinkLostError("the connection dropped")
        self._radio.write(wire.COMMANDS_UUID, command)

    async def close(self) -> None:
        if self._radio.connection is self._connection:
            self._radio.disconnect()
