import json

import numpy as np
import pytest

import ambula
from ambula.sim.ble.radio import Conditions
from tests.host.pipeline.feet import save_sensor
from tests.simulated import MPU_SCALES
from tools.validation.link import play

ROUGH_LINK = ("--mtu", 23, "--loss", 0.1, "--outages", 2, "--seed", 3)


@pytest.fixture
def table(tmp_path):
    return save_sensor(tmp_path / "walk.csv", "pelvis")


def exported(cli, table, name, *flags):
    recording = table.with_name(f"{name}.ambula")
    assert cli("simulate", "lower-back", "--from", table, "--out", recording, *flags).status == 0
    assert cli("export", recording, "--out", table.with_name(name)).status == 0
    return table.with_name(name)


def test_a_table_comes_back_row_for_row_over_a_good_link_and_a_bad_one(cli, table):
    good, bad = exported(cli, table, "good"), exported(cli, table, "bad", *ROUGH_LINK)
    played, returned = (np.loadtxt(path, delimiter=",", skiprows=1) for path in (table, good / "imu.csv"))

    assert np.array_equal(np.rint(returned[:, 1:] / MPU_SCALES), np.rint(played[:, 1:] / MPU_SCALES))
    assert returned[:, 0] == pytest.approx(played[:, 0], abs=0.005)
    assert (good / "imu.csv").read_text() == (bad / "imu.csv").read_text()
    assert len(ambula.analyze(good / "imu.csv").contacts) == len(ambula.analyze(table).contacts) > 10


@pytest.mark.parametrize(("conditions", "outages"), [(Conditions(), 0), (Conditions(23, 0.1), 2)])
def test_a_real_walk_comes_back_bit_for_bit(data, tmp_path, conditions, outages):
    table = data / "back-healthy" / "s01_t1.csv.gz"
    is_exact, bytes_a_sample, extra_steps = play(table, tmp_path / "r.ambula", conditions, outages)
    assert is_exact and abs(extra_steps) <= 1
    assert conditions.mtu == 23 or bytes_a_sample <= 8


def test_info_counts_samples_and_bytes(cli, tmp_path):
    cli("simulate", "lower-back", "--seconds", 5, "--notes", "a\x1b[2Jb", "--out", tmp_path / "r.ambula")
    facts = json.loads(cli("info", tmp_path / "r.ambula", "--json").out)
    streams = {stream["name"]: stream for stream in facts["streams"]}
    assert set(streams) == {"imu", "mag", "steps"}
    assert (streams["imu"]["samples"], streams["imu"]["lost_samples"]) == (500, 0)
    assert 1500 < facts["wire_bytes"] < 6000
    shown = cli("info", tmp_path / "r.ambula").out
    assert "imu: 500 samples at 100 Hz, 0 lost" in shown and "\x1b" not in shown


def test_a_file_name_is_printed_as_text(cli, tmp_path):
    outcome = cli("simulate", "lower-back", "--seconds", 0.5, "--out", tmp_path / "a\x1b[2J\udcff.ambula")
    assert outcome.status == 0 and r"a\x1b[2J\udcff.ambula" in outcome.out


def test_the_demo_leaves_a_tug_and_never_replaces_a_recording(cli, tmp_path):
    (tmp_path / "lower-back.ambula").write_bytes(b"precious")
    assert "Timed Up and Go: " in cli("demo", "--out", tmp_path).out
    assert (tmp_path / "lower-back.ambula").read_bytes() == b"precious"
    assert "Timed Up and Go" in (tmp_path / "report.html").read_text()
    assert len(ambula.analyze(tmp_path / "lower-back-2.ambula", task="tug").tug.phases) == 6


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["elbow"], "no node 'elbow'"),
        (["lower-back:left"], "no left or right"),
        (["foot:up"], "left or right"),
        (["lower-back", "--mtu", 22], "23 to 517"),
        (["lower-back", "--loss", 10], "is a share"),
        (["lower-back", "--outages", 50], "do not fit"),
        (["lower-back", "--seconds", 0], "cannot last"),
        (["lower-back", "--seconds", "nan"], "cannot last"),
        (["lower-back", "--height", 170], "in metres"),
        (["lower-back", "--task", "dance"], "no task"),
        (["lower-back", "--board", "uno"], "no board"),
        (["lower-back", "--from", "absent.csv"], "does not exist"),
        (["lower-back", "--seconds", 2, "--loss", 0.999], "Cannot reach"),
    ],
)
def test_bad_arguments_get_one_message_and_leave_no_file(cli, tmp_path, flags, message):
    outcome = cli("simulate", *flags, "--out", tmp_path / "r.ambula")
    assert outcome.status == 2 and message in outcome.err and outcome.err.count("\n") == 1
    assert not (tmp_path / "r.ambula").exists()


def test_force_does_not_replace_the_table_that_is_played(cli, table):
    assert cli("simulate", "lower-back", "--from", table, "--out", table, "--force").status == 2
    assert table.read_text().startswith("time_s")


def test_gaps_in_a_played_table_are_reported(cli, table):
    lines = table.read_text().splitlines()
    table.write_text("\n".join(lines[:50] + lines[150:300]))
    cli("simulate", "lower-back", "--from", table, "--out", table.with_name("r.ambula"))
    assert "of gaps" in " ".join(ambula.analyze(table.with_name("r.ambula")).warnings)


@pytest.mark.parametrize(("node", "samples"), [("insole", 100), ("thighs", 50)])
def test_a_node_that_paces_itself_samples_for_the_whole_time(cli, tmp_path, node, samples):
    cli("simulate", node, "--seconds", 1, "--out", tmp_path / "r.ambula")
    main = json.loads(cli("info", tmp_path / "r.ambula", "--json").out)["streams"][0]
    assert samples <= main["samples"] <= samples + 1 and main["lost_samples"] == 0
