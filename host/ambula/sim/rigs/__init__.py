"""A rig wires chip models to a board: `attach(board, settings, scene)`, in a module named as the node's."""

from importlib import import_module
from typing import Any

from ambula.sim.board import Board
from ambula.sim.scene import Scene
from ambula_node.nodes import MODULES


def attach_rig(board: Board, settings: dict[str, Any], scene: Scene) -> None:
    import_module(f"{__name__}.{MODULES[settings['node']]}").attach(board, settings, scene)
