import json

import pytest

import ambula
from tests.host.formats.tables.samples import HEADER, save, text, walk

WALK = text(HEADER, walk(1500).tolist())


def test_export_warns_reads_back_and_keeps_what_is_there(cli, tmp_path):
    table, out = save(tmp_path / "walk.csv", WALK + "the end\n"), tmp_path / "out"
    done = cli("export", table, "--out", out)
    assert "1,500 rows" in done.out
    assert "left out" in done.err
    before, after = (json.loads(cli("analyze", path, "--json").out)["contacts"] for path in (table, out))
    assert before == after != []

    assert "--force" in cli("export", table, "--out", out).err
    assert cli("export", table, "--out", out, "--force").status == 0
    assert "is an input" in cli("export", out / "imu.csv", "--out", out, "--force").err
    assert "is a file" in cli("export", table, "--out", table).err


def test_bids_needs_a_folder_of_its_own(cli, tmp_path):
    table = save(tmp_path / "walk.csv", WALK)
    assert "no BIDS data set" in cli("export", table, "--out", tmp_path, "--bids").err
    done = cli("export", table, "--out", tmp_path / "study", "--bids", "--subject", "P7", "--task", "tug")
    assert "sub-P7_task-tug_" in done.out


def test_a_recording_and_its_export_give_the_same_steps(cli, tmp_path):
    table, recording = save(tmp_path / "walk.csv", text(HEADER, walk(700).tolist())), tmp_path / "walk.ambula"
    assert cli("simulate", "lower-back", "--from", table, "--out", recording).status == 0
    assert cli("export", recording, "--out", tmp_path / "out").status == 0
    before, after = (json.loads(cli("analyze", path, "--json").out) for path in (recording, tmp_path / "out"))
    assert after["summary"]["steps"] == before["summary"]["steps"] > 0
    assert after["summary"]["speed_mps"] == pytest.approx(before["summary"]["speed_mps"], abs=1e-3)


def test_an_export_stays_simulated_until_a_real_one_replaces_it(cli, tmp_path):
    out = tmp_path / "out"
    cli("simulate", "foot", "--seconds", 1, "--out", tmp_path / "r.ambula")
    save(out / "simulated.json", "mine")
    assert "--force" in cli("export", tmp_path / "r.ambula", "--out", out).err
    cli("export", tmp_path / "r.ambula", "--out", out, "--force")
    assert (out / "imu.csv").read_text().startswith("time_s,")
    assert ambula.analyze(out).simulated and ambula.analyze(out / "imu.csv").simulated

    real = save(out / "real.csv", WALK)
    assert not ambula.analyze(real).simulated
    cli("export", real, "--out", out, "--force")
    assert not ambula.analyze(out / "imu.csv").simulated


@pytest.mark.parametrize("node", ["insole", "foot"])
def test_the_export_of_a_pair_is_read_back_as_a_pair(cli, tmp_path, node):
    recording, out = tmp_path / "pair.ambula", tmp_path / "out"
    assert cli("simulate", f"{node}:left", f"{node}:right", "--seconds", 9, "--out", recording).status == 0
    assert cli("export", recording, "--out", out).status == 0
    before, after = (ambula.analyze(path) for path in (recording, out))
    assert after.simulated
    assert after.placement == node and {contact.side for contact in after.contacts} == {"left", "right"}
    assert [contact.time_s for contact in after.contacts] == pytest.approx(
        [contact.time_s for contact in before.contacts], abs=0.011
    )
    if node == "insole":
        assert before.details["peak_force_asymmetry_pct"] is None, "uncalibrated cells would pass for a limp"


def test_bids_names_the_task_that_the_recording_was_made_for(cli, tmp_path):
    cli("simulate", "lower-back", "--task", "4m", "--seconds", 1, "--out", tmp_path / "r.ambula")
    assert "_task-4m_" in cli("export", tmp_path / "r.ambula", "--bids", "--out", tmp_path / "study").out


def test_export_says_which_of_several_sensors_it_took(cli, tmp_path):
    rows = [[*row, name] for row in walk().tolist() for name in ("A1", "B2")]
    table = save(tmp_path / "two.csv", text(f"{HEADER},device", rows))
    assert "took 'A1'" in cli("export", table, "--out", tmp_path / "first").err
    assert cli("export", table, "--sensor", "B2", "--out", tmp_path / "second").err == ""
