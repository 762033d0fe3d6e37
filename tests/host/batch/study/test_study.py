import csv
import os
import shutil

import pytest

import ambula
from ambula.batch.study import running
from ambula.cli import main
from ambula.formats.person import Details, save_details
from ambula.report.study import review
from ambula.signals import Doubt, Subject
from tests.browser import PHONE, chromium, open_page, scrolls_sideways  # noqa: F401
from tests.host.pipeline.feet import save_sensor
from tests.host.report.results import tug, walked

MANIFEST = """file;subject;visit;height_m;placement;side;group
back.csv;<i>P1;1;1,55;;;-3
right.csv;P2;1;;foot;right;=1+1
junk.csv;P3;1;;;;
left.csv;P2;1;;foot;left;
left.csv;P4;1;;foot;left;
absent.csv;P4;1;;foot;right;
"""


def table(folder, name):
    return list(csv.DictReader((folder / "out" / f"{name}.csv").read_text(encoding="utf-8-sig").splitlines()))


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    for name, place in (("back", "pelvis"), ("left", "left_foot"), ("right", "right_foot")):
        save_sensor(folder / f"{name}.csv", place)
    (folder / "junk.csv").write_text("nonsense")
    (folder / "list.csv").write_text(MANIFEST)
    with pytest.raises(SystemExit, match="2"):
        main(["study", str(folder / "list.csv"), "--out", str(folder / "out")])
    return folder


@pytest.fixture
def moved(first_run, tmp_path):
    return shutil.copytree(first_run, tmp_path / "moved", copy_function=shutil.copy)


@pytest.fixture
def run_again(cli, moved, monkeypatch):
    """Gives the names of the recordings that were analysed anew."""
    run_all, redone = running.run_all, set()

    def watched(jobs, progress):
        outcomes = run_all(jobs, progress)
        redone.update(job.name for job, outcome in zip(jobs, outcomes, strict=True) if outcome.result)
        return outcomes

    def run(manifest=MANIFEST):
        redone.clear()
        (moved / "list.csv").write_text(manifest)
        cli("study", moved / "list.csv", "--out", moved / "out")
        return redone

    monkeypatch.setattr(running, "run_all", watched)
    return run


def test_every_line_has_a_row_with_its_own_settings(first_run):
    rows = table(first_run, "summary")
    assert [row["file"] for row in rows] == [line.split(";")[0] for line in MANIFEST.splitlines()[1:]]
    assert [row["status"] for row in rows[1:]] == ["ok", "failed", "ok", "check", "failed"]
    assert "junk.csv" in rows[2]["error"] and rows[2]["subject"] == "P3" and not rows[2]["speed_mps"]
    alone = ambula.analyze(first_run / "back.csv", height_m=1.55).to_dict()
    assert float(rows[0]["speed_mps"]) == alone["summary"]["speed_mps"]
    assert [row["group"] for row in rows[:2]] == ["-3", "'=1+1"]
    own = [row for row in table(first_run, "strides") if row["recording"] == rows[0]["recording"]]
    assert [float(row["length_m"]) for row in own] == [stride["length_m"] for stride in alone["strides"]]


def test_a_pair_is_one_recording_whose_strides_name_their_files(first_run):
    right, left = (row for row in table(first_run, "summary") if row["subject"] == "P2")
    assert (right["paired_with"], left["paired_with"]) == ("left.csv", "right.csv")
    assert left["report"] == right["report"] and abs(float(left["step_time_asymmetry_pct"])) < 2
    strides = {(row["file"], row["side"]) for row in table(first_run, "strides") if row["subject"] == "P2"}
    assert strides == {("left.csv", "left"), ("right.csv", "right")}
    assert [row["subject"] for row in table(first_run, "bouts")] == ["<i>P1", "P2", "P4"]


def test_a_second_run_redoes_nothing_even_in_a_copy(first_run, moved, run_again):
    assert run_again() == set()
    assert table(moved, "strides") == table(first_run, "strides")
    assert run_again(MANIFEST.replace(";-3", ";control")) == set()
    assert table(moved, "summary")[0]["group"] == "control"


def test_a_changed_cell_is_redone_and_a_removed_line_leaves_nothing(first_run, moved, run_again):
    assert run_again(MANIFEST.replace("1,55", "1,9").partition("left.csv;P4")[0]) == {"i-P1_1_back"}
    assert float(table(moved, "summary")[0]["speed_mps"]) > float(table(first_run, "summary")[0]["speed_mps"])
    assert sorted(path.stem for path in (moved / "out" / "reports").iterdir()) == ["P2_1_pair", "i-P1_1_back"]


def test_a_file_that_keeps_its_size_and_time_and_a_torn_cache_are_redone(moved, run_again):
    path, before = moved / "back.csv", (moved / "back.csv").stat()
    path.write_text(path.read_text().replace("1\n", "2\n"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    kept = next((moved / "out").glob(".*/P4_1_left.*"))
    kept.write_bytes(kept.read_bytes()[:200])
    assert run_again() == {"i-P1_1_back", "P4_1_left"}


def test_details_that_are_kept_beside_a_file_count_as_a_change(moved, run_again):
    save_details(moved / "back.csv", Details(Subject(age_years=80)))
    assert run_again() == {"i-P1_1_back"}
    assert float(table(moved, "summary")[0]["age_years"]) == 80


def test_no_file_of_the_users_is_replaced(cli, moved):
    (moved / "summary.csv").write_text(MANIFEST)
    assert "is an input" in cli("study", moved / "summary.csv", "--out", moved, "--force").err
    assert "--force" in cli("study", moved / "list.csv", "--out", moved).err
    assert (moved / "summary.csv").read_text() == MANIFEST


def test_a_recording_of_another_subject_or_day_needs_a_look(cli, tmp_path):
    cli("simulate", "lower-back", "--seconds", 1, "--subject", "P9", "--out", tmp_path / "a.ambula")
    (tmp_path / "list.csv").write_text("file,subject,date\na.ambula,P1,2001-01-01\n")
    assert cli("study", tmp_path / "list.csv", "--out", tmp_path / "out").status == 0
    assert "other_subject" in table(tmp_path, "summary")[0]["doubts"]
    assert "The manifest says 2001-01-01" in (tmp_path / "out" / "index.html").read_text()


@pytest.mark.parametrize(
    ("result", "words"),
    [
        (walked(doubts=[Doubt("placement", "An arm?")]), "An arm?"),
        (walked(steps=0), "No walking"),
        (walked(task="tug"), "No complete test"),
        (walked(task="tug", tugs=[tug(10), tug(11, 20)]), "2 tests"),
        (walked(gaps_s=[(1, 5)]), "25 % of the time"),
    ],
)
def test_reasons_for_a_look(result, words):
    [reason] = review(result).reasons
    assert words in reason and not review(walked()).reasons


def test_the_overview_gives_the_interval_of_the_report():
    assert review(walked(0.8, speed_error_mps=0.004)).speed == "0.80 ± 0.01"


def test_the_overview_puts_trouble_first_and_leads_to_the_reports(first_run, open_page):  # noqa: F811
    page = open_page(first_run / "out" / "index.html", PHONE)
    assert page.locator("h2").all_inner_texts() == ["Failed", "To check", "All recordings"]
    assert "analysed alone" in page.inner_text("#check") and "<i>P1" in page.inner_text(".all")
    assert not scrolls_sideways(page)
    page.click("#check a >> nth=-1")
    assert "P4" in page.inner_text(".facts")
