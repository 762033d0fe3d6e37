"""The link over Bluetooth LE, on aioble."""

import asyncio

import aioble
import bluetooth

from ambula_node import wire
from ambula_node.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from aioble.device import DeviceConnection

    from ambula_node.interfaces import Bytes

_ADVERTISING_INTERVAL_US = const(250000)
_ATT_HEADER_BYTES = const(3)
_MAX_COMMANDS = const(4)
_WATCH_MS = const(100)


class BleLink:
    def __init__(self, name: str) -> None:
        self.connection = 0
        self._name = name
        self._connections = 0
        self._central: DeviceConnection | None = None
        self._unwanted = False
        self._commands: list[bytes] = []

        # Hosts cache the table across firmware updates, so its order must never change.
        self._uuid = bluetooth.UUID(wire.SERVICE_UUID)
        service = aioble.Service(self._uuid)
        self._packets_out = aioble.Characteristic(service, bluetooth.UUID(wire.PACKETS_UUID), notify=True)
        self._commands_in = aioble.Characteristic(
            service, bluetooth.UUID(wire.COMMANDS_UUID), write=True, write_no_response=True, capture=True
        )
        aioble.config(mtu=wire.MAX_PAYLOAD_BYTES + _ATT_HEADER_BYTES)
        aioble.register_services(service)

    def payload_bytes(self) -> int:
        mtu = self._central.mtu if self._central else None
        return mtu - _ATT_HEADER_BYTES if mtu else wire.MIN_PAYLOAD_BYTES

    def receive(self) -> "bytes | None":
        return self._commands.pop(0) if self._commands else None

    def send(self, packet: "Bytes") -> bool:
        if not self._central:
            return False
        try:
            self._packets_out.notify(self._central, packet)
        except (OSError, TypeError, MemoryError):  # aioble raises TypeError once the connection is gone
            return False
        return True

    def drop(self) -> None:
        self._unwanted = True

    async def accept_one(self) -> None:
        """Advertise, and keep the connection until either side ends it."""
        central = await aioble.advertise(_ADVERTISING_INTERVAL_US, name=self._name, services=[self._uuid])
        if central is None:  # aioble swallows the cancellation
            raise asyncio.CancelledError
        self._connections += 1
        self._central, self.connection, self._unwanted = central, self._connections, False
        try:
            while central.is_connected():
                if self._unwanted:
                    await central.disconnect()
                else:
                    await asyncio.sleep_ms(_WATCH_MS)
        finally:
            self._central, self.connection = None, 0
            self._commands.clear()

    async def take_command(self, then: "Callable[[], object]") -> None:
        """Wait for a write. Answering at once keeps the host's clock readings tight."""
        central, command = await self._commands_in.written()
        if central is self._central and len(self._commands) < _MAX_COMMANDS:
            self._commands.append(bytes(command))
            then()
