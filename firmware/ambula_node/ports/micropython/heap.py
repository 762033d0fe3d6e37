"""Collects garbage in a way that keeps calls fast.

MicroPython takes the frame of any larger function from the heap, searching upward from the first free block.
A collection uncovers the small holes among the modules, so that every such call walks past all of them.
"""

import gc

from ambula_node.compat import const

# Compiling leaves about 50 free blocks in holes too small for a frame.
_FILLER_BLOCKS = const(128)


def collect() -> None:
    gc.collect()
    # Each of these takes one block, the lowest, and moves the start of the search past it.
    for number in range(_FILLER_BLOCKS):
        _filler = (number,)
