"""Days of steps through the real streams, run and logbook, on a simulated flash and clock.

Sampling for a week would take hours, so the node here is told when its steps fall.
"""

import struct
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ambula.boards import node_settings
from ambula.formats.frames import split_frames
from ambula.formats.recording.writer import RecordingWriter
from ambula.signals import Floats, Signal
from ambula.sim.flash import PICO_W_FREE_BYTES, Flash
from ambula_node.drivers.mpu9250 import Mpu9250
from ambula_node.dsp.steps import SWING_SCALE_MPS2
from ambula_node.dsp.steps_filter import IntegerFilter
from ambula_node.nodes.lower_back import LowerBack
from ambula_node.station import Station

DAY_S = 86_400
# Most walking is indoors: half of all bouts have 16 steps or fewer, and one in 15 has over 100.
_MEDIAN_BOUT_STEPS = 16
_BOUT_SPREAD = 1.2
# The fewest peaks that the detector reports: a shift in a chair, which costs the most for each record.
_FALSE_RUN_STEPS = 3
_AWAKE_S = 16 * 3600
_RAW_ROWS_A_POLL = 65
_BLOCK_HEADER = struct.Struct("<HI")


@dataclass(frozen=True)
class Week:
    flash: Flash
    records: int
    raw_s: float
    # Written once the raw samples had given way, with every header and status.
    step_bytes: int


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
        free_s = _AWAKE_S - sizes.sum() * intervals_s.mean() - 4 * len(sizes)
        now_s = day * DAY_S + 1.0
        for size, pause_s in zip(sizes, 4 + free_s * random.dirichlet(np.ones(len(sizes))), strict=True):
            places.append((random.integers(len(intervals_s)) + np.arange(size)) % len(intervals_s))
            times_s.append(now_s + pause_s + intervals_s[places[-1]].cumsum())
            now_s = times_s[-1][-1]
    return Signal(np.concatenate(times_s), walking[np.concatenate(places) + 1].columns)


class _ScriptedNode(LowerBack):
    def __init__(self, clock: Any, steps: Signal, raw_rows: NDArray[np.int16]) -> None:
        facts = {name: getattr(Mpu9250, name) for name in ("rate_hz", "delay_ms", "acc_scale_mps2")}
        imu: Any = SimpleNamespace(**facts, gyr_scale_dps=Mpu9250.gyr_scale_dps, name="", magnetometer=None)
        super().__init__(imu, clock, IntegerFilter())
        self._motion.on_block = None  # the steps come from the script alone
        numerator, denominator = SWING_SCALE_MPS2
        swings = np.rint(steps.columns["step_swing_mps2"] * denominator / numerator).astype(int)
        self._script = list(zip((steps.time_s * 1000).astype(int).tolist(), swings.tolist(), strict=True))[
            ::-1
        ]
        self._raw = raw_rows[: len(raw_rows) // _RAW_ROWS_A_POLL * _RAW_ROWS_A_POLL]
        self.raw_rows = 0

    @property
    def is_raw(self) -> bool:
        return not self._motion.muted

    def start(self) -> None:
        pass

    def poll(self) -> int:
        now_ms, motion, steps = self._clock.ticks_ms(), self._motion, self._steps
        while self._script and self._script[-1][0] <= now_ms:
            step_ms, steps.values[steps.index] = self._script.pop()
            steps.commit(1, now_ms - step_ms)
        if self.is_raw:
            if now_ms:
                first = self.raw_rows % len(self._raw)
                np.frombuffer(motion.values, np.int16)[:] = self._raw[
                    first : first + _RAW_ROWS_A_POLL
                ].ravel()
                motion.commit(_RAW_ROWS_A_POLL)
                self.raw_rows += _RAW_ROWS_A_POLL
            return _RAW_ROWS_A_POLL * 1000 // motion.rate_hz
        # Often enough for the waits of the run and the logbook, which are about half a minute.
        return 2000 if steps.index or self._script[-1:] < [(now_ms + 10_000, 0)] else 10_000


def log_days(
    steps: Signal, raw_rows: NDArray[np.int16], days: float, capacity_bytes: int = PICO_W_FREE_BYTES
) -> Week:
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
    station = Station(hardware, node_settings("lower-back", "pico_w"), node=node)
    station.logbook.set_armed(True)
    station.keep_house()
    raw_bytes = 0
    while now.ms < days * DAY_S * 1000:
        station.sample()
        station.keep_house()
        if node.is_raw:
            raw_bytes = station.logbook.stored_bytes
        now.ms += station.until_due_ms()
    return Week(flash, len(steps), node.raw_rows / 100, station.logbook.stored_bytes - raw_bytes)


def save_log(flash: Flash, path: Path) -> None:
    """The recording that fetching the log would give, but undated."""
    with RecordingWriter(path, simulated=True) as writer:
        for _, segment in sorted(flash.files.items()):
            at = 0
            while at < len(segment):
                start = at + _BLOCK_HEADER.size
                at = start + _BLOCK_HEADER.unpack_from(segment, at)[0]
                for frame in split_frames(segment[start + 4 : at]):
                    writer.add_frame(segment[start : start + 4], frame)
