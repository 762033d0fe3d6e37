from operator import add, sub
from types import SimpleNamespace

import numpy as np
import pytest

from ambula.analysis.gait.anthropometry import hip_height_m
from ambula.analysis.measurements import Options
from ambula.analysis.sensors.lower_back.step_records import stride_lengths_m
from ambula_node.dsp.pace import Pace
from ambula_node.dsp.steps import SWING_SCALE_MPS2
from tests.runtimes import run_wasm

MPS2 = SWING_SCALE_MPS2[0] / SWING_SCALE_MPS2[1]


class Walker:
    def __init__(self, height_m=None):
        self.now_ms = 0
        self.pace = Pace(
            SimpleNamespace(ticks_ms=lambda: self.now_ms, ticks_add=add, ticks_diff=sub), height_m
        )

    def walk(self, step_ms, swings):
        for swing in swings:
            self.now_ms += step_ms
            self.pace.add_step(swing, 400)
        return self.wait(0)

    def wait(self, ms):
        self.now_ms += ms
        self.pace.expire()
        return self.pace.cadence_spm, self.pace.speed_mmps / 1000


@pytest.mark.parametrize("height_m", [None, 0.8, 2.5])
@pytest.mark.parametrize(("step_ms", "swing"), [(1500, 6), (750, 30), (500, 120)])
def test_the_speed_is_the_hosts_for_the_same_step_records(height_m, step_ms, swing):
    length_m = stride_lengths_m(np.array(swing * MPS2), hip_height_m(Options(height_m=height_m)))
    cadence, speed_mps = Walker(height_m).walk(step_ms, [swing, 3 * swing] * 4)
    assert cadence == 60000 / step_ms
    assert speed_mps == pytest.approx(length_m / (2 * step_ms / 1000), abs=0.003)


def test_a_stop_shows_as_zero_and_is_not_taken_for_a_step():
    walker = Walker()
    walking = walker.walk(600, [60] * 6)
    assert walker.wait(1000) == walking
    assert walker.wait(1000) == (0, 0)
    assert walker.walk(2000, [60]) == (0, 0)
    assert walker.walk(600, [60] * 2) == walking


def test_a_runner_gets_a_cadence_but_no_speed():
    assert Walker().walk(375, [300] * 6) == (160, 0)


def test_it_allocates_nothing_with_31_bit_integers_across_the_tick_wrap():
    script = """
import micropython, time
from ambula_node.dsp.pace import Pace
class Clock:
    ticks_diff, ticks_add = staticmethod(time.ticks_diff), staticmethod(time.ticks_add)
    def ticks_ms(self):
        return self.now_ms
def walk(clock, pace):
    for step in range(40):
        clock.now_ms = time.ticks_add(clock.now_ms, 10 if step < 10 else 100000000 if step < 20 else 500)
        pace.expire()
        pace.add_step(32767, 400)
clock = Clock()
clock.now_ms = time.ticks_add(0, -3000)
pace = Pace(clock, 2.5)
micropython.heap_lock()
try:
    walk(clock, pace)
finally:
    micropython.heap_unlock()
print(pace.cadence_spm)
"""
    assert int(run_wasm(script)) == 120
