"""What a node needs of a board, besides its buses."""

import gc

from ambula_node.ports.micropython.heap import count_free_and_fill_holes
from tools.m0.scripts.host import encrypt_block

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# What the emulator times.
STEP, SAMPLING, INTERRUPT, COLLECTION = range(4)
# What the port keeps free beside the outbox.
WORKING_BYTES = 12288


class Board:
    runtime = "micropython"
    random_bytes = staticmethod(bytes)
    encrypt_block = staticmethod(encrypt_block)

    def __init__(self, clock: "Any", files: "Any") -> None:
        self.clock, self.files = clock, files

    def ulab(self) -> "Any":
        return None

    def unique_id(self) -> bytes:
        return b"bench"

    def battery_mv(self) -> int:
        return 0

    def collect_garbage(self) -> None:
        gc.collect()

    def free_heap_bytes(self) -> int:
        return count_free_and_fill_holes()

    def feed_watchdog(self) -> None:
        pass
