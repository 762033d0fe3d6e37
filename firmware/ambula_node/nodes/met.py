"""Three linear and three angular molecular-electronic (MET) sensors, on two ADS131M04s."""

from ambula_node.compat import const
from ambula_node.drivers.ads131m04 import SCALE_V, filter_delay_ms
from ambula_node.nodes.adc import AdcNode
from ambula_node.sampling.stream import Stream, channels

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import InterruptHardware, Json

# Five times the sensors' band, so that one RC filter is enough against aliasing.
_RATE_HZ = const(250)
_LINEAR_MV_PER_MPS2 = const(300)
_ANGULAR_MV_PER_RADPS2 = const(500)


class Met(AdcNode):
    # Four such packets every 30 ms carry twice the raw 3 kB/s, which leaves room to resend and to catch up.
    min_payload_bytes = 48

    def __init__(self, hardware: "InterruptHardware", wiring: "Json") -> None:
        linear = _scale(wiring["linear_divider"], _LINEAR_MV_PER_MPS2)
        reduction = wiring["angular_divider"] * wiring.get("angular_gain_reduction", 1)
        angular = _scale(reduction, _ANGULAR_MV_PER_RADPS2)
        groups = [
            channels(("linacc_x", "linacc_y", "linacc_z"), "mps2", linear),
            channels(("angacc_x", "angacc_y", "angacc_z"), "radps2", angular),
        ]
        super().__init__(
            hardware, wiring, Stream("met", groups, _RATE_HZ, delay_ms=filter_delay_ms(_RATE_HZ))
        )


def _scale(divider: int, mv_per_unit: int) -> "tuple[int, int]":
    return SCALE_V[0] * divider * 1000, SCALE_V[1] * mv_per_unit
