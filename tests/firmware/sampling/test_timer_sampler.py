"""Row n is sampled in period n and holds n, so that each row says which it is."""

from types import SimpleNamespace

import pytest

from ambula.sim.board import Board
from ambula_node.sampling.outbox import Outbox
from ambula_node.sampling.run_clock import RunClock
from ambula_node.sampling.stream import Stream, channels
from ambula_node.sampling.timer_sampler import SLOTS, TimerSampler
from tools.m0.tape import pico_hardware


class Bench:
    def __init__(self, prepare=lambda hardware: None, start_delay_s=0.0):
        # The ticks wrap a tenth of a second in.
        self.board = Board(lambda: 0.0, uptime_s=(1 << 30) / 1e3 - 0.1)
        self.hardware = pico_hardware(self.board, {"board": {}})
        prepare(self.hardware)
        self.stream = Stream("test", [channels(("number", "negative"), "")], 100, 7)
        self.clock, self.outbox = RunClock(self.hardware.clock), Outbox(4096)
        self.stream.open(0, self.outbox, self.clock)
        self.stream.on_block = self._keep
        self.rows, self.error, self.takes_s = {}, None, 0.003
        self.sampler = TimerSampler(self.hardware, self.stream, self._take_row, 5)
        self.sampler.start()
        self.began_s = self.board.now_s + start_delay_s
        self.sampler.drain()

    def run_until(self, period):
        """The main loop is away until the middle of that period, and then drains."""
        self.board.spend(self.began_s + 0.005 + period / 100 - self.board.now_s)
        self.clock.update()
        self.sampler.drain()

    def lost(self):
        self.sampler.drain()
        self.sampler.stop()
        self.stream.flush()
        assert all(row == [counter, -counter] for counter, row in self.rows.items())
        return [counter for counter in range(self.stream.counter) if counter not in self.rows]

    def _take_row(self, values, at, ticks):
        error, self.error = self.error, None
        if error:
            raise error
        values[at] = int((self.board.now_s - self.began_s) * 100 + 0.01)
        values[at + 1] = -values[at]
        self.board.spend(self.takes_s)
        return ticks

    def _keep(self, rows, age_ms):
        for row in range(rows):
            self.rows[self.stream.counter + row] = self.stream.values[2 * row : 2 * row + 2].tolist()


def test_no_row_is_lost_while_the_main_loop_is_away_for_as_long_as_the_ring_lasts():
    bench = Bench()
    for period in range(SLOTS, 4 * SLOTS, SLOTS):
        bench.run_until(period)
    assert bench.lost() == []
    assert len(bench.rows) == 3 * SLOTS + 1


def test_rows_that_find_the_ring_full_are_counted_and_spoil_no_others():
    bench = Bench()
    bench.run_until(SLOTS + 2)
    bench.run_until(SLOTS + 10)
    assert bench.lost() == [SLOTS + 1, SLOTS + 2]


@pytest.mark.parametrize(("stall_s", "lost"), [(0.028, [3, 4]), (0.033, [3, 4, 5])])
def test_with_interrupts_off_rows_are_lost_unless_they_are_only_a_little_late(stall_s, lost):
    bench = Bench()
    bench.run_until(2)
    bench.board.stall(stall_s)
    bench.run_until(10)
    assert bench.lost() == lost


def test_rows_of_a_pause_are_lost_but_for_one_that_is_only_a_little_late():
    bench = Bench()
    bench.run_until(2)
    bench.sampler.pause()
    bench.run_until(4)
    bench.board.spend(0.007)
    bench.sampler.resume()
    bench.run_until(7)
    assert bench.lost() == [3, 4]


@pytest.mark.parametrize("kind", [RuntimeError, KeyboardInterrupt])
def test_what_the_interrupt_raises_reaches_the_main_loop_and_sampling_goes_on(kind):
    bench = Bench()
    bench.error = kind()
    with pytest.raises(kind):
        bench.run_until(1)
    bench.run_until(5)
    assert bench.lost() == [1]


def test_rows_that_outlast_their_period_do_not_starve_the_main_loop():
    bench = Bench()
    bench.takes_s = 0.05
    bench.run_until(100)
    assert bench.board.now_s < 1.1


def test_a_delay_in_starting_the_timer_does_not_make_every_row_late():
    def delay_first_start(hardware):
        def start_late(*arguments):
            del hardware.start_timer
            hardware.clock.sleep_ms(8)
            hardware.start_timer(*arguments)

        hardware.start_timer = start_late

    bench = Bench(delay_first_start, 0.008)
    bench.run_until(5)
    assert bench.lost() == []
    assert len(bench.rows) == 6


def test_a_micropython_without_hard_timers_gets_a_soft_one():
    def refuse_hard(hardware):
        hardware.start_timer(10, print)
        timer = hardware._timer
        hardware._timer = SimpleNamespace(
            init=lambda period, callback: timer.init(period=period, callback=callback), deinit=timer.deinit
        )

    bench = Bench(refuse_hard)
    bench.run_until(5)
    assert len(bench.lost()) == 0 < len(bench.rows)


def test_a_block_whose_first_row_came_after_the_poll_began_has_its_true_time():
    bench = Bench()
    bench.stream.flush()
    start = bench.outbox.used_bytes + 7
    bench.board.spend(0.01)
    bench.lost()
    assert int.from_bytes(bench.outbox.buffer[start : start + 5], "little", signed=True) == 10


def test_a_stuck_bus_leaves_the_main_loop_its_turn():
    bench, attempts = Bench(), []

    def time_out(values, at, ticks):
        attempts.append(ticks)
        assert len(attempts) < 5, "the interrupt never returns"
        bench.board.spend(0.05)

    bench.sampler._take_row = time_out
    bench.board.spend(0.2)
    assert len(attempts) == 1

    bench.sampler._take_row = bench._take_row
    bench.sampler.drain()
    bench.run_until(40)
    assert 1 in bench.lost() and 39 in bench.rows
