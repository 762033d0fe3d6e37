"""The lower-back node: an IMU, and the steps found in it."""

from ambula_node.dsp.steps import SWING_SCALE_MPS2, StepDetector
from ambula_node.nodes.imu import ImuNode, open_imu
from ambula_node.stream import Stream, channels

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Clock, Hardware, Imu, Json


class LowerBack(ImuNode):
    def __init__(self, imu: "Imu", clock: "Clock") -> None:
        super().__init__(imu, clock)
        self._detector = StepDetector()
        self._steps = Stream("steps", [channels(("step_swing",), "mps2", SWING_SCALE_MPS2)], essential=True)
        self.streams += (self._steps,)

    def start(self) -> None:
        self._detector.reset()
        super().start()

    def on_rows(self, stream: Stream, rows: int, age_ms: int) -> None:
        detector, steps = self._detector, self._steps
        for i in range(detector.feed(stream.values, stream.index, rows)):
            steps.values[steps.index] = detector.swings[i]
            steps.commit(1, age_ms + detector.ages_rows[i] * 1000 // stream.rate_hz)

    def on_gap(self) -> None:
        self._detector.reset()


def build(hardware: "Hardware", settings: "Json") -> LowerBack:
    return LowerBack(open_imu(hardware, settings["wiring"]), hardware.clock)
