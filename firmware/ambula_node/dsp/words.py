"""From a chip's bytes to 16-bit samples."""

from ambula_node.dsp.twins import twinned

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Int16s


@twinned("words")
def from_big_endian(raw: bytearray, at: int, count: int, values: "Int16s", index: int) -> None:
    """Copy `count` signed words from `raw[at:]` to `values[index:]`."""
    stop = index + count
    while index < stop:
        values[index] = ((raw[at] ^ 0x80) << 8 | raw[at + 1]) - 0x8000
        at += 2
        index += 1


def little_endian_at(raw: bytearray, at: int) -> int:
    return ((raw[at + 1] ^ 0x80) << 8 | raw[at]) - 0x8000
