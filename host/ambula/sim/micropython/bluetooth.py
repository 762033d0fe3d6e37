"""The `bluetooth` module on a Pico W's BTstack, faults included, as far as the firmware uses it."""

import asyncio
import errno
import math
import uuid
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

from ambula.sim.ble.radio import PROPERTIES, SHORT_PACKET_BYTES, Advertisement, Attribute, Radio
from ambula.sim.board import Board

# BTstack's table has a fixed size, and what does not fit is dropped without an error.
GATT_TABLE_BYTES = 512
_BUILT_IN_BYTES = 65
_SERVICE_BYTES = {2: 10, 16: 24}
_CHARACTERISTIC_BYTES = {2: 21, 16: 49}
_SUBSCRIPTION_BYTES = 10

# What the smallest likely heap has beside the firmware. Here only queued notifications draw on it.
SPARE_HEAP_BYTES = 40 * 1024
# Assumed: the radio chip's own buffers. Further notifications wait on the heap, in blocks, behind a header.
_RADIO_BUFFERS = 8
_QUEUE_HEADER_BYTES = 32
_HEAP_BLOCK_BYTES = 16

_CONNECTED, _DISCONNECTED, _WRITTEN, _MTU_EXCHANGED = 1, 2, 3, 21
# Every connection has the same.
_HANDLE = 64
_MAX_WRITE_BYTES = 20
_NOTIFY_S = 300e-6


class HardFault(BaseException):
    """The stack has used an allocation that failed."""


class Uuid:
    def __init__(self, value: int | str) -> None:
        self.text = f"{value:04x}" if isinstance(value, int) else value

    def __bytes__(self) -> bytes:
        return (bytes.fromhex(self.text) if len(self.text) == 4 else uuid.UUID(self.text).bytes)[::-1]


class Stack:
    """`bluetooth.BLE`, from power-on."""

    def __init__(self, radio: Radio, board: Board) -> None:
        self.was_written = asyncio.Event()
        self._radio, self._board = radio, board
        self._handler: Callable[[int, tuple[Any, ...]], None] = lambda *_: None
        self._is_active = False
        self._uuids: list[str] = []
        self._values: dict[int, bytes] = {}
        self._leaked_bytes = 0
        # This build does not turn data length extension on.
        radio.packet_bytes, radio.device_name = SHORT_PACKET_BYTES, "MPY BTSTACK"
        radio.on_connected, radio.on_disconnected = self._on_connected, self._on_disconnected

    def module(self) -> SimpleNamespace:
        return SimpleNamespace(BLE=lambda: self, UUID=Uuid)

    def free_heap_bytes(self) -> int:
        return SPARE_HEAP_BYTES - self._leaked_bytes - self._queue_heap_bytes()

    def allocate(self, size_bytes: int) -> bytearray:
        if size_bytes > self.free_heap_bytes():
            raise MemoryError
        return bytearray(size_bytes)

    def active(self, is_active: bool) -> None:
        self._is_active = is_active

    def irq(self, handler: Callable[[int, tuple[Any, ...]], None]) -> None:
        self._handler = handler

    def config(self, *, gap_name: str, mtu: int) -> None:
        self._check_active()
        self._radio.device_name, self._radio.preferred_mtu = gap_name, mtu

    def gatts_register_services(self, services: list[Any]) -> tuple[tuple[int, ...], ...]:
        self._check_active()
        self._radio.table, handles = [], []
        used_bytes = _BUILT_IN_BYTES
        for service, characteristics in services:
            used_bytes += _SERVICE_BYTES[len(bytes(service))]
            handles.append(tuple(range(len(self._uuids), len(self._uuids) + len(characteristics))))
            for handle, (identity, flags) in zip(handles[-1], characteristics, strict=True):
                properties = frozenset(name for name, bit in PROPERTIES.items() if flags & bit)
                used_bytes += _CHARACTERISTIC_BYTES[len(bytes(identity))]
                used_bytes += _SUBSCRIPTION_BYTES * ("notify" in properties)
                self._uuids.append(identity.text)
                if used_bytes <= GATT_TABLE_BYTES:
                    read, write = partial(self.gatts_read, handle), partial(self._on_write, handle)
                    self._radio.table.append(Attribute(service.text, identity.text, properties, read, write))
        return tuple(handles)

    def gap_advertise(self, interval_us: int, data: bytes, *, resp_data: bytes) -> None:
        """It pauses for a connection, and resumes by itself."""
        self._check_active()
        self._radio.advertise(Advertisement.parse(data, resp_data, interval_us / 1e6))

    def gap_disconnect(self, _connection: int) -> None:
        self._radio.disconnect()

    def gatts_read(self, handle: int) -> bytes:
        return self._values.get(handle, b"")

    def gatts_write(self, handle: int, data: Any) -> None:
        self._values[handle] = bytes(data)

    def gatts_notify(self, connection: int, handle: int, data: Any) -> None:
        if connection != _HANDLE or not self._radio.connection:
            raise OSError(errno.EINVAL, "EINVAL")
        self._board.spend(_NOTIFY_S)
        self._radio.notify(self._uuids[handle], bytes(data))
        if self.free_heap_bytes() < 0:
            raise HardFault

    def _check_active(self) -> None:
        if not self._is_active:
            raise OSError(errno.ENODEV, "ENODEV")

    def _on_connected(self) -> None:
        self._handler(_CONNECTED, (_HANDLE, 0, bytes(6)))
        if self._radio.mtu:
            self._handler(_MTU_EXCHANGED, (_HANDLE, self._radio.mtu))

    def _on_disconnected(self) -> None:
        self._leaked_bytes += self._queue_heap_bytes()
        self._handler(_DISCONNECTED, (_HANDLE, 0xFF, bytes(6)))

    def _on_write(self, handle: int, data: bytes) -> None:
        self._values[handle] = data[:_MAX_WRITE_BYTES]
        self._handler(_WRITTEN, (_HANDLE, handle))
        self.was_written.set()

    def _queue_heap_bytes(self) -> int:
        packets = self._radio.queued_packets
        if packets <= _RADIO_BUFFERS:
            return 0
        blocks = math.ceil((_QUEUE_HEADER_BYTES + self._radio.queued_bytes / packets) / _HEAP_BLOCK_BYTES)
        return (packets - _RADIO_BUFFERS) * blocks * _HEAP_BLOCK_BYTES
