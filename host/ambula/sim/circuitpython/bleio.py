"""`_bleio` on an nRF52840, quirks included, as far as the firmware uses it."""

import asyncio
import uuid
from collections import deque
from functools import partial
from types import SimpleNamespace
from typing import Any

from ambula.sim.ble.radio import DEFAULT_MTU, PROPERTIES, Advertisement, Attribute, Radio
from ambula.sim.board import Board

QUEUE_PACKETS = 5
SUPERVISION_TIMEOUT_S = 4.0

_MTU = 512
_ATT_HEADER_BYTES = 3
_NOTIFY_S = 200e-6


class BluetoothError(Exception):
    pass


def bleio_module(radio: Radio, board: Board) -> SimpleNamespace:
    adapter = _Adapter(radio, board)
    return SimpleNamespace(
        adapter=adapter,
        Attribute=SimpleNamespace(NO_ACCESS=0, OPEN=17),
        BluetoothError=BluetoothError,
        Characteristic=SimpleNamespace(
            add_to_service=partial(_Characteristic, adapter),
            READ=PROPERTIES["read"],
            WRITE_NO_RESPONSE=PROPERTIES["write_without_response"],
            WRITE=PROPERTIES["write"],
            NOTIFY=PROPERTIES["notify"],
        ),
        PacketBuffer=_PacketBuffer,
        Service=lambda identity: SimpleNamespace(uuid=identity),
        UUID=_Uuid,
    )


class _Uuid:
    def __init__(self, value: int | str) -> None:
        self.text = f"{value:04x}" if isinstance(value, int) else value

    @property
    def uuid128(self) -> bytes:
        return uuid.UUID(self.text).bytes[::-1]


class _Connection:
    def __init__(self, radio: Radio) -> None:
        self.is_lost = False
        self._radio, self._token = radio, radio.connection

    @property
    def connected(self) -> bool:
        return self._radio.connection is self._token and not self.is_lost

    @property
    def max_packet_length(self) -> int:
        if not self.connected:
            raise ConnectionError("Connection has been disconnected and can no longer be used.")
        return (self._radio.mtu or DEFAULT_MTU) - _ATT_HEADER_BYTES

    def disconnect(self) -> None:
        if self._radio.connection is self._token:
            self._radio.disconnect()


class _Adapter:
    def __init__(self, radio: Radio, board: Board) -> None:
        self.radio = radio
        self._board = board
        self._loop = asyncio.get_running_loop()
        self.advertising = False
        self._connection: _Connection | None = None
        radio.table, radio.preferred_mtu, radio.on_connected = [], _MTU, self._on_connected

    @property
    def connections(self) -> tuple[_Connection, ...]:
        return (self._connection,) if self._connection and self._connection.connected else ()

    def start_advertising(self, data: bytes, *, scan_response: bytes, interval: float) -> None:
        if self.advertising:
            raise BluetoothError("Already advertising.")
        self.advertising = True
        self.radio.advertise(Advertisement.parse(data, scan_response, interval))

    def notify(self, identity: str, data: bytes) -> None:
        """Spins until the queue has room, or the connection times out."""
        radio, board = self.radio, self._board
        board.spend(_NOTIFY_S)
        if not self._connection or not self._connection.connected:
            return
        ahead = radio.queued_packets - QUEUE_PACKETS
        if ahead >= 0:
            gone_s, back_s = radio.outage_s
            if gone_s <= self._loop.time() and back_s > max(
                gone_s + SUPERVISION_TIMEOUT_S, self._loop.time()
            ):
                board.spend(max(gone_s + SUPERVISION_TIMEOUT_S - board.now_s, 0))
                self._connection.is_lost = True
                self._loop.call_at(board.now_s - _NOTIFY_S, self._connection.disconnect)
                raise ConnectionError("Not connected")
            events = ahead // radio.conditions.packets_an_event + 1
            room_s = max(self._loop.time(), back_s) + events * radio.conditions.interval_s
            board.spend(max(room_s - board.now_s, 0))
        radio.notify(identity, data)

    def _on_connected(self) -> None:
        self.advertising, self._connection = False, _Connection(self.radio)
        self.radio.advertise(None)


class _Characteristic:
    def __init__(
        self,
        adapter: _Adapter,
        service: Any,
        identity: _Uuid,
        *,
        properties: int,
        read_perm: int = 17,
        write_perm: int = 17,
        max_length: int = 20,
        fixed_length: bool = False,
        initial_value: bytes = b"",
    ) -> None:
        self.writes: deque[bytes] = deque(maxlen=0)
        self._adapter, self._uuid, self._max_length = adapter, identity.text, max_length
        self._value, self._is_writable = bytes(initial_value), bool(write_perm)
        names = frozenset(name for name, bit in PROPERTIES.items() if properties & bit)
        # Subscribing takes the permission to read.
        self._notifies = "notify" in names and bool(read_perm)
        adapter.radio.table.append(
            Attribute(service.uuid.text, identity.text, names, lambda: self._value, self._on_write)
        )

    @property
    def value(self) -> bytes:
        return self._value

    @value.setter
    def value(self, data: Any) -> None:
        if len(data) > self._max_length:
            raise ValueError("Value length > max_length")
        self._value = bytes(data)
        if self._notifies:
            self._adapter.notify(self._uuid, self._value)

    def _on_write(self, data: bytes) -> None:
        if self._is_writable and len(data) <= self._max_length:
            self._value = data
            self.writes.append(data)


class _PacketBuffer:
    """When it is full, the oldest write goes."""

    def __init__(self, characteristic: _Characteristic, *, buffer_size: int, max_packet_size: int) -> None:
        self._writes = characteristic.writes = deque(maxlen=buffer_size)

    def readinto(self, buffer: bytearray) -> int:
        data = self._writes.popleft() if self._writes else b""
        if len(data) > len(buffer):
            raise ValueError("Buffer too short")
        buffer[: len(data)] = data
        return len(data)
