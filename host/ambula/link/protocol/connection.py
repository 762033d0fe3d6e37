"""One connection to a node: commands out, packets in, and the handshake."""

import asyncio
import struct
from collections import deque
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import NoReturn

from ambula.errors import DeviceError
from ambula.link.keys import key_path, load_key, prove
from ambula.link.transport import Channel, LinkLostError, Transport
from ambula_node import wire

KeyFinder = Callable[[str], bytes | None]

# A link can stay up while nothing arrives, as after a node has been out of range.
SILENCE_S = 5.0
_FIRST_RETRY_S = 0.3
_RETRY_GROWTH = 1.25
# Between tries on a busy node, so that they outlast the 1.5 s in which it notices that a USB host has left.
_BUSY_WAIT_S = 1.0
# About as long as a node can hold its samples.
_RESERVED_S = 60
# Far more than a window holds. Packets past it are dropped, and then resent.
_MAX_WAITING_PACKETS = 2048


def is_data(packet: bytes) -> bool:
    """Every other packet is a reply."""
    return packet[0] <= wire.POSITION_MASK >> 8


class NodeBusyError(LinkLostError):
    """The node serves another host."""


@dataclass(frozen=True)
class Handshake:
    node_id: str
    has_key: bool
    is_logging: bool


@dataclass(frozen=True)
class Holdings:
    """The data that a node still holds from before this connection."""

    # The number of a recording whose end was never delivered, and the time since its host was last heard.
    unfinished: int | None
    silent_s: int
    has_log: bool
    log_number: int

    @property
    def is_reserved(self) -> bool:
        """The node is kept for its last host, which may only be in an outage.

        A logging node is not reserved, as its log keeps that host's data.
        """
        return self.unfinished is not None and not self.has_log and self.silent_s < _RESERVED_S


