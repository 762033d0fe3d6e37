"""Back ends that let the real bleak scanner and client run on a bumble device."""

import asyncio
from collections.abc import Awaitable
from typing import Any, TypeVar

from bleak.backends.characteristic import BleakGATTCharacteristic
from bleak.backends.client import BaseBleakClient, NotifyCallback
from bleak.backends.scanner import AdvertisementData, BaseBleakScanner
from bleak.backends.service import BleakGATTService, BleakGATTServiceCollection
from bleak.exc import BleakError
from bleak.uuids import normalize_uuid_str
from bumble.core import UUID, AdvertisingData, BaseBumbleError
from bumble.device import Advertisement, Connection, Device, Peer
from bumble.gatt import Characteristic
from bumble.hci import Address

T = TypeVar("T")


def _text(uuid: UUID) -> str:
    return normalize_uuid_str(uuid.to_hex_str("-"))


class Scanner(BaseBleakScanner):
    def __init__(
        self, on_detection: Any, service_uuids: Any, _mode: str, *, central: Device, **_: Any
    ) -> None:
        super().__init__(on_detection, service_uuids)
        self._central = central

    async def start(self) -> None:
        self.seen_devices = {}
        self._central.on("advertisement", self._on_advertisement)
        await self._central.start_scanning()

    async def stop(self) -> None:
        self._central.remove_listener("advertisement", self._on_advertisement)
        await self._central.stop_scanning()

    def _on_advertisement(self, heard: Advertisement) -> None:
        name = heard.data.get(AdvertisingData.Type.COMPLETE_LOCAL_NAME)
        uuids = heard.data.get(AdvertisingData.Type.COMPLETE_LIST_OF_128_BIT_SERVICE_CLASS_UUIDS) or []
        uuids += heard.data.get(AdvertisingData.Type.COMPLETE_LIST_OF_16_BIT_SERVICE_CLASS_UUIDS) or []
        data = AdvertisementData(name, {}, {}, [_text(uuid) for uuid in uuids], None, heard.rssi, ())
        address = heard.address.to_string(with_type_qualifier=False)
        self.call_detection_callbacks(self.create_or_update_device(address, address, name, None, data), data)


class Client(BaseBleakClient):
    def __init__(self, device: Any, *, central: Device, mtu: int, **options: Any) -> None:
        super().__init__(device, **options)
        self._central, self._wanted_mtu = central, mtu
        self._connection: Connection | None = None

    @property
    def mtu_size(self) -> int:
        """Like BlueZ, whatever was agreed."""
        return 23

    @property
    def is_connected(self) -> bool:
        return self._connection is not None

    async def connect(self, pair: bool, **_: Any) -> None:
        connection = await self._guard(self._central.connect(Address(self.address), timeout=self._timeout))
        self._connection = connection
        connection.on("disconnection", self._on_disconnection)
        await self._guard(self._discover(connection))

    async def disconnect(self) -> None:
        if self._connection:
            await self._guard(self._connection.disconnect())

    async def read_gatt_char(self, characteristic: BleakGATTCharacteristic, **_: Any) -> bytearray:
        return bytearray(await self._guard(characteristic.obj.read_value()))

    async def write_gatt_char(
        self, characteristic: BleakGATTCharacteristic, data: Any, response: bool
    ) -> None:
        if not self._connection:
            raise BleakError("Not connected")
        await self._guard(characteristic.obj.write_value(bytes(data), response))

    async def start_notify(
        self, characteristic: BleakGATTCharacteristic, callback: NotifyCallback, **_: Any
    ) -> None:
        await self._guard(characteristic.obj.subscribe(lambda value: callback(bytearray(value))))

    async def stop_notify(self, characteristic: BleakGATTCharacteristic) -> None:
        await self._guard(characteristic.obj.unsubscribe())

    async def _unsupported(self, *_: Any, **__: Any) -> Any:
        raise BleakError("A node neither pairs nor has descriptors of its own")

    pair = unpair = read_gatt_descriptor = write_gatt_descriptor = _unsupported

    async def _discover(self, connection: Connection) -> None:
        peer = Peer(connection)
        if self._wanted_mtu > connection.att_mtu:
            await peer.request_mtu(self._wanted_mtu)
        self.services = BleakGATTServiceCollection()
        for found in await peer.discover_services():
            service = BleakGATTService(found, found.handle, _text(found.uuid))
            self.services.add_service(service)
            for proxy in await found.discover_characteristics():
                properties: list[Any] = [
                    str(flag.name).lower().replace("_", "-")
                    for flag in Characteristic.Properties
                    if flag & proxy.properties
                ]
                self.services.add_characteristic(
                    BleakGATTCharacteristic(
                        proxy,
                        proxy.handle,
                        _text(proxy.uuid),
                        properties,
                        lambda: connection.att_mtu - 3,
                        service,
                    )
                )

    async def _guard(self, operation: Awaitable[T]) -> T:
        try:
            return await operation
        except BaseBumbleError as error:
            raise BleakError(str(error)) from error
        except asyncio.CancelledError:
            # That is how bumble ends a request whose connection has dropped.
            task = asyncio.current_task()
            if task and task.cancelling():
                raise
            raise BleakError("Disconnected") from None

    def _on_disconnection(self, _reason: int) -> None:
        self._connection = None
        if self._disconnected_callback:
            self._disconnected_callback()
