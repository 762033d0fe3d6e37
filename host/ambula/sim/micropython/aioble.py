"""aioble and `bluetooth` on a Pico W, quirks included, as far as the firmware uses them."""

import asyncio
from collections import deque
from functools import partial
from types import SimpleNamespace
from typing import Any

from ambula.sim.board import Board
from ambula.sim.radio import Advertisement, Attribute, Radio

# BTstack's table has a fixed size, and what does not fit is dropped without an error.
GATT_TABLE_BYTES = 512
_BUILT_IN_BYTES = 65
_SERVICE_BYTES = {4: 10, 36: 24}
_CHARACTERISTIC_BYTES = {4: 21, 36: 49}
_SUBSCRIPTION_BYTES = 10

_MAX_WRITE_BYTES = 20
_CAPTURED_WRITES = 10
_NOTIFY_S = 300e-6


def bluetooth_module() -> SimpleNamespace:
    return SimpleNamespace(UUID=lambda value: f"{value:04x}" if isinstance(value, int) else value)


def aioble_module(radio: Radio, board: Board) -> SimpleNamespace:
    stack = _Stack(radio, board)
    return SimpleNamespace(
        Service=_Service,
        Characteristic=partial(_Characteristic, stack),
        register_services=stack.register_services,
        config=stack.config,
        advertise=stack.advertise,
    )


class _Connection:
    def __init__(self, radio: Radio, token: object) -> None:
        self._radio, self._token = radio, token

    @property
    def mtu(self) -> int | None:
        """None until the host asks for more than the default."""
        return self._radio.mtu

    def is_connected(self) -> bool:
        return self._radio.connection is self._token

    async def disconnect(self) -> None:
        if self.is_connected():
            self._radio.disconnect()


class _Service:
    def __init__(self, uuid: str) -> None:
        self.uuid = uuid
        self.characteristics: list[_Characteristic] = []


class _Stack:
    def __init__(self, radio: Radio, board: Board) -> None:
        self.radio, self.board = radio, board
        self.connection: _Connection | None = None

    def config(self, *, mtu: int) -> None:
        self.radio.preferred_mtu = mtu

    def register_services(self, *services: _Service) -> None:
        self.radio.table = []
        used_bytes = _BUILT_IN_BYTES
        for service in services:
            used_bytes += _SERVICE_BYTES[len(service.uuid)]
            for each in service.characteristics:
                used_bytes += _CHARACTERISTIC_BYTES[len(each.uuid)]
                used_bytes += _SUBSCRIPTION_BYTES * ("notify" in each.properties)
                if used_bytes <= GATT_TABLE_BYTES:
                    attribute = Attribute(service.uuid, each.uuid, each.properties, each.read, each.on_write)
                    self.radio.table.append(attribute)

    async def advertise(self, interval_us: int, *, name: str, services: list[str]) -> _Connection | None:
        try:
            token = await self.radio.advertise(Advertisement(name, tuple(services), interval_us / 1e6))
        except asyncio.CancelledError:
            return None
        self.connection = _Connection(self.radio, token)
        return self.connection


class _Characteristic:
    def __init__(
        self,
        stack: _Stack,
        service: _Service,
        uuid: str,
        *,
        read: bool = False,
        write: bool = False,
        write_no_response: bool = False,
        notify: bool = False,
        initial: Any = None,
        capture: bool = False,
    ) -> None:
        flags = {"read": read, "write": write, "write_without_response": write_no_response, "notify": notify}
        self.uuid = uuid
        self.properties = frozenset(name for name, is_set in flags.items() if is_set)
        self._stack, self._capture = stack, capture
        self._writes: deque[tuple[_Connection | None, bytes]] = deque(maxlen=_CAPTURED_WRITES)
        self._written = asyncio.Event()
        self.write(initial or b"")
        service.characteristics.append(self)

    def read(self) -> bytes:
        return self._value

    def write(self, data: Any, send_update: bool = False) -> None:
        self._value = data.encode() if isinstance(data, str) else bytes(data)
        if send_update and self._stack.radio.connection:
            self._stack.radio.notify(self.uuid, self._value)

    def notify(self, connection: _Connection, data: Any) -> None:
        if not connection.is_connected():
            raise TypeError("can't convert NoneType to int")
        self._stack.board.spend(_NOTIFY_S)
        self._stack.radio.notify(self.uuid, bytes(data))

    def on_write(self, data: bytes) -> None:
        self._value = data[:_MAX_WRITE_BYTES]
        self._writes.append((self._stack.connection, self._value))
        self._written.set()

    async def written(self) -> Any:
        while not self._writes:
            self._written.clear()
            await self._written.wait()
        write = self._writes.popleft()
        return write if self._capture else write[0]
