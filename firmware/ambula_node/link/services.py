"""The advertisement and the standard Bluetooth services, which need no key.

docs/reference/wire-format.md lists them.
"""

import struct
from binascii import hexlify

from ambula_node import __version__
from ambula_node.compat import const
from ambula_node.link.auth import node_id
from ambula_node.settings import is_broadcasting

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.dsp.pace import Pace
    from ambula_node.interfaces import BluetoothLink, Hardware, Json
    from ambula_node.link.auth import Authenticator

BATTERY_LEVEL = const(0x2A19)
RUNNING_SERVICE = const(0x1814)
RUNNING_MEASUREMENT = const(0x2A53)

_PUBLISH_MS = const(1000)
# A lithium polymer cell at rest, typically, at each tenth of its charge.
_CELL_MV = (3300, 3690, 3730, 3770, 3800, 3840, 3870, 3950, 4020, 4110, 4200)
_LOWEST_CELL_MV = const(2800)
_HIGHEST_CELL_MV = const(4400)

_FLAGS_FIELD = b"\x02\x01\x06"  # discoverable, and without classic Bluetooth
_SHORT_UUIDS = const(0x03)
_LONG_UUIDS = const(0x07)
_NAME = const(0x09)


def node_name(hardware: "Hardware") -> str:
    return "Ambula-" + hexlify(node_id(hardware.unique_id())).decode()


def advertisement(service_uuid: bytes, settings: "Json") -> bytes:
    """`service_uuid` is Ambula's own, least significant byte first."""
    fields = _FLAGS_FIELD + _field(_LONG_UUIDS, service_uuid)
    if is_broadcasting(settings):
        fields += _field(_SHORT_UUIDS, bytes((RUNNING_SERVICE & 0xFF, RUNNING_SERVICE >> 8)))
    return fields


def scan_response(name: str) -> bytes:
    return _field(_NAME, name.encode())


def _field(kind: int, content: bytes) -> bytes:
    return bytes((len(content) + 1, kind)) + content


def standard_services(settings: "Json") -> "tuple[tuple[int, tuple[tuple[int, bytes | None], ...]], ...]":
    """Each service with its characteristics: a value to be read, or None for one that only notifies.

    Hosts cache the table, so it is the same on every node, and may only ever grow at its end.
    With Ambula's own service it takes 363 of the 512 bytes that the Pico W's BTstack has for it.
    """
    maker, model, firmware = b"Ambula", settings["board"]["name"].encode(), __version__.encode()
    return (
        (0x180F, ((BATTERY_LEVEL, b""),)),
        (0x180A, ((0x2A29, maker), (0x2A24, model), (0x2A26, firmware))),
        (RUNNING_SERVICE, ((RUNNING_MEASUREMENT, None), (0x2A54, b"\x00\x00"))),  # no optional features
    )


def battery_level(battery_mv: int) -> bytes:
    """A percentage, or nothing where the voltage is unknown or is not that of one cell."""
    if not _LOWEST_CELL_MV <= battery_mv <= _HIGHEST_CELL_MV:
        return b""
    percent = 0
    for i in range(10):
        low_mv, high_mv = _CELL_MV[i], _CELL_MV[i + 1]
        percent += 10 * (min(max(battery_mv, low_mv), high_mv) - low_mv) // (high_mv - low_mv)
    return bytes((percent,))


class ServiceUpdater:
    """Keeps the services up to date. Without a `pace` it says nothing of the wearer."""

    def __init__(
        self, link: "BluetoothLink", auth: "Authenticator", hardware: "Hardware", pace: "Pace | None"
    ) -> None:
        self._link, self._auth, self._hardware, self._pace = link, auth, hardware, pace
        self._measurement = bytearray(4)  # flags, speed in 1/256 m/s, steps a minute
        self._left_ms = 0
        self._connection = -1

    def update(self, elapsed_ms: int) -> int:
        """Returns the milliseconds until the next update."""
        link, pace = self._link, self._pace
        self._left_ms -= elapsed_ms
        has_changed = link.connection != self._connection
        if self._left_ms > 0 and not has_changed:
            return self._left_ms
        # Lateness is carried over, so that the mean rate is right.
        self._left_ms = _PUBLISH_MS - (0 if has_changed else -self._left_ms % _PUBLISH_MS)
        self._connection = link.connection
        if link.connection or has_changed:
            link.set_battery(battery_level(self._hardware.battery_mv()))
        if pace:
            pace.expire()
        if pace and link.connection:
            speed = (pace.speed_mmps * 256 + 500) // 1000
            struct.pack_into("<HB", self._measurement, 1, speed, min(pace.cadence_spm, 255))
            link.notify_pace(self._measurement, self._auth.is_authenticated)
        return self._left_ms
