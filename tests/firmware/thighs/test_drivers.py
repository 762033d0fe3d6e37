import numpy as np
import pytest

from ambula.sim.chips.resonators import Coils
from ambula_node.drivers.ad9851 import tuning_word
from ambula_node.s11.pairs import assign, centre_khz, mirrored_khz
from tools.validation.support.thighs_bench import Bench


def still_bench():
    return Bench(Coils(), np.array([0.0, 9.0]), np.zeros(2))


def test_the_word_for_10_mhz_is_the_data_sheets_sent_least_significant_bit_first():
    on_the_wire = "".join(f"{byte:08b}" for byte in tuning_word(10_000))
    assert int(on_the_wire[::-1], 2) == 0x01_0E38E38E


def test_the_synthesiser_visits_25_to_46_mhz_and_then_sleeps():
    bench, visited_hz = still_bench(), []
    volts = bench.board.voltages[26]
    bench.board.voltages[26] = lambda: visited_hz.append(bench.rig.synthesiser.output_hz) or volts()
    bench.start()
    assert visited_hz[1:] == pytest.approx(25e6 + 80e3 * np.arange(263), abs=0.05)
    assert not bench.rig.synthesiser.is_awake


@pytest.mark.parametrize("volts", [0.0, 3.3])
def test_a_missing_detector_is_named_and_the_synthesiser_left_asleep(volts):
    bench = still_bench()
    bench.board.voltages[26] = lambda: volts
    with pytest.raises(OSError, match=r"AD8302 gives \d+ mV.*Check its supply"):
        bench.start()
    assert not bench.rig.synthesiser.is_awake


@pytest.mark.parametrize(("tuned_khz", "coupling"), [(28_600, 0.03), (28_600, 0.3), (40_500, 0.23)])
def test_one_dip_and_the_centre_give_the_other(tuned_khz, coupling):
    low, high = (round(tuned_khz / (1 + k) ** 0.5) for k in (coupling, -coupling))
    assert centre_khz(low, high) == pytest.approx(tuned_khz, abs=1)
    assert mirrored_khz(high, tuned_khz) == pytest.approx(low, abs=15)
    assert mirrored_khz(low, tuned_khz) == pytest.approx(high, abs=15)


@pytest.mark.parametrize(
    ("dips_khz", "lower", "upper"),
    [
        ([26100, 32200, 37600, 44200], (26100, 32200), (37600, 44200)),
        ([28750, 38500, 43000], (28750, 28750), (38500, 43000)),
        ([25400, 33600, 36700], (25400, 33600), None),
        ([34100, 36500], None, None),
        ([], None, None),
    ],
)
def test_dips_go_to_their_pairs(dips_khz, lower, upper):
    assert assign(dips_khz) == [lower, upper]
