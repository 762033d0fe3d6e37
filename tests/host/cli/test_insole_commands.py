import asyncio
import io
import json

import numpy as np
import pytest

import ambula
from ambula.analysis.sensors.insole.calibration import NOMINAL, Calibration
from ambula.cli.commands.calibrate.insole import person_at_keyboard
from ambula.formats.calibration import save_calibration, wrap_calibration
from ambula.sources import open_sources
from tests.host.analysis.insole.test_analysis import BOTH, RIGHT
from tools.validation.insole import play, rms, standing


def save_table(signal, path):
    rows = np.column_stack([signal.time_s, signal.stack(signal.columns)])
    np.savetxt(path, rows, "%.3f", ",", header=",".join(["time_s", *signal.columns]), comments="")
    return path


def test_two_nodes_play_one_table_in_step(cli, tmp_path):
    table, out = save_table(BOTH[:450], tmp_path / "walk.csv"), tmp_path / "walk.ambula"
    assert cli("simulate", "insole:left", "insole:right", "--from", table, "--out", out).status == 0
    played, direct = ambula.analyze(out), ambula.analyze(table)

    found_s, true_s = (
        [each.time_s for each in result.contacts if each.time_s > 0.6] for result in (played, direct)
    )
    assert found_s == pytest.approx(true_s, abs=0.02)
    assert played.details["double_support_pct"] == pytest.approx(26, abs=3)
    assert len(played.warnings) == 1


def test_a_node_plays_the_only_foot_in_a_table_and_its_export_reads_back(cli, tmp_path):
    table, out = save_table(RIGHT[:300], tmp_path / "walk.csv"), tmp_path / "walk.ambula"
    cli("simulate", "insole", "--from", table, "--out", out, "--mtu", 23, "--loss", 0.1)
    cli("export", out, "--out", tmp_path)

    for path in (out, tmp_path / "insole.csv"):
        contacts = ambula.analyze(path).contacts
        assert [each.time_s for each in contacts] == pytest.approx([0.7, 1.7, 2.7], abs=0.015)
        assert {each.side for each in contacts} == {"left"}


def test_calibrating_gives_true_forces_removes_the_jumps_and_keeps_the_other_foot(cli, tmp_path):
    path, out = tmp_path / "insoles.json", tmp_path / "stand.ambula"
    save_calibration(path, wrap_calibration("insole", {"left": NOMINAL.to_values()}))
    outcome = cli("calibrate", "insole", "--simulate", "right", "--out", path, "--load", 5, "--load", 20)
    assert "cell 8 (toe) up to 20 kg" in outcome.out
    feet = json.loads(path.read_text())["values"]
    assert feet["left"] == NOMINAL.to_values()

    load = standing(RIGHT, "right")[:450]
    calibration = Calibration.from_values(feet["right"], "right")
    uncorrected = Calibration(calibration.curves, NOMINAL.corrections)
    zoomed_n, fixed_n, jumping_n = (
        rms([play(load, "right", 11, each, fixed=fixed).converter_errors_n[200:]])
        for each, fixed in ((calibration, False), (calibration, True), (uncorrected, False))
    )
    # One made-up load and a short calibration. tools/validation holds real loads to 8 times.
    assert fixed_n > 6 * zoomed_n
    assert jumping_n > 50 * zoomed_n

    table = save_table(load[:100], tmp_path / "stand.csv")
    cli("simulate", "insole:right", "--from", table, "--out", out, "--calibration", path)
    source = open_sources(out)[0]
    found = source.tracks["insole"].read()[:100]
    assert found.stack(load.columns) == pytest.approx(load[:100].stack(load.columns), rel=0.05)
    assert source.warnings == []


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--simulate", "left"], "already has a left insole"),
        (["--simulate", "up"], "Choose left or right"),
        (["--simulate", "left", "--port", "COM3"], "only one of"),
        (["--load", 30], "two loads"),
        (["--load", 30, "--load", 31], "too close"),
        (["--load", "nan", "--load", 30], "in kg"),
    ],
)
def test_a_calibration_that_cannot_work_is_refused_and_changes_nothing(cli, tmp_path, arguments, words):
    path = tmp_path / "insoles.json"
    save_calibration(path, wrap_calibration("insole", {"left": NOMINAL.to_values()}))
    before = path.read_bytes()
    outcome = cli("calibrate", "insole", "--out", path, *arguments)
    assert (outcome.status, path.read_bytes()) == (2, before)
    assert words in outcome.err


def test_another_kind_of_file_is_never_replaced(cli, tmp_path):
    (path := tmp_path / "notes.txt").write_text("mine")
    assert cli("calibrate", "insole", "--out", path, "--simulate", "left", "--force").status == 2
    assert path.read_text() == "mine"


def test_the_prompt_waits_for_enter_and_needs_a_keyboard(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("\n"))
    asyncio.run(person_at_keyboard("Press.", 0, 1.0))
    with pytest.raises(ambula.InputError, match="keyboard"):
        asyncio.run(person_at_keyboard("Press.", 0, 1.0))
