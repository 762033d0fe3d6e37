"""The radio channel between one node and its host: connection events, capacity, loss and outages.

It has the Pico W's quirks: notifications are silently cut to the MTU, and queue without limit.
"""

import asyncio
import random
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self
from uuid import UUID

from ambula.link.transport import LinkLostError
from ambula_node import wire

DEFAULT_MTU = 23
# What one radio packet carries, without and with data length extension.
SHORT_PACKET_BYTES, _LONG_PACKET_BYTES = 27, 251
PROPERTIES = {"read": 2, "write_without_response": 4, "write": 8, "notify": 16}

_ATT_HEADER_BYTES = 3
_L2CAP_HEADER_BYTES = 4
_MAX_ADVERTISEMENT_BYTES = 31
_SHORT_UUIDS, _LONG_UUIDS, _NAME = 0x03, 0x07, 0x09


@dataclass(frozen=True)
class Outage:
    start_s: float
    seconds: float = 2.0
    # Neither end notices the outage, so both go on sending.
    silent: bool = False


@dataclass(frozen=True)
class Conditions:
    mtu: int = 247
    loss: float = 0.0
    duplicates: float = 0.0
    outages: tuple[Outage, ...] = ()
    interval_s: float = 0.030
    # Notifications, of any length.
    packets_an_event: int = 4
    seed: int = 0
    # The link-layer packets that carry them. This many short ones take the same 10 ms as four long ones.
    radio_packets_an_event: int = 14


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

    @classmethod
    def parse(cls, data: bytes, scan_response: bytes, interval_s: float) -> Self:
        if max(len(data), len(scan_response)) > _MAX_ADVERTISEMENT_BYTES:
            raise ValueError("An advertisement holds at most 31 bytes.")
        fields, data = {}, data + scan_response
        while data:
            fields[data[1]], data = data[2 : data[0] + 1], data[data[0] + 1 :]
        short = fields.get(_SHORT_UUIDS, b"")
        services = [short[at : at + 2][::-1].hex() for at in range(0, len(short), 2)]
        services.append(str(UUID(bytes=fields[_LONG_UUIDS][::-1])))
        return cls(fields[_NAME].decode(), tuple(services), interval_s)


class Radio:
    def __init__(self, conditions: Conditions) -> None:
        self.conditions = conditions
        self.table: list[Attribute] = []
        self.preferred_mtu = DEFAULT_MTU
        self.packet_bytes = _LONG_PACKET_BYTES
        # What a host reads once it has connected, and shows in its lists from then on.
        self.device_name = ""
        self.mtu: int | None = None
        self.connection: object | None = None
        self.most_queued_bytes = 0
        self.on_advertising: Callable[[], None] = lambda: None
        # For the node's stack. The queue is emptied only after the second.
        self.on_connected: Callable[[], None] = lambda: None
        self.on_disconnected: Callable[[], None] = lambda: None
        self._loop = asyncio.get_running_loop()
        self._random = random.Random(conditions.seed)
        self._advertising: Advertisement | None = None
        self._outages = 0
        # The start and end of the latest outage.
        self.outage_s = (0.0, 0.0)
        self._to_host: deque[tuple[str, bytes]] = deque()
        self._to_node: deque[tuple[Attribute, bytes]] = deque()
        self.queued_bytes = 0
        # Of the first notification in the queue.
        self._sent_radio_packets = 0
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

    def advertise(self, advertisement: Advertisement | None) -> None:
        """It is on the air whenever there is no connection."""
        if advertisement != self._advertising:
            self._advertising = advertisement
            self.on_advertising()

    def switch_off(self) -> None:
        self.on_connected = self.on_disconnected = lambda: None
        self.advertise(None)
        self.disconnect()

    def notify(self, uuid: str, data: bytes) -> None:
        data = data[: (self.mtu or DEFAULT_MTU) - _ATT_HEADER_BYTES]
        self._to_host.append((uuid, data))
        self.queued_bytes += len(data)
        self.most_queued_bytes = max(self.most_queued_bytes, self.queued_bytes)
        self._await_event()

    @property
    def queued_packets(self) -> int:
        return len(self._to_host)

    # The host's side

    @property
    def advertisement(self) -> Advertisement | None:
        return None if self.connection or self._outages else self._advertising

    def connect(self, on_notification: Callable[[str, bytes], None], on_lost: Callable[[], None]) -> bool:
        if not self.advertisement:
            return False
        self._on_notification, self._on_lost = on_notification, on_lost
        self.connection, self.mtu = object(), None
        self._anchor_s = self._loop.time()
        if self.conditions.mtu > DEFAULT_MTU:
            self.mtu = min(self.conditions.mtu, self.preferred_mtu)
        self.on_advertising()
        self.on_connected()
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
            self.on_disconnected()
            self._to_host.clear()
            self._to_node.clear()
            self.queued_bytes = self._sent_radio_packets = 0
            if self._event:
                self._event.cancel()
                self._event = None
            self._on_lost()
            self.on_advertising()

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
        self._radio_packets_left = conditions.radio_packets_an_event
        for _ in range(0 if self._outages else conditions.packets_an_event):
            if self._to_host and self._transmit(self._to_host[0][1]):
                uuid, data = self._to_host.popleft()
                self.queued_bytes -= len(data)
                if self._random.random() >= conditions.loss:
                    for _copy in range(1 + (self._random.random() < conditions.duplicates)):
                        self._on_notification(uuid, data)
            if self._to_node:
                attribute, data = self._to_node.popleft()
                attribute.write(data)
        if self._to_host or self._to_node:
            self._await_event()

    def _transmit(self, notification: bytes) -> bool:
        """As many of its radio packets as this event still takes. True once the last has gone."""
        size_bytes = _L2CAP_HEADER_BYTES + _ATT_HEADER_BYTES + len(notification)
        needed = -(-size_bytes // self.packet_bytes) - self._sent_radio_packets
        sent = min(needed, self._radio_packets_left)
        self._radio_packets_left -= sent
        self._sent_radio_packets = 0 if sent == needed else self._sent_radio_packets + sent
        return sent == needed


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
