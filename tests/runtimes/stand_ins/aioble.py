# ruff: noqa: PTH123
"""aioble on the real asyncio. The air is a second terminal, on which an empty line ends the connection."""

import asyncio
import os
import select

from ambula_node.lines import LineDecoder, encode_line

_MAX_WRITE_BYTES = 20

_air = open(int(os.getenv("AIR")), "r+b")  # noqa: SIM115
_connected = asyncio.ThreadSafeFlag()
_connection = None
_preferred_mtu = 23


class _Connection:
    def __init__(self):
        self.mtu = min(int(os.getenv("MTU")), _preferred_mtu)

    def is_connected(self):
        return self is _connection

    async def disconnect(self):
        global _connection
        _connection = None


class Service:
    def __init__(self, uuid):
        pass


class Characteristic:
    def __init__(self, service, uuid, capture=False, **properties):
        if capture:
            self._written = asyncio.ThreadSafeFlag()
            self._writes = []
            self._listener = asyncio.create_task(self._listen())

    def write(self, data, send_update=False):
        pass

    def notify(self, connection, data):
        if not connection.is_connected():
            raise TypeError("can't convert NoneType to int")
        _air.write(encode_line(data[: connection.mtu - 3]))

    async def written(self):
        while not self._writes:
            await self._written.wait()
        return self._writes.pop(0)

    async def _listen(self):
        global _connection
        heard, decoder = select.poll(), LineDecoder()
        heard.register(_air, select.POLLIN)
        while True:
            while not heard.poll(0):
                await asyncio.sleep_ms(10)
            packets = decoder.feed(_air.readline())
            if not packets:
                _connection = None
            elif _connection:
                self._writes.append((_connection, packets[0][:_MAX_WRITE_BYTES]))
                self._written.set()
            else:
                _connected.set()


def config(mtu):
    global _preferred_mtu
    _preferred_mtu = mtu


def register_services(*services):
    pass


async def advertise(interval_us, **advertisement):
    global _connection
    _connected.clear()
    try:
        await _connected.wait()
    except asyncio.CancelledError:
        return None
    _connection = _Connection()
    return _connection
