import numpy as np
import pytest

from ambula_node.drivers.sx8724_gain import range_centre, range_width
from ambula_node.dsp.input_ranges import COARSE, WIDE
from ambula_node.nodes.insole import CLIPPED
from ambula_node.nodes.insole_ranges import plan_ranges
from tests.firmware.insole.loads import EVERYTHING, bench_under
from tools.validation.insole import paper_resolution_mbar
from tools.validation.support.insole_bench import Bench


@pytest.mark.parametrize("bits", [8, 11])
def test_no_range_lets_the_second_stage_saturate_before_the_converter(bits):
    modes, ranges = plan_ranges(bits)
    assert len(ranges.centres) <= CLIPPED
    for mode, offsets2, offsets3 in modes:
        for offset2, offset3 in zip(offsets2, offsets3, strict=True):
            ends = (range_centre(mode, offset2, offset3) + np.array([-0.5, 0.5]) * range_width(mode)) / 65536
            assert np.abs(mode[0] * ends - offset2 / 5).max() < 0.47
            assert 0 <= offset2 <= 5
            assert abs(offset3) <= 63


def test_every_voltage_has_a_range_with_room_on_both_sides():
    _, ranges = plan_ranges(11)
    widths = np.repeat(ranges.widths, np.diff(ranges.first_settings))
    for level in (2, 3, 4):
        for voltage in range(0, 17000, 7):
            setting = ranges.nearest(level, voltage)
            assert abs(voltage - ranges.centres[setting]) < 0.27 * widths[setting]


def test_it_is_coarse_in_swing_wide_at_heel_strike_and_zoomed_under_steady_load():
    readings = bench_under(*EVERYTHING).run(4).readings

    assert (readings.level[2:29] == COARSE).all()
    assert (readings.level[32:36] == WIDE).all()
    assert (readings.level[160:178] == 4).all()
    assert (readings.level[360:] == COARSE).all()
    assert not readings.clipped.any()


def test_a_sample_that_leaves_its_range_is_taken_again():
    scans = bench_under((0, 250), (1.497, 250), (1.498, 600)).run(1.6)

    assert (scans.readings.level[148] == 4).all()
    assert not scans.readings.clipped.any()
    assert np.abs(scans.readings.share - scans.true_share).max() < 0.005


@pytest.mark.parametrize("bits", [8, 11])
def test_no_steady_load_makes_it_hunt_even_on_chips_with_twice_the_errors(bits):
    # Across the end of the deepest level, where the first try may miss its range; then the whole range.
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
