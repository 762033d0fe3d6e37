"""The stored response of synthesiser, bridge and detector with nothing resonant near the coil."""

import struct
from array import array

from ambula_node.compat import const
from ambula_node.s11.grid import POINTS, START_KHZ, STEP_KHZ

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Files, Int16s

NAME = "baseline"
VERSION = const(1)
_DRAFT = "baseline.new"
# Then one little-endian int16 for each point.
_HEADER = struct.pack("<4H", VERSION, START_KHZ, STEP_KHZ, POINTS)
_LEVELS = "<" + str(POINTS) + "h"


def load_baseline(files: "Files") -> "Int16s | None":
    """None unless there is a whole one, of this version and for this grid."""
    size = len(_HEADER) + 2 * POINTS
    if NAME not in files.names() or files.size(NAME) != size:
        return None
    stored = files.read(NAME, 0, size)
    if not stored.startswith(_HEADER):
        return None
    return array("h", struct.unpack_from(_LEVELS, stored, len(_HEADER)))


def store_baseline(files: "Files", levels: "Int16s") -> None:
    """A power cut leaves the old one."""
    if _DRAFT in files.names():
        files.remove(_DRAFT)
    files.append(_DRAFT, _HEADER + bytes(levels))
    files.rename(_DRAFT, NAME)
