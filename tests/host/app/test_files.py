import csv
import io
import json
import shutil

import pytest

import ambula
from ambula.app import uploads
from ambula.formats.recording.writer import RecordingWriter
from ambula.signals import Subject
from ambula.sim import simulation
from ambula.sim.ble.radio import Conditions
from ambula.sim.node import worn_settings
from ambula.sim.scene import Scene
from tests.host.app.client import walk_table


@pytest.fixture(scope="module")
def named_file(tmp_path_factory):
    """It carries its person, placement and task."""
    path = tmp_path_factory.mktemp("named") / "r.ambula"
    with RecordingWriter(path, Subject("P-07", 1.7, age_years=81), task="4m") as writer:
        simulation.simulate([worn_settings("lower-back")], Scene(seconds=1), writer, Conditions())
    return path


def add(app, content, **fields):
    form = app.upload("walk.csv", content, "P-01")
    return app.post(form.url, person="P-01", **fields)


def test_the_commands_read_the_folder_as_the_app_does(app, person, cli, tmp_path):
    add(app, walk_table(1.0), started_at="2026-03-01T09:30", notes="=1+1")
    add(app, walk_table(0.7, timed=False), started_at="2026-01-05T10:00", rate_hz="100", walking_aid="frame")
    app.settled("people/P-01")
    shown = list(csv.DictReader(io.StringIO(app.ask("people/P-01/trend.csv").body.lstrip("\ufeff"))))
    assert [float(row["speed_mps"]) for row in shown] == pytest.approx([0.7, 1.0], abs=0.15)

    copy = shutil.copytree(person.path, tmp_path / "copy")
    assert cli("trend", copy, "--out", tmp_path).status == 0
    with (tmp_path / "trend.csv").open(encoding="utf-8-sig") as table:
        assert list(csv.DictReader(table)) == shown
    subject = json.loads(cli("analyze", copy / shown[0]["file"], "--json").out)["subject"]
    assert (subject["code"], subject["height_m"], subject["walking_aid"]) == ("P-01", 1.68, "frame")


def test_a_corrected_height_reaches_earlier_results_and_changes_no_file_of_theirs(app, clinic, person):
    add(app, walk_table())
    (path,) = person.files()
    before = clinic.analyses.of(path)
    before.finished.wait()
    app.post("people/P-01/edit", height="190")
    app.settled("people/P-01")
    assert clinic.analyses.of(path).result.summary.speed_mps > before.result.summary.speed_mps
    assert path.read_bytes() == walk_table()


def test_a_file_that_names_its_person_is_filed_under_them_once(app, clinic, named_file):
    first, second = (app.upload(name, named_file.read_bytes()) for name in ("a.ambula", "b.ambula"))
    assert "/people/P-07/files/" in first.url and "added before" in second.text
    person = clinic.folder.person("P-07")
    (path,) = person.files()
    assert (person.subject.age_years, ambula.analyze(path).task) == (81, "4m")
    assert not clinic.folder.waiting_files()


def test_a_file_dropped_on_another_person_waits_for_a_choice(app, person, named_file):
    form = app.upload("a.ambula", named_file.read_bytes(), "P-01")
    assert "it is of P-07, and not of P-01" in form.text and not person.files()
    assert "Choose the person" in app.post(form.url).text
    app.post(form.url, person="P-01")
    subject = ambula.analyze(person.files()[0]).subject
    assert (subject.code, subject.height_m) == ("P-01", 1.68)


def test_a_stranger_s_file_copied_into_the_folder_stays_out_of_the_trend(app, person, named_file):
    shutil.copy(named_file, person.path)
    assert "This file is of P-07" in app.settled("people/P-01").text
    assert "no result yet" in app.ask("people/P-01/trend").text


def test_an_unreadable_file_names_the_field_that_would_help_and_is_kept(app, clinic, person):
    form = app.upload("walk.csv", walk_table(timed=False), "P-01")
    assert "“Sample rate”" in form.text and "--rate" not in form.text
    assert app.post(form.url, person="P-01").status == 400
    (waiting,) = clinic.folder.waiting_files()
    app.post(f"inbox/{waiting.name}/remove")
    assert (clinic.folder.path / "removed/inbox" / waiting.name).read_bytes() == walk_table(timed=False)


def test_no_name_replaces_a_file_or_leaves_the_inbox(app, clinic):
    names = [
        "a.csv",
        "a.csv",
        "../../a.csv",
        "C:\\x\\a.csv",
        "a.csv.details.json",
        ".",
        "",
        "é" * 300,
        "a\0b",
    ]
    for name in names:
        assert app.upload(name, name.encode() + b"?").status == 200
    kept = [path for path in clinic.folder.path.parent.rglob("*") if path.is_file()]
    assert sorted(kept) == clinic.folder.waiting_files()
    assert sorted(path.read_text(encoding="utf-8") for path in kept) == sorted(f"{name}?" for name in names)


def test_an_upload_that_is_empty_or_past_the_limit_leaves_nothing(app, clinic, monkeypatch):
    announced = app.ask("upload?name=a.csv", "POST", headers={"Content-Length": str(3 * 10**9)})
    assert announced.status == 413 and "over 2 GB" in announced.body
    monkeypatch.setattr(uploads, "MAX_UPLOAD_BYTES", 100)
    assert app.upload("a.csv", iter([b"1" * 60, b"2" * 60])).status == 413
    assert "empty" in app.upload("a.csv", b"").body
    assert not list(clinic.folder.inbox.iterdir())
