"""Collects garbage while a node samples, in heaps that are ever harder to collect."""

# First, as it lays the heap out.
from tools.m0.scripts.node import serve, start

# isort: split
import gc

import rig

from tools.m0.scripts.board import COLLECTION, WORKING_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MARK_STACK_ENTRIES = 64
_BLOCK_BYTES = 16
_COLLECTIONS = 5
_BETWEEN_MS = 53
# For the host to poll once more.
_HAND_OVER_MS = 1500


def overflowing(times: int) -> object:
    """Each tuple fills the mark stack before it names the next, which lies lower in the heap.

    So each is left for one more scan of the whole heap: see `gc_deal_with_stack_overflow` in py/gc.c.
    """
    chain: object = None
    for _ in range(times):
        chain = tuple([(entry,) for entry in range(_MARK_STACK_ENTRIES)] + [chain or (times,)])
    return chain


def filling(holes_between: int) -> object:
    """One-block objects in all the heap but the working memory, with 0 or 1 free blocks between them."""
    _working_room = bytearray(WORKING_BYTES)
    chain: object = None
    for count in range(gc.mem_free() // (_BLOCK_BYTES << holes_between) - 8):  # type: ignore[attr-defined]
        chain = (chain, count)
        _hole = (count,) if holes_between else None
    return chain


def main(is_hard: bool, *arguments: "Any") -> None:
    """Marks a span for each layout. Unless `is_hard`, the interrupt waits for each collection to end."""
    app, _, host = start(*arguments)
    collect = rig.Metered(gc.collect, COLLECTION)
    kept = []
    rig.mark()
    # Each adds to those before. tools/m0/garbage.py has their names.
    for add, argument in ((overflowing, 0), (overflowing, 1), (overflowing, 4), (filling, 1), (filling, 0)):
        rig.freeze()
        gc.collect()
        kept.append(add(argument))
        gc.collect()
        print(gc.mem_alloc())  # type: ignore[attr-defined]
        rig.thaw()
        serve(app.step, host, _BETWEEN_MS)
        for _ in range(_COLLECTIONS):
            app.step()
            rig.mask_interrupt(not is_hard)
            collect()
            rig.mask_interrupt(False)
            serve(app.step, host, _BETWEEN_MS)
        rig.mark()
    serve(app.step, host, _HAND_OVER_MS)
