import numpy as np
import pytest

from ambula.boards import node_settings
from ambula_node.nodes.insole import build
from tests.firmware.insole.loads import EVERYTHING, bench_under
from tools.validation.support.insole_bench import Bench


@pytest.mark.parametrize("bits", [8, 11])
@pytest.mark.parametrize("clock_rate", [0.8, 1.2])
def test_each_cell_is_rebuilt_to_half_a_step_even_with_the_oscillator_a_fifth_off(bits, clock_rate):
    volts = np.linspace(0.1, 0.8, 8)
    cells = [lambda true_s, start=start: (start + 0.01 * true_s, 0.0) for start in volts]
    scans = Bench(cells, bits=bits, errors=0, noise=0, clock_rate=clock_rate).run(1.3)

    assert set(scans.readings.level.ravel()) == {1, 2, 3, 4}
    assert np.all(np.abs(scans.readings.share - scans.true_share) <= 0.55 * scans.readings.step)


def test_it_scans_at_100_hz_in_under_a_third_of_the_time():
    scans = bench_under(*EVERYTHING).run(3.995)

    assert len(scans.busy_s) == 400
    assert scans.busy_s.mean() < 0.0031
    # The stamp throws all eight cells out of their windows.
    assert 0.006 < scans.busy_s.max() < 0.008


def test_a_chip_that_browns_out_is_noticed_and_set_up_again():
    bench = bench_under((0, 100))
    bench.run(0.095)
    bench.chips[1].power_on()
    scans = bench.run(0.195)

    assert bench.node.bus_errors == 1
    assert len(scans.busy_s) == 18
    assert np.abs(scans.readings.share - scans.true_share).max() < 0.005


def test_it_starts_again_after_a_stop():
    bench = bench_under((0, 100))
    bench.node.stop()
    bench.node.start()
    scans = bench.run(0.05)
    assert np.abs(scans.readings.share - scans.true_share).max() < 0.005


def test_a_missing_chip_is_named():
    bench = bench_under((0, 0))
    bench.node.stop()
    bench.board.i2c_chips[0].pop()
    with pytest.raises(OSError, match="No SX8724C answers at address 0x4a"):
        bench.node.start()


def test_a_chip_whose_offsets_act_the_other_way_is_refused():
    bench = bench_under((0, 0))
    bench.node.stop()
    bench.chips[0].read = lambda address, count: (30400).to_bytes(2, "little")
    with pytest.raises(OSError, match="reads 30400 for 0 V"):
        bench.node.start()


def test_a_bus_too_fast_for_the_timing_is_refused():
    settings = node_settings("insole", "pico_w")
    settings["wiring"]["i2c"]["frequency_hz"] = 1_000_000
    with pytest.raises(OSError, match="400 kHz at most"):
        build(None, settings)
