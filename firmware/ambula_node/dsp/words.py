"""From a chip's bytes to 16-bit samples."""

from array import array

from ambula_node.dsp.twins import twinned

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Int16s

# A signed word is this plus its low byte. In bytecode the look-up is faster than extending the sign.
HIGH_BYTE = array("h", range(0, 32768, 256)) + array("h", range(-32768, 0, 256))


@twinned("words")
def from_big_endian(raw: bytearray, at: int, count: int, values: "Int16s", index: int) -> None:
    """Copy `count` signed words, three axes at a time, from `raw[at:]` to `values[index:]`."""
    stop, high = index + count, HIGH_BYTE
    while index < stop:
        values[index] = high[raw[at]] + raw[at + 1]
        values[index + 1] = high[raw[at + 2]] + raw[at + 3]
        values[index + 2] = high[raw[at + 4]] + raw[at + 5]
        at += 6
        index += 3
