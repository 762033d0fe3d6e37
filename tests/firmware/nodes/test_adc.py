"""Paced sampling on the chip model: every sample arrives under its true number, or is counted as lost."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest

from ambula.boards import node_settings
from ambula.signals import Signal
from ambula.sim.board import Board
from ambula.sim.feed import Feed
from ambula.sim.micropython.machine import machine_module, time_module
from ambula.sim.port_loader import PortLoader
from ambula.sim.rigs.adc import attach_adcs
from ambula_node.nodes.adc import AdcNode
from ambula_node.sampling.stream import Stream, channels

STEP_V = 1.2 / 32768


class KeptStream(Stream):
    """Keeps its rows by counter, instead of packing them."""

    def _write_block(self, values, rows, counter, age_ms):
        for row in range(rows):
            self.kept[counter + row] = list(values[row * self.width : (row + 1) * self.width])
        return True


class Bench:
    """Channel c of sample n reads n - 5000 c, so that each row says which it is."""

    def __init__(self, rate_hz=1000, width=4, drift_ppm=0.0):
        # The microsecond ticks wrap a tenth of a second in.
        self.board = Board(lambda: 0.0, drift_ppm, uptime_s=(1 << 30) / 1e6 - 0.1)
        self.wiring = node_settings("walker", "pico_w")["wiring"] | {"select": [17, 15][: (width + 3) // 4]}
        names = tuple("abcdef"[:width])
        rows = np.arange(10_000)
        columns = {name: (rows - 5000 * place + 0.5) * STEP_V for place, name in enumerate(names)}
        feed = Feed(Signal(rows / rate_hz, columns), replay=True)
        self.chips = attach_adcs(self.board, self.wiring, feed, names)
        modules = {"machine": machine_module(self.board, b""), "time": time_module(self.board)}
        modules["cryptolib"] = SimpleNamespace(aes=None)
        modules["ambula_node.log.flash_files"] = SimpleNamespace(FlashFiles=lambda _path: None)
        hardware = PortLoader(modules).load("ambula_node.ports.micropython.hardware").Hardware({})
        self.stream = KeptStream("test", [channels(names, "v")], rate_hz)
        self.stream.kept = {}
        self.stream.open(0, None, SimpleNamespace(lap_ms=0))
        self.node = AdcNode(hardware, self.wiring, self.stream)

    def run(self, seconds):
        until_s = self.board.now_s + seconds
        while self.board.now_s < until_s:
            self.board.spend(self.node.poll() / 1000)

    def finish(self, slip=0):
        """The numbers of samples kept and lost."""
        self.node.stop()
        self.stream.flush()
        for counter, row in self.stream.kept.items():
            assert abs(row[0] - counter) <= slip
            assert row == [row[0] - 5000 * place for place in range(len(row))]
        return len(self.stream.kept), self.stream.counter - len(self.stream.kept)


def started(**options):
    bench = Bench(**options)
    bench.node.start()
    bench.run(0.2)
    return bench


@pytest.mark.parametrize(("rate_hz", "width", "drift_ppm"), [(1000, 4, 0), (1000, 4, -100), (250, 6, 100)])
def test_every_sample_arrives_in_order(rate_hz, width, drift_ppm):
    bench = started(rate_hz=rate_hz, width=width, drift_ppm=drift_ppm)
    bench.run(0.8)
    kept, lost = bench.finish()
    assert lost == 0
    assert kept == pytest.approx(bench.board.now_s * rate_hz, abs=6)


def test_a_busy_main_loop_loses_nothing():
    bench = started()
    bench.board.spend(0.09)
    bench.run(0.1)
    assert bench.finish()[1] == 0


def test_a_full_ring_counts_what_it_drops():
    bench = started()
    bench.node.poll()
    bench.board.spend(0.4)
    bench.run(0.1)
    assert bench.finish()[1] == pytest.approx(400 - 127, abs=1)


@pytest.mark.parametrize("options", [{}, {"rate_hz": 250, "width": 6}])
def test_stalls_of_any_length_and_phase_are_counted_exactly(options):
    bench = started(**options)
    stalls_s = [*np.random.default_rng(1).uniform(0, 0.006, 40), 0.045, 0.4]
    for stall_s in stalls_s:
        bench.board.stall(stall_s)
        bench.run(0.01)
    stalled_rows = sum(stalls_s) * bench.stream.rate_hz
    assert stalled_rows - len(stalls_s) < bench.finish()[1] < stalled_rows + len(stalls_s)


def test_a_garbled_frame_is_dropped_and_counted():
    bench = started(rate_hz=250, width=6)
    frames = itertools.count()
    bench.chips[1].bus_fault = lambda: next(frames) in (3, 4, 20, 41)
    bench.run(0.3)
    assert bench.finish()[1] == bench.node.bus_errors == 4


def test_a_ctrl_c_that_the_interrupt_meets_reaches_the_main_loop():
    def press_ctrl_c():
        raise KeyboardInterrupt

    bench = started()
    bench.chips[0].bus_fault = press_ctrl_c
    bench.board.spend(0.002)
    bench.chips[0].bus_fault = lambda: False
    with pytest.raises(KeyboardInterrupt):
        bench.node.poll()


def test_a_brown_out_is_mended_and_counted():
    bench = started()
    bench.chips[0].power_on()
    bench.run(0.5)
    kept, lost = bench.finish(slip=2)
    assert 100 < lost < 180
    assert kept > 500


def test_a_stall_at_the_very_end_is_counted():
    bench = started()
    bench.board.stall(0.05)
    assert bench.finish()[1] == pytest.approx(50, abs=2)


def test_it_starts_again_after_standing_by():
    bench = started()
    bench.node.stop()
    bench.node.start()
    bench.run(0.2)
    assert bench.node.bus_errors == 0
    assert len(bench.stream.kept) > 300


def test_a_missing_chip_is_named():
    bench = Bench()
    bench.board.spi_chips.clear()
    with pytest.raises(OSError, match="ADS131M04 does not answer"):
        bench.node.start()


def test_a_loose_ready_wire_is_named():
    bench = Bench()
    bench.board.edge_sources.clear()
    bench.node.start()
    with pytest.raises(OSError, match="DRDY"):
        bench.run(0.3)
