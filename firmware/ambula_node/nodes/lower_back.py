"""The lower-back node: an IMU, and the steps found in it."""

from ambula_node.dsp.steps import SWING_SCALE_MPS2, StepDetector
from ambula_node.dsp.steps_filter import IntegerFilter
from ambula_node.nodes.imu import ImuNode, open_imu
from ambula_node.sampling.stream import Stream, channels

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.dsp.pace import Pace
    from ambula_node.interfaces import Clock, Hardware, Imu, Json, StepFilter
    from ambula_node.log.excerpts import Excerpts, ExcerptsOf


class LowerBack(ImuNode):
    def __init__(self, imu: "Imu", clock: "Clock", step_filter: "StepFilter") -> None:
        super().__init__(imu, clock)
        self._filter = step_filter
        self._detector = StepDetector(step_filter)
        self._steps = Stream("steps", [channels(("step_swing",), "mps2", SWING_SCALE_MPS2)], essential=True)
        self.streams += (self._steps,)
        # Given each step, on a node that broadcasts.
        self.pace: Pace | None = None
        self._excerpts: Excerpts | None = None
        self._motion.on_block = self._find_steps

    def clone(self) -> "LowerBack":
        """A node on the same chip with streams of its own. Only one of the two may sample at a time."""
        clone = LowerBack(self._imu, self._clock, self._filter)
        clone.pace = self.pace
        return clone

    def start(self) -> None:
        self._excerpts = None
        self._detector.reset()
        super().start()

    def keep_excerpts(self, excerpts_of: "ExcerptsOf | None") -> None:
        self._excerpts = None
        if excerpts_of is not None:
            self._excerpts = excerpts_of(self._motion)

    def on_gap(self) -> None:
        self._detector.reset()
        if self._excerpts is not None:
            self._excerpts.on_gap()

    def _find_steps(self, rows: int, first_age_ms: int) -> None:
        """Once a block, as the calls cost more than the arithmetic."""
        detector, steps, motion = self._detector, self._steps, self._motion
        found = detector.feed(motion.values, 0, rows)
        for i in range(found):
            steps.values[steps.index] = detector.swings[i]
            age_ms = first_age_ms + (detector.ages_rows[i] + 1 - rows) * 1000 // motion.rate_hz
            steps.commit(1, age_ms)
            if self.pace is not None:
                self.pace.add_step(detector.swings[i], age_ms)
        if self._excerpts is not None:
            self._excerpts.on_block(rows, found)


def build(hardware: "Hardware", settings: "Json") -> LowerBack:
    return LowerBack(open_imu(hardware, settings["wiring"]), hardware.clock, _step_filter(hardware))


def _step_filter(hardware: "Hardware") -> "StepFilter":
    # MicroPython keeps to integers even where it has ulab, as they allocate nothing.
    np = hardware.ulab() if hardware.runtime.startswith("circuitpython") else None
    if np is None:
        return IntegerFilter()
    from ambula_node.dsp.steps_ulab import UlabFilter

    return UlabFilter(np)
