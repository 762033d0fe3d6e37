"""Keeps calls fast after a collection.

MicroPython takes the frame of any larger function from the heap, searching upward from the first free block.
A collection uncovers the small holes among the modules, so that every such call walks past all of them.
"""

import gc

from ambula_node.compat import const

# Compiling leaves about 50 free blocks in holes too small for a frame.
_FILLER_BLOCKS = const(128)


def count_and_settle() -> int:
    """The free bytes. Counting them is what follows each collection while a node samples."""
    free_bytes = gc.mem_free()
    # Each of these takes one block, the lowest, and moves the start of the search past it.
    for number in range(_FILLER_BLOCKS):
        _filler = (number,)
    return free_bytes
