"""Bluetooth LE, through bleak."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from bleak import BleakClient, BleakScanner
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData
from bleak.exc import BleakError

from ambula.errors import DeviceError
from ambula.link.transport import LinkLostError
from ambula_node import wire

# A board that compiles its firmware at power-on has started by then.
BOOT_S = 12.0
SCAN_S = 4.0

_FIND_S = 5.0
_CONNECT_S = 15.0
_CLOSE_S = 3.0
# BlueZ's D-Bus connection fails with EOFError when the daemon goes away.
_FAILURES = (BleakError, OSError, EOFError, TimeoutError)


@dataclass(frozen=True)
class FoundNode:
    name: str
    address: str
    rssi_dbm: int


@dataclass
class Adapter:
    """The computer's Bluetooth adapter. The options go to bleak, and can swap its back end."""

    scanner_options: dict[str, Any] = field(default_factory=dict)
    client_options: dict[str, Any] = field(default_factory=dict)
    # BlueZ fails when two scans or connections are begun at once.
    turn: asyncio.Lock = field(default_factory=asyncio.Lock)

    async def scan(self, seconds: float) -> list[FoundNode]:
        """The nodes in range, nearest first."""
        try:
            async with self.turn:
                seen = await BleakScanner.discover(seconds, return_adv=True, **self.scanner_options)
        except _FAILURES as error:
            raise DeviceError(
                f"No Bluetooth adapter is available ({_reason(error)}). Turn Bluetooth on or plug in an "
                "adapter, or connect the node by USB and use --port."
            ) from error
        found = [
            FoundNode(heard.local_name or device.name or device.address, device.address, heard.rssi)
            for device, heard in seen.values()
            if wire.SERVICE_UUID in heard.service_uuids
        ]
        return sorted(found, key=lambda node: -node.rssi_dbm)

    async def search(self, is_enough: Callable[[list[FoundNode]], bool] = bool) -> list[FoundNode]:
        """Scans again while the nodes that are wanted may still be starting."""
        for _ in range(round(BOOT_S / SCAN_S)):
            if is_enough(found := await self.scan(SCAN_S)):
                break
        return found


class BleTransport:
    def __init__(self, adapter: Adapter, node: FoundNode) -> None:
        self.name = node.name
        self._adapter, self._address = adapter, node.address

    async def connect(self, on_packet: Callable[[bytes], None], on_lost: Callable[[], None]) -> "_BleChannel":
        try:
            async with self._adapter.turn:
                # The system forgets a device soon after it was last heard, so look again each time.
                device = await BleakScanner.find_device_by_filter(
                    self._is_ours, _FIND_S, **self._adapter.scanner_options
                )
                if device is None:
                    raise LinkLostError("it is out of range, off, or connected to something else")
                client = BleakClient(
                    device, lambda _: on_lost(), timeout=_CONNECT_S, **self._adapter.client_options
                )
                channel = _BleChannel(client)
                try:
                    await client.connect()
                    async with asyncio.timeout(_CONNECT_S):
                        await client.start_notify(wire.PACKETS_UUID, lambda _, data: on_packet(bytes(data)))
                except BaseException:
                    await channel.close()
                    raise
                return channel
        except _FAILURES as error:
            raise LinkLostError(_reason(error)) from error

    def _is_ours(self, device: BLEDevice, _: AdvertisementData) -> bool:
        return device.address == self._address


class _BleChannel:
    def __init__(self, client: BleakClient) -> None:
        self._client = client

    async def write(self, command: bytes) -> None:
        try:
            async with asyncio.timeout(_CLOSE_S):
                await self._client.write_gatt_char(wire.COMMANDS_UUID, command, response=False)
        except _FAILURES as error:
            raise LinkLostError(_reason(error)) from error

    async def close(self) -> None:
        with suppress(*_FAILURES):
            async with asyncio.timeout(_CLOSE_S):
                await self._client.disconnect()


def _reason(error: Exception) -> str:
    if isinstance(error, FileNotFoundError | ConnectionRefusedError):
        return "the system's Bluetooth service is not running"
    text = error.args[0] if error.args and isinstance(error.args[0], str) else str(error)
    return text.rstrip(".") or "no answer in time"
