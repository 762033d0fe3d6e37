"""The twin of drivers/ads131m04_frames.py."""

from ambula_node.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.viper.dialect import micropython, ptr8, ptr16

_FRAME_BYTES = const(12)
_FRAME_CHANNELS = const(4)


@micropython.viper
def unpack_frames(raw: ptr8, at: int, frames: int, values: ptr16, index: int, width: int) -> int:
    channels = width - index % width
    if channels > _FRAME_CHANNELS:
        channels = _FRAME_CHANNELS
    for done in range(frames):
        for channel in range(channels):
            values[index + channel] = raw[at + 2 * channel + 2] << 8 | raw[at + 2 * channel + 3]
        # The CCITT CRC, a byte at a time. Taken over a frame and its own CRC, it leaves 0.
        crc = 0xFFFF
        stop = at + _FRAME_BYTES
        while at < stop:
            top = (crc >> 8) ^ raw[at]
            top ^= top >> 4
            crc = (crc << 8 ^ top << 12 ^ top << 5 ^ top) & 0xFFFF
            at += 1
        if crc:
            return done
        index += width
    return frames
