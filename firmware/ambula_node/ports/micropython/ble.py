"""The link over Bluetooth LE, on aioble."""

import asyncio
import gc

import aioble
import bluetooth

from ambula_node import services, wire
from ambula_node.compat import const
from ambula_node.settings import is_broadcasting

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from aioble.device import DeviceConnection

    from ambula_node.interfaces import Bytes, Json

_ADVERTISING_INTERVAL_US = const(250000)
_ATT_HEADER_BYTES = const(3)
_MAX_COMMANDS = const(4)
_WATCH_MS = const(100)
# Notifications that cannot go out queue on the heap without limit, and only the heap shows it.
_MAX_QUEUED_BYTES = const(4096)
_NOTIFICATIONS_A_CHECK = const(10)


class BleLink:
    def __init__(self, name: str, settings: "Json") -> None:
        self.connection = 0
        self._name = name
        self._connections = 0
        self._central: DeviceConnection | None = None
        self._unwanted = False
        self._commands: list[bytes] = []
        self._unheard_notifications = self._free_bytes = 0

        # Hosts cache the table across firmware updates, so its order must never change.
        self._advertised = [bluetooth.UUID(wire.SERVICE_UUID)]
        service = aioble.Service(self._advertised[0])
        self._packets_out = aioble.Characteristic(service, bluetooth.UUID(wire.PACKETS_UUID), notify=True)
        self._commands_in = aioble.Characteristic(
            service, bluetooth.UUID(wire.COMMANDS_UUID), write=True, write_no_response=True, capture=True
        )
        table, standard = [service], {}
        for service_uuid, characteristics in services.standard_services(settings):
            table.append(aioble.Service(bluetooth.UUID(service_uuid)))
            for uuid, value in characteristics:
                standard[uuid] = aioble.Characteristic(
                    table[-1],
                    bluetooth.UUID(uuid),
                    read=value is not None,
                    notify=value is None,
                    initial=value,
                )
        self._battery, self._pace = standard[services.BATTERY_LEVEL], standard[services.RUNNING_MEASUREMENT]
        if is_broadcasting(settings):
            self._advertised.append(bluetooth.UUID(services.RUNNING_SERVICE))
        aioble.config(mtu=wire.MAX_PAYLOAD_BYTES + _ATT_HEADER_BYTES)
        aioble.register_services(*table)

    def payload_bytes(self) -> int:
        mtu = self._central.mtu if self._central else None
        return mtu - _ATT_HEADER_BYTES if mtu else wire.MIN_PAYLOAD_BYTES

    def receive(self) -> "bytes | None":
        return self._commands.pop(0) if self._commands else None

    def send(self, packet: "Bytes") -> bool:
        return self._notify(self._packets_out, packet)

    def set_battery(self, level: bytes) -> None:
        self._battery.write(level)

    def notify_pace(self, measurement: "Bytes", is_proven: bool) -> None:
        if is_proven:
            self._unheard_notifications = 0
        else:
            self._drop_if_queueing()
        self._notify(self._pace, measurement)

    def drop(self) -> None:
        self._unwanted = True

    async def accept_one(self) -> None:
        """Advertise, and keep the connection until either side ends it."""
        central = await aioble.advertise(_ADVERTISING_INTERVAL_US, name=self._name, services=self._advertised)
        if central is None:  # aioble swallows the cancellation
            raise asyncio.CancelledError
        self._connections += 1
        self._unheard_notifications = 0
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

    def _notify(self, characteristic: aioble.Characteristic, value: "Bytes") -> bool:
        if not self._central or self._unwanted:
            return False
        try:
            characteristic.notify(self._central, value)
        except (OSError, TypeError, MemoryError):  # aioble raises TypeError once the connection is gone
            return False
        return True

    def _drop_if_queueing(self) -> None:
        if self._unheard_notifications % _NOTIFICATIONS_A_CHECK == 0:
            gc.collect()
            if not self._unheard_notifications:
                self._free_bytes = gc.mem_free()
            elif self._free_bytes - gc.mem_free() > _MAX_QUEUED_BYTES:
                self.drop()
        self._unheard_notifications += 1
