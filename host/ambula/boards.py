"""The boards in boards/: their pins and abilities, and the settings that a node needs on each."""

import json
from pathlib import Path
from typing import Any

from ambula.errors import InputError
from ambula.placements import NODES, check_node
from ambula_node.settings import VERSION as SETTINGS_VERSION

OLDEST_RUNTIMES = {"micropython": (1, 23), "circuitpython": (10, 0)}

_IN_WHEEL = Path(__file__).parent / "_boards"
_FOLDER = _IN_WHEEL if _IN_WHEEL.is_dir() else Path(__file__).parents[2] / "boards"


def board_names() -> list[str]:
    return sorted(path.parent.name for path in _FOLDER.glob("*/board.json"))


def load_board(name: str) -> dict[str, Any]:
    if name not in board_names():
        raise InputError(f"There is no board {name!r}. Choose one of: {', '.join(board_names())}.")
    return _read(_FOLDER / name / "board.json")


def nodes_on(board: dict[str, Any]) -> list[str]:
    return [node for node in NODES if _wiring_path(board, node).is_file()]


def node_settings(node: str, board_name: str) -> dict[str, Any]:
    """What the firmware reads at power-on. Flashing adds the key and the user's choices."""
    board = load_board(board_name)
    if check_node(node) not in nodes_on(board):
        reason = board.get("cannot_run", {}).get(node, "it has no wiring for it")
        others = [name for name in board_names() if node in nodes_on(load_board(name))]
        raise InputError(
            f"The {node} node does not run on {board_name}: {reason}. Choose one of: {', '.join(others)}."
        )
    wiring = _read(_wiring_path(board, node))
    board.pop("cannot_run", None)
    return {"version": SETTINGS_VERSION, "node": node, "board": board, "wiring": wiring}


def choose_sensor(nodes: list[dict[str, Any]], sensor: str | None) -> None:
    """Selects the MET sensors, if they are asked for, in the settings of each node that has pins for them."""
    if sensor not in (None, "imu", "met"):
        raise InputError(f"There is no sensor {sensor!r}. Choose imu or met.")
    if sensor == "met":
        wired = [settings for settings in nodes if "met" in settings["wiring"]]
        if not wired:
            raise InputError(
                "Only the foot node on a Pico board takes molecular-electronic (MET) sensors. "
                "Leave --sensor out."
            )
        for settings in wired:
            settings["sensor"] = sensor


def _wiring_path(board: dict[str, Any], node: str) -> Path:
    return _FOLDER / str(board.get("wired_like", board["name"])) / f"{node}.json"


def _read(path: Path) -> dict[str, Any]:
    document: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
    return document
