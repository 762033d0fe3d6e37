import json
import re

import numpy as np
import pytest

import ambula
from ambula.cli import recording
from ambula.sim.ble.radio import Conditions
from ambula.sim.node import simulated_settings
from ambula.sim.scene import Scene
from ambula.sim.simulation import simulated_recorder
from ambula.sim.virtual_time import run_in_virtual_time
from ambula.sources import open_sources
from tests.host.analysis.thighs.ideal import splits_hz, walking_deg, write_table


@pytest.fixture
def node(monkeypatch):
    """Puts a simulated node, worn by someone standing, in place of the one in range."""
    state = {"kind": "thighs", "is_worn": True}

    def record(names, ports, writer, plan):
        async def run():
            settings, brief = [simulated_settings(state["kind"])], type(plan)(0.5, control=plan.control)
            async with simulated_recorder(settings, Scene(seconds=0.5), Conditions(), writer, brief) as (
                recorder,
                nodes,
            ):
                state["flash"] = nodes[0].board.flash
                if not state["is_worn"]:
                    state["flash"].files.clear()
                    nodes[0].board.voltages[26] = lambda: 0.7
                await recording.run_at_terminal(recorder)

        with writer:
            run_in_virtual_time(run())

    monkeypatch.setattr(recording, "record", record)
    return state


def test_a_sweep_shows_the_dips_and_survives_export(cli, node, tmp_path):
    outcome = cli("sweep", "--out", tmp_path / "sweep.ambula")
    assert outcome.status == 0
    assert re.search(r"Lower split +6\.1", outcome.out)
    sweep = ambula.analyze(tmp_path / "sweep.ambula").details["sweep"]
    assert len(sweep["dips"]) == 4
    assert cli("export", tmp_path / "sweep.ambula", "--out", tmp_path / "tables").status == 0
    again = ambula.analyze(tmp_path / "tables" / "sweep.csv").details["sweep"]
    assert again["lower_split_hz"] == pytest.approx(sweep["lower_split_hz"], abs=2e3)


def test_a_baseline_is_taken_only_away_from_the_resonators(cli, node):
    worn = cli("sweep", "--baseline")
    assert worn.status == 2
    assert "sees a resonator" in worn.err
    node["is_worn"] = False
    assert "is stored" in cli("sweep", "--baseline").out
    assert node["flash"].names() == ["baseline"]


def test_another_node_cannot_sweep(cli, node):
    node["kind"] = "lower-back"
    assert "only the thigh node" in cli("sweep").err


def test_the_synthetic_persons_speed_comes_through_chips_firmware_and_radio(cli, tmp_path):
    out = tmp_path / "walk.ambula"
    assert cli("simulate", "thighs", "--seconds", 6, "--mtu", 23, "--loss", 0.1, "--out", out).status == 0
    result = ambula.analyze(out)
    true = Scene(seconds=6).motion.truth.strides[1]
    assert result.strides[1].speed_mps == pytest.approx(true.length_m / (true.end_s - true.start_s), abs=0.08)
    assert json.loads(cli("info", out, "--json").out)["streams"][0]["lost_samples"] == 0
    cli("export", out, "--out", tmp_path / "tables")
    for exported in (tmp_path / "tables", tmp_path / "tables" / "thighs.csv"):
        again = ambula.analyze(exported, hip_height_m=result.subject.hip_height_m)
        assert again.summary.speed_mps == pytest.approx(result.summary.speed_mps, abs=1e-3)


def test_a_table_of_splits_plays_back(cli, tmp_path):
    played_hz = splits_hz(walking_deg(step_s=1.5), noise_hz=0)
    table = write_table(tmp_path / "thighs.csv", played_hz)
    assert (
        cli("simulate", "thighs", "--from", table, "--seconds", 1, "--out", tmp_path / "a.ambula").status == 0
    )
    upper_hz = open_sources(tmp_path / "a.ambula")[0].tracks["thighs"].read().columns["upper_split_hz"]
    # The table's first moments go by while the node looks for the dips.
    errors_hz = [np.abs(upper_hz - played_hz[0, late : late + len(upper_hz)]).max() for late in range(4)]
    assert min(errors_hz) < 0.1e6


def test_motion_capture_plays(cli, data, tmp_path):
    table = data / "kinematics" / "schreiber_2014001_C3_01.csv.gz"
    assert cli("simulate", "thighs", "--from", table, "--out", tmp_path / "a.ambula").status == 0
    contacts = ambula.analyze(tmp_path / "a.ambula").contacts
    assert [contact.time_s for contact in contacts] == pytest.approx([0.65, 1.23], abs=0.06)
