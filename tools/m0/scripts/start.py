"""Runs a port's start file until it opens the settings, and then builds the lower-back node.

It is kept short, as it takes its own share of the heap.
"""

import gc
import sys

import rig

from tools.m0.scripts.modules import install

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ambula_node.interfaces import Json

_BOARDS_MODULES = (
    "_bleio aesio analogio bluetooth board busio cryptolib digitalio machine microcontroller os select "
    + "storage supervisor time traceback ulab usb_cdc watchdog"
)
# What the step filter keeps in ulab's arrays, and `_bleio` in its services.
_CIRCUITPYTHON_BYTES = 5120


class Anything:
    """Any of the board's modules, and the board itself, with an empty flash and an IMU without a compass."""

    clock = rig

    def __getattr__(self, _name: str) -> "Any":
        return self

    def __call__(self, *_: object) -> "Any":
        return self

    def names(self) -> list[str]:
        return []

    def unique_id(self) -> bytes:
        return b"bench"

    def free_heap_bytes(self) -> int:
        return gc.mem_free()  # type: ignore[attr-defined, no-any-return]

    random_bytes = staticmethod(bytes)
    collect_garbage = staticmethod(gc.collect)

    def readfrom_mem_into(self, address: int, _register: int, buffer: bytearray) -> None:
        buffer[0] = 0x70 if address == 0x68 else address


def main(settings: "Json", working_bytes: int) -> None:
    """Marks one span, and prints the outbox's size and the heap in use."""
    board: Any = Anything()
    for name in _BOARDS_MODULES.split():
        sys.modules[name] = board
    install("binascii", crc32=rig.crc32, hexlify=bytes, unhexlify=None, a2b_base64=None, b2a_base64=None)
    rig.mark()
    if settings["board"]["runtime"] == "micropython":
        gc.threshold(2048)  # type: ignore[attr-defined]
        __import__("ambula_node.ports.micropython.loop")
        __import__("ambula_node.ports.micropython.bluetooth_loop")
    else:
        __import__("builtins").open = sys.exit  # type: ignore[attr-defined]
        try:  # noqa: SIM105
            __import__("ambula_node.ports.circuitpython.code")
        except SystemExit:
            pass
        board.taken = [bytearray(1024) for _ in range(_CIRCUITPYTHON_BYTES >> 10)]
    from ambula_node.app import fit_in_heap

    board.runtime = "emulated"
    app = fit_in_heap(board, settings, working_bytes)
    rig.mark()
    gc.collect()
    print(app.controller._outbox_bytes, gc.mem_alloc())  # type: ignore[attr-defined]
