"""Keeps calls fast after a collection.

MicroPython takes the frame of any larger function from the heap, searching upward from the first free block.
A collection restarts that search at the small holes among the modules, so every such call would scan them.
"""

import gc

from ambula_node.compat import const

# Loading the firmware leaves about 350 free blocks in holes.
_FILLER_BLOCKS = const(512)


def count_free_and_fill_holes() -> int:
    """Call it after a collection. Returns the free bytes."""
    free_bytes = gc.mem_free()
    # Each tuple takes the lowest free block, and moves the start of the search past it. The loop runs in C.
    all(zip(range(min(free_bytes >> 7, _FILLER_BLOCKS))))
    return free_bytes
