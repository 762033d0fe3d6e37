"""Days of steps through the real streams, run and log, on a simulated flash and clock.

Sampling for a week would take hours, so the node here is told when its steps fall, and has samples only
near them.
"""

from array import array
from collections import deque
from itertools import cycle
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ambula.boards import node_settings
from ambula.formats.frames import body_of, split_frames
from ambula.formats.recording.writer import RecordingWriter
from ambula.signals import Floats, Signal
from ambula.sim.flash import PICO_W_FREE_BYTES, Flash
from ambula_node import wire
from ambula_node.control.controller import Controller
from ambula_node.drivers.mpu9250 import Mpu9250
from ambula_node.dsp.steps import SWING_SCALE_MPS2
from ambula_node.dsp.steps_filter import IntegerFilter
from ambula_node.log.store import LogStore
from ambula_node.nodes.lower_back import LowerBack
from ambula_node.sampling.outbox import Outbox

DAY_S = 86_400
# Most walking is indoors: half of all bouts have 16 steps or fewer, and one in 15 has over 100.
_MEDIAN_BOUT_STEPS = 16
_BOUT_SPREAD = 1.2
# The fewest peaks that the detector reports: a shift in a chair, which costs the most for each record.
_FALSE_RUN_STEPS = 3
AWAKE_S = 16 * 3600
_ROW_MS = 10
_BLOCK_ROWS = 65
_BLOCK_MS = _BLOCK_ROWS * _ROW_MS
# Often enough for the waits of the run and the log, which are about half a minute.
_REST_MS = 10_000


def daily_steps(walking: Signal, days: int, steps_a_day: int, false_a_day: int) -> Signal:
    """Bouts at random times of each waking day, cut from `walking`, which must have no pauses."""
    random = np.random.default_rng(0)
    intervals_s = np.diff(walking.time_s)
    times_s: list[Floats] = []
    places = []
    for day in range(days):
        sizes = np.maximum(random.lognormal(np.log(_MEDIAN_BOUT_STEPS), _BOUT_SPREAD, steps_a_day), 4)
        sizes = np.diff(np.unique(sizes.astype(int).cumsum().clip(0, steps_a_day)), prepend=0)
        sizes = random.permutation([*sizes, *[_FALSE_RUN_STEPS] * (false_a_day // _FALSE_RUN_STEPS)])
        free_s = AWAKE_S - sizes.sum() * intervals_s.mean() - 4 * len(sizes)
        now_s = day * DAY_S + 1.0
        for size, pause_s in zip(sizes, 4 + free_s * random.dirichlet(np.ones(len(sizes))), strict=True):
            places.append((random.integers(len(intervals_s)) + np.arange(size)) % len(intervals_s))
            times_s.append(now_s + pause_s + intervals_s[places[-1]].cumsum())
            now_s = times_s[-1][-1]
    return Signal(np.concatenate(times_s), walking[np.concatenate(places) + 1].columns)


class _ScriptedDetector:
    def __init__(self, clock: Any, steps: Signal) -> None:
        numerator, denominator = SWING_SCALE_MPS2
        swings = np.rint(steps.columns["step_swing_mps2"] * denominator / numerator).astype(int)
        self.script = deque(zip((steps.time_s * 1000).astype(int).tolist(), swings.tolist(), strict=True))
        self.last_ms = 0
        self._clock = clock

    def reset(self) -> None:
        pass

    def feed(self, *_: object) -> int:
        now_ms = self._clock.ticks_ms()
        self.ages_rows, self.swings = [], []
        while self.script and self.script[0][0] <= now_ms:
            self.last_ms, swing = self.script.popleft()
            self.ages_rows.append((now_ms - self.last_ms) // _ROW_MS)
            self.swings.append(swing)
        return len(self.swings)


class _ScriptedNode(LowerBack):
    def __init__(self, clock: Any, steps: Signal, raw_rows: NDArray[np.int16]) -> None:
        facts = ("rate_hz", "delay_ms", "acc_scale_mps2", "gyr_scale_dps", "fetch", "unpack")
        imu: Any = SimpleNamespace(
            name="", magnetometer=None, **{name: getattr(Mpu9250, name) for name in facts}
        )
        super().__init__(imu, clock, IntegerFilter())
        self._detector: Any = _ScriptedDetector(clock, steps)
        blocks = raw_rows[: len(raw_rows) // _BLOCK_ROWS * _BLOCK_ROWS].reshape(-1, _BLOCK_ROWS * 6)
        self._blocks = cycle([array("h", block.tolist()) for block in blocks])
        self._wait_ms = 0

    def start(self) -> None:
        pass

    def poll(self) -> int:
        now_ms, motion, detector = self._clock.ticks_ms(), self._motion, self._detector
        if self._wait_ms == _BLOCK_MS:
            motion.values[:] = next(self._blocks)
            motion.commit(_BLOCK_ROWS)
        elif self._wait_ms:
            motion.omit(self._wait_ms // _ROW_MS)
            self.on_gap()
        until_step_ms = detector.script[0][0] - now_ms if detector.script else _REST_MS
        if not motion.muted or until_step_ms <= _BLOCK_MS or now_ms - detector.last_ms < _BLOCK_MS:
            self._wait_ms = _BLOCK_MS
        else:
            self._wait_ms = min(until_step_ms // _BLOCK_MS * _BLOCK_MS, _REST_MS)
        return self._wait_ms


def log_days(
    steps: Signal, raw_rows: NDArray[np.int16], days: int, capacity_bytes: int = PICO_W_FREE_BYTES
) -> Flash:
    now = SimpleNamespace(ms=0)
    clock = SimpleNamespace(ticks_ms=lambda: now.ms, ticks_diff=lambda later, earlier: later - earlier)
    flash = Flash(lambda _: None, capacity_bytes)
    hardware: Any = SimpleNamespace(
        clock=clock,
        files=flash,
        runtime="simulated",
        random_bytes=lambda count: b"\1" * count,
        unique_id=bytes,
        ulab=lambda: None,
        battery_mv=int,
        collect_garbage=int,
        free_heap_bytes=int,
    )
    node = _ScriptedNode(clock, steps, raw_rows)
    controller = Controller(hardware, node_settings("lower-back", "pico_w"), node=node)
    controller.open_log().set_label(1, days)
    controller.log.set_armed(True)
    controller.do_housekeeping()
    while now.ms < days * DAY_S * 1000:
        controller.run.sample()
        controller.do_housekeeping()
        now.ms += controller.until_due_ms()
    return flash


def save_log(flash: Flash, path: Path) -> None:
    """The recording that fetching the log would give, but undated. The log is erased."""
    outbox = Outbox(2 * wire.MAX_FRAME_BYTES)
    log = LogStore(flash, outbox)
    with RecordingWriter(path, simulated=True) as writer:
        writer.declare_log()
        while log.can_upload():
            log.upload_block()
            frame = bytearray(outbox.used_bytes)
            outbox.copy(0, len(frame), memoryview(frame), 0)
            body = body_of(bytes(frame))
            for logged in split_frames(body[4:]):
                writer.add_frame(body[:4], logged)
            outbox.release(len(frame))
            log.confirm(len(frame))
