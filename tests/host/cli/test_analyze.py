import csv
import io
import json
import re
import sys

import numpy as np
import pytest

import ambula
from ambula.cli import terminal
from tests.host.formats.tables.samples import HEADER, save, text, walk

WALK = text(HEADER, walk(1500).tolist())


@pytest.fixture
def table(tmp_path):
    return save(tmp_path / "walk.csv", WALK)


def test_json_is_the_api_result_and_nothing_else(cli, table, tmp_path):
    done = cli("analyze", table, "--height", 1.7, "--json", "--summary", tmp_path / "all.csv")
    assert (done.status, done.err) == (0, "")
    assert json.loads(done.out) == ambula.analyze(table, height_m=1.7).to_dict()


def test_summary_shows_a_file_name_as_text(cli, tmp_path):
    done = cli("analyze", save(tmp_path / "[bold]\x1b[2J.csv", WALK))
    assert "[bold]\\x1b[2J.csv" in done.out
    assert "108 steps/min" in done.out
    assert "--height" in done.out


def test_a_sweep_alone_is_answered_with_its_angle(cli, tmp_path):
    frequency_mhz = np.linspace(25, 46, 400)
    s11_db = sum(-10 * np.exp(-(((frequency_mhz - dip) / 0.4) ** 2)) for dip in (27.5, 31.5, 38, 44))
    rows = "".join(f"{mhz} {db} 0\n" for mhz, db in zip(frequency_mhz, s11_db, strict=True))
    out = cli("analyze", save(tmp_path / "legs.s1p", "# MHz S DB R 50\n" + rows)).out
    assert re.search(r"Angle between the thighs: \d+ degrees", out) and "No walking" not in out


@pytest.mark.parametrize(
    ("header", "said"),
    [
        ("time_s,upper_split_hz,lower_split_hz", "Neither pair of dips was found in 200 of 200"),
        ("time_s,acc_x_mps2,acc_y_mps2,acc_z_mps2", "has no readings"),
    ],
)
def test_a_table_of_only_times_says_what_is_missing(cli, tmp_path, header, said):
    rows = "".join(f"{row / 50}{',' * header.count(',')}\n" for row in range(200))
    done = cli("analyze", save(tmp_path / "blank.csv", f"{header}\n{rows}"))
    assert said in done.out + done.err


def test_flags_say_what_the_file_does_not(cli, tmp_path):
    path = save(tmp_path / "raw.txt", text(None, walk(1500)[:, 1:] * 100, " "))
    assert cli("analyze", path).status == 2
    flags = "--rate 100 --columns ax,ay,az,gx,gy,gz --acc-unit 100/mps2 --gyr-unit 100/dps"
    summary = json.loads(cli("analyze", path, "--json", *flags.split()).out)["summary"]
    assert summary["cadence_spm"] == pytest.approx(108, abs=1)


def test_one_bad_file_does_not_stop_the_rest(cli, table, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = [
        "walk.csv",
        save(tmp_path / "=bad.csv", "nonsense").name,
        save(tmp_path / "b" / "walk.csv", WALK),
    ]
    done = cli("analyze", *files, "--json", "--summary", "all.csv", "--report", "reports")
    results = json.loads(done.out)
    assert done.status == 2
    assert "=bad.csv" in done.err
    assert [result["file"] for result in results] == list(map(str, files))
    assert ["error" in result for result in results] == [False, True, False]
    assert sorted(path.name for path in (tmp_path / "reports").iterdir()) == ["walk-2.html", "walk.html"]
    rows = list(csv.DictReader(io.StringIO((tmp_path / "all.csv").read_text())))
    assert rows[1]["file"] == "'=bad.csv"
    assert rows[1]["speed_mps"] == ""
    assert int(rows[0]["steps"]) == results[0]["summary"]["steps"] > 0

    lines = cli("analyze", *files, "--summary", "all.csv").out.splitlines()
    assert lines[2].split() == ["=bad.csv", "failed"]


@pytest.mark.parametrize("flag", ["--report", "--summary"])
def test_an_output_never_replaces_an_input(cli, table, tmp_path, flag):
    (tmp_path / "link").hardlink_to(table)
    for given, output in ((table, table), (table, tmp_path / "link"), (tmp_path, table)):
        done = cli("analyze", given, flag, output, "--force")
        assert done.status == 2
        assert "is an input" in done.err
    assert table.read_text() == WALK


def test_only_an_earlier_report_is_replaced_unasked(cli, table, tmp_path):
    page = save(tmp_path / "notes.html", "mine")
    assert "--force" in cli("analyze", table, "--report", page).err
    assert page.read_text() == "mine"
    assert cli("analyze", table, "--report", page, "--force").status == 0
    assert cli("analyze", table, "--report", page).status == 0


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_is_shown_only_on_a_terminal(monkeypatch, is_terminal):
    screen = io.StringIO()
    screen.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(terminal, "_QUIET_S", -1)
    monkeypatch.setenv("TERM", "xterm")
    with terminal.progress_bar("Analysing") as progress:
        progress(0.5)
    assert ("50%" in screen.getvalue()) == is_terminal


def test_the_api_raises_input_error_for_an_unusable_path_or_height(table):
    with pytest.raises(ambula.InputError, match="Cannot read"):
        ambula.analyze("long" * 100)
    with pytest.raises(ambula.InputError, match="is not a number"):
        ambula.analyze(table, height_m="1.7")


def test_the_table_of_many_files_tells_its_two_speeds_apart_and_names_a_bad_file_once(cli, table, tmp_path):
    done = cli("analyze", table, tmp_path / "absent.csv")
    assert re.search(r"Speed m/s +Straight m/s", done.out)
    assert done.err.count("absent.csv") == 1
