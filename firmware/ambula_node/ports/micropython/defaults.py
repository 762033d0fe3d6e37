"""Settings after a `mip` install, which leaves none: a lower-back node without a key.

`ambula flash` does not copy this module, so a node that loses its settings does not fall open.
"""

import json
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Json


def default_settings() -> "Json":
    board = "pico_w" if "Pico W" in sys.implementation._machine else "pico"
    return {"node": "lower-back", "board": _read(board + ".json"), "wiring": _read("lower-back.json")}


def _read(name: str) -> "Json":
    with open(__file__.rsplit("/", 1)[0] + "/" + name) as file:
        document: Json = json.load(file)
    return document
