import numpy as np
import pytest

from ambula_node.dsp.ladder import COARSE, WIDE, Ladder, centre, span
from ambula_node.nodes.insole import CLIPPED
from tests.firmware.insole.loads import EVERYTHING, bench_under
from tools.validation.insole import paper_resolution_mbar
from tools.validation.support.insole_bench import Bench


@pytest.mark.parametrize("bits", [8, 11])
def test_no_window_lets_the_second_stage_saturate_before_the_converter(bits):
    ladder = Ladder(bits)
    assert ladder.firsts[-1] <= CLIPPED
    for setting in ladder.settings():
        level, offset2, offset3 = setting
        ends = (centre(setting) + np.array([-0.5, 0.5]) * span(level)) / 65536
        assert np.abs(level[0] * ends - offset2 / 5).max() < 0.47
        assert 0 <= offset2 <= 5
        assert abs(offset3) <= 63


def test_every_voltage_has_a_window_with_room_on_both_sides():
    ladder = Ladder(11)
    for level in (2, 3, 4):
        for position in range(0, 17000, 7):
            setting = ladder.setting(ladder.nearest(level, position))
            assert abs(position - centre(setting)) < 0.27 * span(setting[0])


def test_it_is_coarse_in_swing_wide_at_heel_strike_and_zoomed_under_steady_load():
    readings = bench_under(*EVERYTHING).run(4).readings

    assert (readings.level[2:29] == COARSE).all()
    assert (readings.level[32:36] == WIDE).all()
    assert (readings.level[160:178] == 4).all()
    assert (readings.level[360:] == COARSE).all()
    assert not readings.clipped.any()


def test_a_sample_that_leaves_its_window_is_taken_again():
    scans = bench_under((0, 250), (1.497, 250), (1.498, 600)).run(1.6)

    assert (scans.readings.level[148] == 4).all()
    assert not scans.readings.clipped.any()
    assert np.abs(scans.readings.share - scans.true_share).max() < 0.005


@pytest.mark.parametrize("bits", [8, 11])
def test_no_steady_load_makes_it_hunt_even_on_chips_with_twice_the_errors(bits):
    # Across the end of the deepest level, where the first try may miss its window; then the whole range.
    for volts in [*np.arange(0.43, 0.494, 0.004).reshape(-1, 8), np.linspace(0.03, 0.82, 8)]:
        cells = [lambda _, held=held: (held, 3000 * held) for held in volts]
        readings = Bench(cells, "right", bits, errors=2, noise=3).run(3.8).readings
        assert (readings.setting[250:] == readings.setting[-1]).all()
        assert (readings.level[-1] >= 3).all()


def test_an_open_cell_stays_wide_and_is_marked():
    bench = bench_under((0, 100))
    bench.cells[4].fault = "open"
    readings = bench.run(0.5).readings

    assert (readings.level[:, 4] == WIDE).all()
    assert (readings.clipped == (np.arange(8) == 4)).all()


def test_the_papers_resolution_above_5300_mbar():
    assert paper_resolution_mbar(5300, 5600, fixed=True) == pytest.approx(32.8, rel=0.02)
    assert paper_resolution_mbar(5300, 5600, fixed=False) == pytest.approx(1.17, rel=0.02)
