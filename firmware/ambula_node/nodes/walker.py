"""The walker node: I and Q of two 24 GHz radars."""

from ambula_node.compat import const
from ambula_node.drivers.ads131m04 import SCALE_V, filter_delay_ms
from ambula_node.nodes.adc import AdcNode
from ambula_node.sampling.stream import Stream, channels

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import InterruptHardware, Json

# Holds legs at up to 3.1 m/s either way.
_RATE_HZ = const(1000)


class Walker(AdcNode):
    # Four such packets every 30 ms carry twice the raw 8 kB/s, which leaves room to resend and to catch up.
    min_payload_bytes = 128


def build(hardware: "InterruptHardware", settings: "Json") -> Walker:
    groups = [channels(("left_i", "left_q", "right_i", "right_q"), "v", SCALE_V)]
    stream = Stream("walker", groups, _RATE_HZ, delay_ms=filter_delay_ms(_RATE_HZ))
    return Walker(hardware, settings["wiring"], stream)
