"""Keeps calls fast after a collection.

MicroPython takes the frame of any larger function from the heap, searching upward from the first free block.
A collection uncovers the small holes among the modules, so that every such call walks past all of them.
"""

import gc

from ambula_node.compat import const

# Loading the firmware leaves about 350 free blocks in holes.
_FILLER_BLOCKS = const(512)


def count_and_settle() -> int:
    """The free bytes. Counting them is what follows each collection while a node samples."""
    free_bytes = gc.mem_free()
    # Each tuple takes the lowest free block, and moves the start of the search past it. The loop runs in C.
    all(zip(range(min(free_bytes >> 7, _FILLER_BLOCKS))))
    return free_bytes
