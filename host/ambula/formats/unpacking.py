"""Undoes the firmware's packing, for many blocks at once."""

import numpy as np
from numpy.typing import NDArray

from ambula.signals import Indices
from ambula_node.dsp.packing import GROUP_ROWS, WIDEST_CODE


def unaligned(data: NDArray[np.uint8], dtype: str) -> NDArray[np.integer]:
    """A view whose item `i` is the little-endian number that starts at byte `i`."""
    count = max(len(data) - np.dtype(dtype).itemsize + 1, 0)
    return np.ndarray((count,), dtype, data, strides=(1,))


def unpack_blocks(data: NDArray[np.uint8], starts: Indices, rows: Indices, width: int) -> NDArray[np.int16]:
    """The values of the blocks packed at `data[starts]`: one row for each channel, block after block.

    Reads never leave `data`, so a faulty block gives wrong values and nothing worse.
    """
    # Gathering from a strided view is slow, so each position gets its next four bytes as one word.
    words = np.ascontiguousarray(unaligned(np.append(data, np.zeros(3, np.uint8)), "<u4"))
    bits, group_starts = _locate_groups(data, starts, rows, width)
    masks = (np.uint32(1) << bits) - np.uint32(1)

    # The prediction runs along time, so time is the outer loop and all blocks advance together.
    longest = int(rows.max())
    values = np.empty((longest, width, len(starts)), np.int16)
    values[0] = words.take(starts + 2 * np.arange(width)[:, None], mode="clip")
    last = values[0].astype(np.int32)
    guess = last
    for row in range(1, longest):
        group, place = divmod(row - 1, GROUP_ROWS)
        bit = bits[group] * np.uint32(place)
        word = words.take(group_starts[group] + (bit >> 3), mode="clip")
        code = ((word >> (bit & 7)) & masks[group]).view(np.int32)
        values[row] = guess + ((code >> 1) ^ -(code & 1))
        value = values[row].astype(np.int32)
        guess = value + ((value - last) >> 1)
        last = value

    by_channel = values.transpose(1, 2, 0).reshape(width, -1)
    if rows.min() == longest:
        return by_channel
    return by_channel.compress((np.arange(longest) < rows[:, None]).ravel(), axis=1)


def _locate_groups(
    data: NDArray[np.uint8], starts: Indices, rows: Indices, width: int
) -> tuple[NDArray[np.uint32], Indices]:
    """The bits for each value, and the first byte, of every group: indexed by group, channel and block."""
    groups = (rows + GROUP_ROWS - 2) // GROUP_ROWS
    group = np.arange(groups.max())[None, :, None]
    nibble = 2 * (starts + 2 * width) + np.arange(width)[:, None, None] * groups + group
    bits = (data.take(nibble >> 1, mode="clip") >> (4 * (nibble & 1)).astype(np.uint8)) & 0x0F
    bits += bits == WIDEST_CODE

    sizes = (np.clip(rows - 1 - GROUP_ROWS * group, 0, GROUP_ROWS) * bits + 7) >> 3
    ends = sizes.reshape(-1, len(starts)).cumsum(axis=0).reshape(sizes.shape)
    first_bytes = ends - sizes + starts + 2 * width + (groups * width + 1) // 2
    return bits.transpose(1, 0, 2).astype(np.uint32, order="C"), first_bytes.transpose(1, 0, 2).copy()
