# ruff: noqa: PTH123
"""`bluetooth` for the unix build. The air is a second terminal, where an empty line ends the connection."""

import os
import select
from binascii import unhexlify

from ambula_node.link.serial_framing import LineDecoder, encode_line
from ambula_node.ports.micropython.usb import UsbLink

_HANDLE = 64
_COMMANDS = 1
_MAX_WRITE_BYTES = 20


def UUID(value):
    return value if isinstance(value, int) else bytes(reversed(unhexlify(value.replace("-", ""))))


class BLE:
    def __init__(self):
        self._air = open(int(os.getenv("AIR")), "r+b")  # noqa: SIM115
        self._heard, self._decoder = select.poll(), LineDecoder()
        self._heard.register(self._air, select.POLLIN)
        self._is_connected = False
        # On a board the stack's events arrive during a sleep.
        sleep_ms = UsbLink.sleep_ms
        UsbLink.sleep_ms = lambda usb, ms: sleep_ms(usb, ms) or self.listen(0)

    def _ignore(self, *arguments, **options):
        pass

    active = gatts_write = gap_advertise = _ignore

    def irq(self, handler):
        self._handler = handler

    def config(self, gap_name, mtu):
        self._mtu = min(int(os.getenv("MTU")), mtu)

    def gatts_register_services(self, services):
        handles = iter(range(99))
        return tuple(tuple(next(handles) for _ in characteristics) for _, characteristics in services)

    def gatts_read(self, handle):
        return self._written

    def gatts_notify(self, connection, handle, data):
        if not self._is_connected:
            raise OSError(22)
        self._air.write(encode_line(data[: self._mtu - 3]))

    def gap_disconnect(self, connection):
        if self._is_connected:
            self._is_connected = False
            self._handler(2, (_HANDLE, 0xFF, b""))

    def listen(self, ms):
        for _ in self._heard.ipoll(ms):
            packets = self._decoder.feed(self._air.readline())
            if not packets:
                self.gap_disconnect(_HANDLE)
            elif self._is_connected:
                self._written = packets[0][:_MAX_WRITE_BYTES]
                self._handler(3, (_HANDLE, _COMMANDS))
            else:
                self._is_connected = True
                self._handler(1, (_HANDLE, 0, b""))
                self._handler(21, (_HANDLE, self._mtu))
