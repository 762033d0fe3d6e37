import numpy as np
import pytest

import ambula
from ambula.placements import TABLES
from ambula.sources import open_sources


@pytest.mark.parametrize("sensor", ["imu", "met"])
def test_a_simulated_foot_is_recorded_and_analysed(cli, tmp_path, sensor):
    recording = tmp_path / "foot.ambula"
    assert cli("simulate", "foot:right", "--sensor", sensor, "--seconds", 9, "--out", recording).status == 0
    result = ambula.analyze(recording)
    assert result.details["sensor"] == sensor
    assert [contact.side for contact in result.contacts] == ["right"] * 5
    assert result.strides[1].speed_mps == (pytest.approx(0.9, abs=0.05) if sensor == "imu" else None)
    assert cli("analyze", recording, "--report", tmp_path / "report.html").status == 0
    assert "Landing, on the heel" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_met_table_chooses_its_sensor_and_comes_back_in_its_units(cli, tmp_path):
    time_s = np.arange(500) / 250
    values = np.sin(np.outer(time_s, np.arange(1, 7))) * [19, 10, 5, 400, 100, 10]
    header = ",".join(("time_s", *TABLES["met"]))
    np.savetxt(
        tmp_path / "met.csv", np.column_stack([time_s, values]), delimiter=",", header=header, comments=""
    )
    assert cli("simulate", "foot", "--from", tmp_path / "met.csv", "--out", tmp_path / "a.ambula").status == 0
    recorded = open_sources(tmp_path / "a.ambula")[0].tracks["met"].read().stack(TABLES["met"])
    assert (np.abs(recorded[:490] - values[:490]).max(axis=0) < [0.001] * 3 + [0.02] * 3).all()


@pytest.mark.parametrize(
    ("node", "sensor", "words"), [("foot", "radar", "imu or met"), ("lower-back", "met", "Only the foot")]
)
def test_a_sensor_that_the_node_lacks_is_refused(cli, tmp_path, node, sensor, words):
    outcome = cli("simulate", node, "--sensor", sensor, "--out", tmp_path / "a.ambula")
    assert outcome.status == 2
    assert words in outcome.err
    assert not (tmp_path / "a.ambula").exists()
