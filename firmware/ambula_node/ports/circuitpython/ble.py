"""The link over Bluetooth LE, on `_bleio`.

A notify spins while the radio's queue is full: until the next connection event if the host is there, but for
seconds if it has gone out of range. Nothing tells how full the queue is. So more than a queueful is sent only
just after the host has been heard.
"""

import _bleio

from ambula_node import wire
from ambula_node.compat import const
from ambula_node.link import services

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Bytes, Clock, Json

_ADVERTISING_INTERVAL_S = 0.25
_MAX_COMMANDS = const(4)
_QUEUE_PACKETS = const(5)
# Long enough for a second's samples in the smallest packets, as a host is heard at least once a second.
_TRUST_MS = const(600)


class BleLink:
    def __init__(self, name: str, clock: "Clock", settings: "Json") -> None:
        self.connection = 0
        self._clock = clock
        self._connections = 0
        self._central: _bleio.Connection | None = None
        self._command = bytearray(wire.MIN_PAYLOAD_BYTES)
        self._command_bytes = 0
        self._heard_ticks = clock.ticks_ms()
        self._sent_since_heard = 0

        _bleio.adapter.enabled = True
        _bleio.adapter.name = name
        # Hosts cache the table across firmware updates, so its order must never change.
        uuid = _bleio.UUID(wire.SERVICE_UUID)
        self._service = _bleio.Service(uuid)
        self._packets_out = _bleio.Characteristic.add_to_service(
            self._service,
            _bleio.UUID(wire.PACKETS_UUID),
            properties=_bleio.Characteristic.NOTIFY,
            write_perm=_bleio.Attribute.NO_ACCESS,
            max_length=wire.MAX_PAYLOAD_BYTES,
        )
        commands_in = _bleio.Characteristic.add_to_service(
            self._service,
            _bleio.UUID(wire.COMMANDS_UUID),
            properties=_bleio.Characteristic.WRITE | _bleio.Characteristic.WRITE_NO_RESPONSE,
            read_perm=_bleio.Attribute.NO_ACCESS,
            max_length=len(self._command),
        )
        self._commands = _bleio.PacketBuffer(
            commands_in, buffer_size=_MAX_COMMANDS, max_packet_size=len(self._command)
        )
        self._standard = _add_standard_services(settings)
        self._advertisement = services.advertisement(uuid.uuid128, settings)
        self._scan_response = services.scan_response(name)

    def watch(self) -> None:
        """Follow the connection, and advertise while there is none."""
        if self._central and self._central.connected:
            return
        if self._central:
            self._central, self.connection = None, 0
            while self.receive():
                pass
        # In this order: a host that connects between the two questions has ended the advertising.
        is_advertising, connections = _bleio.adapter.advertising, _bleio.adapter.connections
        if len(connections):
            self._connections += 1
            self._central, self.connection = connections[0], self._connections
        elif not is_advertising:
            _bleio.adapter.start_advertising(
                self._advertisement, scan_response=self._scan_response, interval=_ADVERTISING_INTERVAL_S
            )

    def has_command(self) -> bool:
        if not self._command_bytes:
            self._command_bytes = self._commands.readinto(self._command)
            if self._command_bytes:
                self._heard_ticks, self._sent_since_heard = self._clock.ticks_ms(), 0
        return self._command_bytes > 0

    def payload_bytes(self) -> int:
        try:
            return self._central.max_packet_length if self._central else wire.MIN_PAYLOAD_BYTES
        except OSError:  # the connection has just ended
            return wire.MIN_PAYLOAD_BYTES

    def receive(self) -> "bytes | None":
        if not self.has_command():
            return None
        count, self._command_bytes = self._command_bytes, 0
        return bytes(self._command[:count])

    def send(self, packet: "Bytes") -> bool:
        return self.notify(self._packets_out, packet)

    def set_battery(self, level: bytes) -> None:
        self._standard[services.BATTERY_LEVEL].value = level  # type: ignore[assignment]  # it takes any buffer

    def notify_pace(self, measurement: "Bytes", is_authenticated: bool) -> None:
        # An app is never heard. At one a second, the queue lasts until the usual supervision timeout.
        if not is_authenticated:
            self._sent_since_heard = 0
        self.notify(self._standard[services.RUNNING_MEASUREMENT], measurement)

    def notify(self, characteristic: _bleio.Characteristic, value: "Bytes") -> bool:
        """Every characteristic shares the one queue, so each must notify through here."""
        if not self._central or not self._central.connected:
            return False
        silent_ms = self._clock.ticks_diff(self._clock.ticks_ms(), self._heard_ticks)
        if self._sent_since_heard >= _QUEUE_PACKETS and not 0 <= silent_ms <= _TRUST_MS:
            return False
        self._sent_since_heard += 1
        try:
            characteristic.value = value  # type: ignore[assignment]  # it takes any buffer
        except (OSError, MemoryError, _bleio.BluetoothError):  # the connection ended meanwhile
            return False
        return True

    def drop(self) -> None:
        if self._central:
            self._central.disconnect()


def _add_standard_services(settings: "Json") -> "dict[int, _bleio.Characteristic]":
    added = {}
    for service_uuid, characteristics in services.standard_services(settings):
        service = _bleio.Service(_bleio.UUID(service_uuid))
        for uuid, value in characteristics:
            added[uuid] = _bleio.Characteristic.add_to_service(
                service,
                _bleio.UUID(uuid),
                properties=_bleio.Characteristic.NOTIFY if value is None else _bleio.Characteristic.READ,
                write_perm=_bleio.Attribute.NO_ACCESS,
                max_length=wire.MIN_PAYLOAD_BYTES,
                initial_value=value or b"",
            )
    return added
