"""The fast path for lines that hold only short decimal numbers, as most sensors' tables do.

Each cell is taken as one 64-bit word, whose eight characters are converted together (SWAR, or SIMD within a
register). The values are exactly Arrow's, but come twice as fast, and other threads can run meanwhile.
"""

import numpy as np
from numpy.typing import NDArray

from ambula.signals import Floats, Indices

Words = NDArray[np.uint64]

_WORD_BYTES = 8
_EACH_BYTE = 0x0101_0101_0101_0101
_NO_POINT = 64
# By the number of bits before the decimal point's byte, first for positive and then for negative numbers.
_DIVISORS = np.outer([1, -1], 10 ** np.maximum(7 - np.arange(_NO_POINT + 1) // 8, 0)).astype(float).ravel()


def parse_decimals(text: bytes, separator: str, width: int) -> Floats | None:
    """A row for each line. None unless every cell is like `-123.4567`: a sign, and up to eight characters."""
    characters = np.frombuffer(b"\n" * _WORD_BYTES + text, np.uint8)
    ends = _cell_ends(characters, separator, width)
    if ends is None:
        return None
    is_negative = characters.take(ends[:-1] + 1) == ord("-")
    lengths = np.diff(ends) - 1 - is_negative
    if lengths.max() > _WORD_BYTES:
        return None
    words = _words_before(characters, ends[1:], lengths)
    # A point differs from every digit in the fifth bit of its byte.
    points = (words >> 4) & _EACH_BYTE
    has_point = points != 0
    if (
        (lengths <= has_point).any()
        or np.count_nonzero(has_point) != np.count_nonzero(characters == ord("."))
        or np.count_nonzero(has_point) + np.count_nonzero(characters - ord("0") < 10) != lengths.sum()
    ):
        return None
    # Close up over the point, by moving the digits before it on by one byte.
    words ^= points * (ord(".") ^ ord("0"))
    words += (words & (points - has_point)) * 255
    divisors = _DIVISORS.take(np.bitwise_count(points - 1) + is_negative * np.uint8(_NO_POINT + 1))
    values: Floats = _as_integers(words).view(np.int64) / divisors
    return values.reshape(-1, width)


def _cell_ends(characters: NDArray[np.uint8], separator: str, width: int) -> Indices | None:
    """After the end of the padding. None unless there are only whole lines of `width` cells."""
    is_line_end = characters == ord("\n")
    ends = np.flatnonzero(is_line_end | (characters == ord(separator)))[_WORD_BYTES - 1 :]
    lines = np.count_nonzero(is_line_end) - _WORD_BYTES
    is_whole = (
        lines and is_line_end[-1] and len(ends) == lines * width + 1 and is_line_end[ends[::width]].all()
    )
    return ends if is_whole else None


def _words_before(characters: NDArray[np.uint8], ends: Indices, lengths: Indices) -> Words:
    """Each digit's value in a byte, the last in the highest. Bytes before the cell are zero."""
    overlapping = np.ndarray(len(characters) - _WORD_BYTES + 1, "<u8", characters, strides=(1,))
    words: Words = overlapping.take(ends - _WORD_BYTES)
    words ^= ord("0") * _EACH_BYTE
    unused_bits = (64 - 8 * lengths).view(np.uint64)
    words >>= unused_bits
    words <<= unused_bits
    return words


def _as_integers(words: Words) -> Words:
    """Joins neighbouring digits into pairs, those into fours, and those into eights."""
    for digits, mask in ((1, 0x00FF_00FF_00FF_00FF), (2, 0x0000_FFFF_0000_FFFF), (4, 0xFFFF_FFFF)):
        words *= (10**digits << 8 * digits) + 1
        words >>= 8 * digits
        words &= mask
    return words
