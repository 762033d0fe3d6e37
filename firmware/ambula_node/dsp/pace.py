"""The node's own cadence and speed over its last two strides, in integers and without allocating.

Stride length follows from the swing as in the host's analysis of step records, and with the same constants.
"""

from array import array

from ambula_node.compat import const
from ambula_node.dsp.steps import SWING_SCALE_MPS2

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Clock

_GAIN = 2.0
_HALF_LENGTH_SWING_MPS2 = 1.2
_RUNNING_SWING_MPS2 = 6.0
_RUNNING_STEP_MS = const(400)
_ASSUMED_HEIGHT_M = 1.70
_HIP_SHARE_OF_HEIGHT = 0.505

_STEPS = const(4)
_LONGEST_STEP_MS = const(2500)
# A step is found about this long after its contact, once its block of rows is full.
_FOUND_WITHIN_MS = const(1000)
_SWING_FRACTION = const(16)


class Pace:
    def __init__(self, clock: "Clock", height_m: "float | None") -> None:
        self.cadence_spm = self.speed_mmps = 0
        self._clock = clock
        hip_m = _HIP_SHARE_OF_HEIGHT * (height_m or _ASSUMED_HEIGHT_M)
        self._longest_step_mm: int = round(500 * _GAIN * hip_m ** (2 / 3))
        parts_per_mps2 = _SWING_FRACTION * SWING_SCALE_MPS2[1] / SWING_SCALE_MPS2[0]
        self._half_length_swing = round(_HALF_LENGTH_SWING_MPS2 * parts_per_mps2)
        self._running_swing = round(_RUNNING_SWING_MPS2 * parts_per_mps2)
        self._durations_ms = array("i", [0] * _STEPS)
        self._lengths_mm = array("i", [0] * _STEPS)
        self._ticks = self._swing = 0
        self._steps = -1  # since the walk's first contact

    def add_step(self, swing: int, age_ms: int) -> None:
        """A step record, whose contact was `age_ms` ago."""
        clock = self._clock
        ticks = clock.ticks_add(clock.ticks_ms(), -age_ms)
        duration_ms = clock.ticks_diff(ticks, self._ticks)
        # The weaker of two steps, as a limp jolts the trunk without carrying it forward.
        weaker = _SWING_FRACTION * min(swing, self._swing)
        self._ticks, self._swing = ticks, swing
        if self._steps < 0 or not 0 < duration_ms <= _LONGEST_STEP_MS:
            self._steps = self.cadence_spm = self.speed_mmps = 0
            return

        slot = self._steps % _STEPS
        self._steps += 1
        self._durations_ms[slot] = duration_ms
        self._lengths_mm[slot] = self._longest_step_mm * weaker // (weaker + self._half_length_swing)
        count = min(self._steps, _STEPS)
        total_ms = total_mm = 0
        for i in range(count):
            total_ms += self._durations_ms[i]
            total_mm += self._lengths_mm[i]
        self.cadence_spm = (60000 * count + total_ms // 2) // total_ms
        # The rule for length is one of walking, so a runner gets no speed.
        is_running = total_ms < count * _RUNNING_STEP_MS and weaker > self._running_swing
        self.speed_mmps = 0 if is_running else 1000 * total_mm // total_ms

    def expire(self) -> None:
        """Both figures fall to zero once two steps are overdue. Call it every second or so."""
        since_ms = self._clock.ticks_diff(self._clock.ticks_ms(), self._ticks) - _FOUND_WITHIN_MS
        if since_ms > _LONGEST_STEP_MS:
            self._steps = -1
        if self._steps < 0 or since_ms * self.cadence_spm > 2 * 60000:
            self.cadence_spm = self.speed_mmps = 0
