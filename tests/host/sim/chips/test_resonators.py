import numpy as np
import pytest

from ambula.sim.chips.ad9851 import Ad9851
from ambula.sim.chips.resonators import Circuit, Coils
from ambula_node.drivers.ad9851 import tuning_word

FREQUENCY_HZ = np.arange(24e6, 48e6, 20e3)


def dips_mhz(coils, angle_deg):
    circuit = Circuit(coils, *coils.couplings(np.array([angle_deg]))[0])
    size = np.abs([circuit.reflection(hz) for hz in FREQUENCY_HZ])
    assert size.max() < 1
    return FREQUENCY_HZ[1:-1][(size[1:-1] < size[:-2]) & (size[1:-1] < size[2:])] / 1e6


@pytest.mark.parametrize(
    ("angle_deg", "pair", "published_mhz"),
    [(-45, -2, 3.783), (-20, -2, 5.678), (-10, 0, 4.121), (10, 0, 3.686), (20, 0, 1.455), (45, -2, 4.049)],
)
def test_the_circuit_gives_the_published_splits(angle_deg, pair, published_mhz):
    dips = dips_mhz(Coils(), angle_deg)
    assert dips[pair + 1] - dips[pair] == pytest.approx(published_mhz, abs=0.07)


def test_the_lower_pair_merges_as_the_legs_part():
    assert [len(dips_mhz(Coils(), angle_deg)) for angle_deg in (20, 30)] == [4, 3]


def test_a_wider_gap_narrows_the_splits_and_the_body_lowers_every_dip():
    usual = dips_mhz(Coils(), 0)
    assert (np.diff(dips_mhz(Coils(gap_m=0.1), 0))[::2] < 0.8 * np.diff(usual)[::2]).all()
    assert (dips_mhz(Coils(detuning=0.03), 0) < usual - 0.3).all()


@pytest.mark.parametrize(("enters_serial_mode", "expected_hz"), [(True, 30e6), (False, None)])
def test_the_synthesiser_takes_serial_words_only_after_the_entry_sequence(enters_serial_mode, expected_hz):
    now_s = [0.0]
    chip = Ad9851(lambda: now_s[0])
    chip.on_reset(1)
    if enters_serial_mode:
        chip.on_w_clk(1)
        chip.on_fq_ud(1)
    chip.transfer(tuning_word(30_000), {"mode": 0})
    chip.on_fq_ud(1)
    assert chip.output_hz is None
    now_s[0] = 1e-3
    assert chip.output_hz == pytest.approx(expected_hz)
