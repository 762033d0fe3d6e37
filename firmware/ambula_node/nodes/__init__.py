"""One node a module, imported only when it is the one in use."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Hardware, Json
    from ambula_node.nodes.base import Node

MODULES = {
    "lower-back": "lower_back",
    "insole": "insole",
    "foot": "foot",
    "thighs": "thighs",
    "walker": "walker",
}


def build_node(hardware: "Hardware", settings: "Json") -> "Node":
    module = __import__("ambula_node.nodes." + MODULES[settings["node"]], None, None, ("build",))
    node: Node = module.build(hardware, settings)
    return node
