"""The link over Bluetooth LE, on the `bluetooth` module.

BTstack advertises again as soon as a connection ends, and gives the next one the same handle. Its events
arrive between any two bytecodes. So connections are told apart by a count, and the rest of the firmware
sees a new one only between two steps: nothing that is meant for one host reaches the next.
"""

import time

import bluetooth

from ambula_node import wire
from ambula_node.compat import const
from ambula_node.link import services
from ambula_node.ports.micropython.notify_queue import NotifyQueue

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ambula_node.interfaces import Bytes, Json
    from ambula_node.ports.micropython.usb import UsbLink

_ADVERTISING_INTERVAL_US = const(250000)
_ATT_HEADER_BYTES = const(3)
# The recorder sends up to this many polls in a row.
_MAX_COMMANDS = const(8)

_CONNECTED = const(1)
_DISCONNECTED = const(2)
_WRITTEN = const(3)
_MTU_EXCHANGED = const(21)

_READ = const(0x02)
_WRITE_WITH_OR_WITHOUT_RESPONSE = const(0x0C)
_NOTIFY = const(0x10)


class BleLink:
    def __init__(self, name: str, settings: "Json") -> None:
        self.connection = 0
        # As the stack has last told: the number of the present connection or 0, and how many there were.
        self._latest = self._connections = 0
        self._watched_connections = 0
        self._handle = 0
        self._payload_bytes = wire.MIN_PAYLOAD_BYTES
        self._commands: list[bytes] = []

        # The stubs have the wrong signatures for most of its methods.
        self._ble: Any = bluetooth.BLE()
        self._ble.active(True)
        self._register_services(settings)
        self._ble.config(gap_name=name, mtu=wire.MAX_PAYLOAD_BYTES + _ATT_HEADER_BYTES)
        uuid: Any = bluetooth.UUID(wire.SERVICE_UUID)
        self._advertisement = services.advertisement(bytes(uuid), settings)
        self._scan_response = services.scan_response(name)
        self.queue = NotifyQueue()
        self._ble.irq(self._on_event)
        self._advertise()

    def watch(self) -> None:
        """Catch up with the stack. Call it before each step."""
        latest, connections = self._latest, self._connections
        if latest == self.connection and connections == self._watched_connections:
            return
        has_ended = self.connection or not latest
        self.connection, self._watched_connections = latest, connections
        if has_ended:
            self._commands.clear()
            self.queue.on_disconnection()
        if not latest:
            self._advertise()

    def sleep_ms(self, ms: int, usb: "UsbLink") -> None:
        """A command on either link cuts it short: answering at once keeps the host's clock readings tight."""
        until = time.ticks_add(time.ticks_ms(), ms)
        while not self._commands and time.ticks_diff(until, time.ticks_ms()) > 0:
            if usb.sleep_ms(1):
                return

    def payload_bytes(self) -> int:
        return self._payload_bytes

    def has_command(self) -> bool:
        return len(self._commands) > 0

    def receive(self) -> "bytes | None":
        if not self._commands:
            return None
        # In this order, as the connection may change in between.
        command = self._commands.pop(0)
        return command if self._is_current() else None

    def send(self, packet: "Bytes") -> bool:
        return self._notify(self._packets_out, packet)

    def set_battery(self, level: bytes) -> None:
        self._ble.gatts_write(self._standard[services.BATTERY_LEVEL], level)

    def notify_pace(self, measurement: "Bytes", is_authenticated: bool) -> None:
        if self.queue.is_backing_up(is_authenticated):
            self.drop()
        else:
            self._notify(self._standard[services.RUNNING_MEASUREMENT], measurement)

    def drop(self) -> None:
        if self._is_current():
            # The stack's event can take seconds, and nothing more may be queued meanwhile.
            self._latest = 0
            self._ble.gap_disconnect(self._handle)

    def _register_services(self, settings: "Json") -> None:
        # Hosts cache the table across firmware updates, so its order must never change.
        uuid = bluetooth.UUID
        own = (uuid(wire.PACKETS_UUID), _NOTIFY), (uuid(wire.COMMANDS_UUID), _WRITE_WITH_OR_WITHOUT_RESPONSE)
        table: list[Any] = [(uuid(wire.SERVICE_UUID), own)]
        standard = services.standard_services(settings)
        for service, values in standard:
            entries = tuple((uuid(each), _NOTIFY if value is None else _READ) for each, value in values)
            table.append((uuid(service), entries))
        handles = self._ble.gatts_register_services(tuple(table))
        self._packets_out, self._commands_in = handles[0]
        self._standard: dict[int, int] = {}
        for (_, values), its_handles in zip(standard, handles[1:]):
            for (each, value), handle in zip(values, its_handles):
                self._standard[each] = handle
                if value:
                    self._ble.gatts_write(handle, value)

    def _advertise(self) -> None:
        self._ble.gap_advertise(_ADVERTISING_INTERVAL_US, self._advertisement, resp_data=self._scan_response)

    def _on_event(self, event: int, data: "tuple[Any, ...]") -> None:
        try:
            if event == _CONNECTED:
                self._connections += 1
                self._latest, self._handle = self._connections, data[0]
                self._payload_bytes = wire.MIN_PAYLOAD_BYTES
            elif event == _DISCONNECTED:
                self._latest = 0
            elif event == _MTU_EXCHANGED:
                self._payload_bytes = data[1] - _ATT_HEADER_BYTES
            elif event == _WRITTEN and data[1] == self._commands_in and len(self._commands) < _MAX_COMMANDS:
                self._commands.append(self._ble.gatts_read(self._commands_in))
        except MemoryError:
            pass  # the host repeats a command that is not answered

    def _is_current(self) -> bool:
        return self.connection == self._latest != 0

    def _notify(self, handle: int, value: "Bytes") -> bool:
        if not self.queue.has_room() or not self._is_current():
            return False
        try:
            self._ble.gatts_notify(self._handle, handle, value)
        except OSError:  # the connection has ended, and its event is on the way
            return False
        return True