class NodeConnection:
    _channel: Channel

    def __init__(self) -> None:
        self.wire_bytes = 0
        self.longest_packet_bytes = 0
        self._loop = asyncio.get_running_loop()
        self._packets: deque[bytes] = deque(maxlen=_MAX_WAITING_PACKETS)
        self._has_news = asyncio.Event()
        self._is_lost = False
        self._heard_at_s = self._loop.time()
        self._token = 0

    @classmethod
    @asynccontextmanager
    async def open(cls, transport: Transport) -> AsyncIterator["NodeConnection"]:
        connection = cls()
        connection._channel = await transport.connect(connection._on_packet, connection._on_lost)
        connection._heard_at_s = connection._loop.time()
        try:
            yield connection
        finally:
            await connection._channel.close()

    async def send(self, code: int, body: bytes = b"") -> int:
        """Returns the token that the reply will carry."""
        self._token = (self._token + 1) & 0xFF
        await self._channel.write(wire.seal_command(code, self._token, body))
        return self._token

    async def receive(self, until_s: float) -> list[bytes]:
        """Wait for packets, at most until that time on the event loop's clock."""
        if not self._packets and not self._is_lost:
            self._has_news.clear()
            timer = self._loop.call_at(until_s, self._has_news.set)
            try:
                await self._has_news.wait()
            finally:
                timer.cancel()
        packets = list(self._packets)
        self._packets.clear()
        if not packets and self._is_lost:
            raise LinkLostError("the connection dropped")
        if self._loop.time() - self._heard_at_s > SILENCE_S and not packets:
            raise LinkLostError("it does not answer")
        return packets

    async def ask(self, code: int, body: bytes = b"") -> bytes:
        """Repeat a command until it is answered, and return the reply. Other packets are passed over."""
        wait_s = _FIRST_RETRY_S
        while wait_s < SILENCE_S:
            token = await self.send(code, body)
            until_s = self._loop.time() + wait_s
            while self._loop.time() < until_s:
                for packet in await self.receive(until_s):
                    if not is_data(packet) and packet[1] == token and packet[0] != wire.REPORT:
                        return packet
            wait_s *= _RETRY_GROWTH
        raise LinkLostError("it does not answer")

    async def authenticate(self, find_key: KeyFinder = load_key) -> Handshake:
        """Answers the node's challenge with its key, after which the node accepts commands."""
        reply = await self.ask(wire.HELLO)
        if reply[0] != wire.CHALLENGE or len(reply) < 3:
            raise LinkLostError("it gave a wrong answer")
        if reply[2] != wire.VERSION:
            raise DeviceError(f"The node speaks version {reply[2]} of the wire format. Upgrade Ambula.")
        if len(reply) < 2 + struct.calcsize(wire.CHALLENGE_LAYOUT):
            raise LinkLostError("it gave a wrong answer")
        _, flags, identity, nonce = struct.unpack_from(wire.CHALLENGE_LAYOUT, reply, 2)
        handshake = Handshake(identity.hex(), bool(flags & wire.HAS_KEY), bool(flags & wire.IS_LOGGING))

        cure = f"Copy its key file to {key_path(handshake.node_id)}, or run `ambula flash` on it from here."
        key = find_key(handshake.node_id) if handshake.has_key else None
        if handshake.has_key and key is None:
            raise DeviceError(f"This computer has no key for node {handshake.node_id}. {cure}")
        reply = await self.ask(wire.PROVE, prove(key, identity + nonce) if key else b"")
        if reply[0] == wire.REFUSED and reply[2:3] == bytes([wire.WRONG_KEY]):
            raise DeviceError(f"Node {handshake.node_id} refused this computer's key. {cure}")
        if reply[0] != wire.ACCEPTED:
            raise LinkLostError("it did not accept the handshake")
        return handshake

    async def inquire(self) -> Holdings | None:
        """Asks what the node holds. None from firmware 0.1.0, which lacks the command."""
        reply = await self.ask(wire.INQUIRE)
        if reply[0] == wire.REFUSED and reply[2:3] != bytes([wire.NOT_PROVEN]):
            return None
        if reply[0] != wire.HOLDINGS or len(reply) < 2 + struct.calcsize(wire.HOLDINGS_LAYOUT):
            raise LinkLostError("it gave a wrong answer")
        flags, recording, silent_s, log_number = struct.unpack_from(wire.HOLDINGS_LAYOUT, reply, 2)
        unfinished = recording if flags & wire.HAS_UNFINISHED else None
        return Holdings(unfinished, silent_s, bool(flags & wire.HAS_LOG), log_number)

    async def refuse_if_held(self) -> None:
        """Raises if the node holds an unfinished recording, which a start without storing would discard."""
        holdings = await self.inquire()
        if holdings and holdings.unfinished is not None and not holdings.has_log:
            raise NodeBusyError(
                "another host is recording from it, or it holds an unfinished recording, which "
                "`ambula record` saves"
            )

    async def raise_busy(self, holdings: Holdings | None = None) -> NoReturn:
        await asyncio.sleep(_BUSY_WAIT_S)
        text = "another host is recording from it"
        if holdings and holdings.silent_s > 1:
            text += f". Unless that host returns, the node is free in {_RESERVED_S - holdings.silent_s} s"
        raise NodeBusyError(text)

    async def poll(self, stored_position: int, holes: list[tuple[int, int]]) -> int:
        """Acknowledges up to that position, and requests the missing ranges again. Returns the token."""
        ranges = b"".join(struct.pack("<HH", *hole) for hole in holes)
        return await self.send(wire.POLL, struct.pack("<H", stored_position) + ranges)

    async def start(self, recording: int, unix_s: float, duration_ms: int, flags: int = 0) -> bytes:
        """Returns the id of the run."""
        body = struct.pack(
            wire.START_LAYOUT, flags, recording, *divmod(round(unix_s * 1000), 1000), duration_ms
        )
        reply = await self.ask(wire.START, body)
        if reply[0] == wire.REFUSED and reply[2:3] == bytes([wire.BUSY]):
            await self.raise_busy()
        if reply[0] != wire.STARTED:
            raise LinkLostError("it did not start")
        return reply[2:6]

    def _on_packet(self, packet: bytes) -> None:
        self.wire_bytes += len(packet)
        self.longest_packet_bytes = max(self.longest_packet_bytes, len(packet))
        self._heard_at_s = self._loop.time()
        if len(packet) >= 2:
            self._packets.append(packet)
            self._has_news.set()

    def _on_lost(self) -> None:
        self._is_lost = True
        self._has_news.set()
