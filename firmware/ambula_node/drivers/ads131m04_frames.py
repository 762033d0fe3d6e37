"""From the ADS131M04's frames (status, four channels and a CRC, as big-endian words) to samples."""

from array import array

from ambula_node.compat import const
from ambula_node.dsp.twins import twinned

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Int16s

FRAME_BYTES = const(12)
FRAME_CHANNELS = const(4)


def _crc_table() -> "Int16s":
    """What 16 steps of the CCITT CRC make of each low byte, and then of each high byte."""
    table = array("H", bytes(1024))
    for i in range(512):
        crc = i if i < 256 else (i - 256) << 8
        for _ in range(16):
            crc = (crc << 1 ^ (0x1021 if crc & 0x8000 else 0)) & 0xFFFF
        table[i] = crc
    return table


@twinned("ads131m04_frames")
def unpack_frames(
    raw: bytearray,
    at: int,
    frames: int,
    values: "Int16s",
    index: int,
    width: int,
    table: "Int16s" = _crc_table(),  # noqa: B008  # here, so that it is freed where the twin takes over
) -> int:
    """Copy frames from `raw[at:]` to rows of `width` values, and return how many came before a wrong CRC.

    The channels start at `values[index]`. Those that would pass the end of a row are left out.
    """
    channels = width - index % width
    for done in range(frames):
        crc = 0xFFFF ^ (raw[at] << 8 | raw[at + 1])
        for channel in range(FRAME_CHANNELS):
            at += 2
            word = raw[at] << 8 | raw[at + 1]
            crc = table[crc & 0xFF] ^ table[256 + (crc >> 8)] ^ word
            if channel < channels:
                values[index + channel] = (word ^ 0x8000) - 0x8000
        if table[crc & 0xFF] ^ table[256 + (crc >> 8)] != raw[at + 2] << 8 | raw[at + 3]:
            return done
        at += 4
        index += width
    return frames
