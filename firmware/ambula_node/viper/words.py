"""The twin of dsp/words.py."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.viper.dialect import micropython, ptr8, ptr16


# Viper takes no `None` as an annotation.
@micropython.viper
def from_big_endian(raw: ptr8, at: int, count: int, values: ptr16, index: int) -> object:
    stop = index + count
    while index < stop:
        values[index] = raw[at] << 8 | raw[at + 1]
        values[index + 1] = raw[at + 2] << 8 | raw[at + 3]
        values[index + 2] = raw[at + 4] << 8 | raw[at + 5]
        at += 6
        index += 3
    return None
