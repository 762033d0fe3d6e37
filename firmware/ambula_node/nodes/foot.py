"""The foot node: an IMU, or six molecular-electronic (MET) sensors. Only the one in use is loaded."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import InterruptHardware, Json
    from ambula_node.nodes.base import Node


def build(hardware: "InterruptHardware", settings: "Json") -> "Node":
    wiring = settings["wiring"]
    if settings.get("sensor") != "met":
        from ambula_node.nodes.imu import ImuNode, open_imu

        return ImuNode(open_imu(hardware, wiring), hardware.clock)
    if "met" not in wiring:
        raise OSError("This board has no wiring for MET sensors. Use a Pico or a Pico W, or an IMU.")
    from ambula_node.nodes.met import Met

    return Met(hardware, wiring["met"])
