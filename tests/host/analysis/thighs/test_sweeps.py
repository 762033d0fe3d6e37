import numpy as np
import pytest

import ambula
from ambula import write_report
from ambula.sim.chips.resonators import Circuit, Coils


def measured(path, angle_deg, frequency_hz, noise=0.003):
    coils = Coils()
    circuit = Circuit(coils, *coils.couplings(np.array([angle_deg]))[0])
    s11 = np.array([circuit.reflection(hz) for hz in frequency_hz])
    s11 += np.random.default_rng(0).normal(0, noise, (len(s11), 2)) @ (1, 1j)
    np.savetxt(path, np.column_stack([frequency_hz, s11.real, s11.imag]), header="Hz S RI R 50")
    return ambula.analyze(path)


@pytest.mark.parametrize(
    ("angle_deg", "dips", "points"), [(0, 4, 101), (-10, 4, 1601), (17, 4, 401), (40, 3, 201)]
)
def test_an_analysers_file_gives_dips_splits_and_the_angle(tmp_path, angle_deg, dips, points):
    result = measured(tmp_path / "legs.s1p", angle_deg, np.linspace(25e6, 46e6, points))
    sweep = result.to_dict()["details"]["sweep"]
    assert len(sweep["dips"]) == dips
    assert (sweep["lower_split_hz"] is None) == (dips == 3)
    assert sweep["angle_deg"] == pytest.approx(abs(angle_deg), abs=2.2)
    assert sweep["angle_range_deg"][0] - 0.8 < abs(angle_deg) < sweep["angle_range_deg"][1] + 0.8
    assert result.warnings == []


def test_a_wide_angle_is_marked_and_reported(tmp_path):
    result = measured(tmp_path / "legs.s1p", 55, np.linspace(1e6, 100e6, 1001))
    assert result.details["sweep"]["extrapolated"]
    write_report(result, tmp_path / "report.html", source_name="legs.s1p")
    assert "Upper split" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("frequency_hz", "reason"),
    [
        (np.linspace(25e6, 35e6, 201), "covers 25 to 35 MHz"),
        (np.linspace(35e6, 46e6, 201), "covers 35 to 46 MHz"),
        (np.linspace(1e6, 900e6, 201), "too few"),
        (np.array([30e6]), "covers 30 to 30 MHz"),
    ],
)
def test_a_sweep_that_misses_dips_says_why_it_has_no_angle(tmp_path, frequency_hz, reason):
    result = measured(tmp_path / "legs.s1p", 30, frequency_hz)
    assert result.details["sweep"]["angle_deg"] is None
    assert reason in result.details["sweep"]["why_no_angle"] == result.warnings[0]


def test_every_public_file_is_read_and_the_loops_resonate_where_they_should(data):
    loops_mhz = []
    for path in sorted((data / "touchstone").glob("*.s1p")):
        sweep = ambula.analyze(path).to_dict()["details"]["sweep"]
        assert sweep["angle_deg"] is None
        assert sweep["why_no_angle"]
        if path.name.startswith("loop"):
            loops_mhz += [dip["frequency_hz"] / 1e6 for dip in sweep["dips"]]
    assert loops_mhz == pytest.approx([29.75, 29.69, 24.93, 21.23], abs=0.015)
