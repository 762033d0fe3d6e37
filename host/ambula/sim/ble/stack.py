"""Bumble's Bluetooth stack at both ends of each simulated radio, so that the host runs the real bleak."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial, reduce
from itertools import groupby
from operator import or_
from typing import Any

from bumble.att import Attribute as Permissions
from bumble.controller import Controller
from bumble.core import UUID, AdvertisingData, BaseBumbleError
from bumble.device import Connection, Device
from bumble.gatt import Characteristic, CharacteristicValue, Service
from bumble.hci import Address
from bumble.host import Host
from bumble.link import LocalLink
from bumble.transport.common import AsyncPipeSink

from ambula.link.transport.ble import Adapter
from ambula.sim.ble.bleak_backend import Client, Scanner
from ambula.sim.ble.radio import Attribute, Radio

# Bumble warns of each packet that crosses a disconnection, which is routine here.
logging.getLogger("bumble").setLevel(logging.CRITICAL)


class Air:
    def __init__(self) -> None:
        self._link = LocalLink()  # type: ignore[no-untyped-call]
        self._devices = 0

    async def adapter(self, mtu: int) -> Adapter:
        central = self._device("host")
        await central.power_on()
        return Adapter(
            {"backend": Scanner, "central": central}, {"backend": Client, "central": central, "mtu": mtu}
        )

    async def carry(self, radio: Radio) -> None:
        """Put a node's radio on the air, until cancelled."""
        await _Peripheral(self._device("node"), radio).serve()

    def _device(self, name: str) -> Device:
        self._devices += 1
        address = f"F0:00:00:00:00:{self._devices:02X}"
        controller = Controller(name, link=self._link, public_address=address)
        return Device(name=name, address=Address(address), host=Host(controller, AsyncPipeSink(controller)))


class _Peripheral:
    def __init__(self, device: Device, radio: Radio) -> None:
        self._device, self._radio = device, radio
        self._characteristics: dict[str, Characteristic[bytes]] = {}
        # Bumble's calls are awaited, and must keep the order in which the radio asks for them.
        self._jobs: asyncio.Queue[Callable[[], Awaitable[Any]]] = asyncio.Queue()

    async def serve(self) -> None:
        self._device.on("connection", self._on_connection)
        self._radio.on_advertising = partial(self._jobs.put_nowait, self._follow_advertising)
        self._radio.on_advertising()
        await self._device.power_on()
        task = asyncio.current_task()
        # Bumble's waits can swallow a cancellation.
        while task and not task.cancelling():
            job = await self._jobs.get()
            with suppress(BaseBumbleError):
                await job()

    async def _follow_advertising(self) -> None:
        advertisement = self._radio.advertisement
        if advertisement is None:
            await self._device.stop_advertising()
            return
        if not self._characteristics:
            for uuid, attributes in groupby(self._radio.table, lambda attribute: attribute.service):
                self._device.add_service(Service(uuid, list(map(self._characteristic, attributes))))
        long_uuids = b"".join(bytes(UUID(uuid)) for uuid in advertisement.services if len(uuid) > 4)
        short_uuids = b"".join(bytes(UUID(uuid)) for uuid in advertisement.services if len(uuid) == 4)
        fields = [
            (AdvertisingData.COMPLETE_LIST_OF_16_BIT_SERVICE_CLASS_UUIDS, short_uuids),
            (AdvertisingData.COMPLETE_LIST_OF_128_BIT_SERVICE_CLASS_UUIDS, long_uuids),
            (AdvertisingData.COMPLETE_LOCAL_NAME, advertisement.name.encode()),
        ]
        # Bumble's controller sends no scan response, so the name rides in the advertisement.
        await self._device.start_advertising(
            advertising_data=bytes(AdvertisingData([field for field in fields if field[1]])),
            advertising_interval_min=advertisement.interval_s * 1000,
            advertising_interval_max=advertisement.interval_s * 1000,
        )

    def _characteristic(self, attribute: Attribute) -> Characteristic[bytes]:
        value: Any = CharacteristicValue[bytes](
            read=lambda _: attribute.read(), write=lambda _, data: self._radio.write(attribute.uuid, data)
        )
        properties = reduce(or_, (Characteristic.Properties[name.upper()] for name in attribute.properties))
        characteristic = Characteristic[bytes](
            attribute.uuid, properties, Permissions.READABLE | Permissions.WRITEABLE, value
        )
        self._characteristics[attribute.uuid] = characteristic
        return characteristic

    def _on_connection(self, connection: Connection) -> None:
        async def if_connected(action: Callable[[], Awaitable[Any]]) -> None:
            if self._device.connections.get(connection.handle) is connection:
                await action()

        def notify(uuid: str, data: bytes) -> None:
            # The Pico W notifies whether the host has subscribed or not.
            send = partial(
                self._device.notify_subscriber, connection, self._characteristics[uuid], data, True
            )
            self._jobs.put_nowait(partial(if_connected, send))

        hang_up = partial(self._jobs.put_nowait, partial(if_connected, connection.disconnect))
        if not self._radio.connect(notify, hang_up):
            hang_up()
            return
        ours = self._radio.connection

        def on_disconnection(_reason: int) -> None:
            if self._radio.connection is ours:
                self._radio.disconnect()

        connection.on("disconnection", on_disconnection)
