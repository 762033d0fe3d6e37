import csv
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone

import pytest

from ambula.errors import InputError
from ambula.report.answers import answers
from ambula.report.trend import write_trend_page, write_trend_table
from ambula.report.visits import Visit, cautions, changes, in_order, of_one_person
from tests.host.report.reading import drawings, labels, words
from tests.host.report.results import history, person, tug, walked


def test_visits_go_by_the_instant_and_the_undated_keep_their_order():
    noon = datetime(2026, 3, 4, 12, tzinfo=UTC)
    started = {
        "z": None,
        "later": noon,
        "a": None,
        "east": (noon - timedelta(hours=1)).astimezone(timezone(timedelta(hours=9))),
        "no zone": datetime(2026, 1, 1),
    }
    visits = in_order([(file, walked(source=person(started_at=at))) for file, at in started.items()])
    assert [visit.file for visit in visits] == ["no zone", "east", "later", "z", "a"]
    assert cautions(visits)[0].startswith("No date is known for visits 4 and 5.")


@pytest.mark.parametrize(
    ("speed_mps", "size"),
    [
        (0.74, "none"),
        (0.75, "small"),
        (0.65, "small"),
        (0.79, "small"),
        (0.8, "substantial"),
        (0.6, "substantial"),
    ],
)
def test_changes_are_marked_from_exactly_their_thresholds(speed_mps, size):
    visits = history(walked(0.7), walked(speed_mps))
    assert changes(visits[1], visits)[0].size == size


def test_only_like_is_compared_with_like():
    visits = history(
        walked(0.7),
        walked(0.5, tugs=[tug(15)]),
        walked(0.9, "foot"),
        walked(1.2, source=person(simulated=True)),
        walked(steps=0),
        walked(0.72),
    )
    assert [changes(visit, visits)[0] is None for visit in visits] == [True] * 5 + [False]
    assert changes(visits[-1], visits)[0].speed_mps == 0.02
    notes = " ".join(cautions(visits))
    assert "of 4 kinds" in notes
    assert "No walking was found in visit 5." in notes


def test_a_height_that_differs_is_pointed_out():
    first = walked(0.7)
    assert not cautions(history(first, first))
    unknown = replace(first, subject=replace(first.subject, height_m=None))
    assert "--height" in cautions(history(first, unknown))[0]


def test_people_are_never_mixed():
    files = [(str(code), walked(source=person(code))) for code in ("A", None, "B")]
    with pytest.raises(InputError, match=r"2 people \('A', 'B'\).*--subject"):
        of_one_person(files, None)
    with pytest.raises(InputError, match="No file has the subject code 'C'"):
        of_one_person(files, "C")
    assert of_one_person(files, "B") == files[2:]
    assert of_one_person(files[:2], None) == files[:2]


def test_page_and_table_tell_the_same_story(tmp_path):
    note = "=1+1 <b>"
    visits = history(
        walked(0.50, tugs=[tug(16.0)], source=person(notes=note)),
        walked(0.64, tugs=[tug(13.0)]),
        walked(0.58, tugs=[tug(11.5)]),
    )
    page, table = tmp_path / "trend.html", tmp_path / "trend.csv"
    write_trend_page(visits, page, None, ["torn.csv is empty."])
    write_trend_table(visits, table)

    for expected in (
        "11.5 s 4.5 s faster, and now under 12 s",
        "0.58 m/s 0.08 m/s faster: a small change",
        "0.64 ▲▲ +0.14 ▲▲ +0.14 13.0",
        "0.58 ▼ −0.06 ▲ +0.08 11.5",
        "Left out: torn.csv is empty.",
        note,
    ):
        assert expected in words(page)
    assert "First visit ± 0.05 m/s" in labels(drawings(page)[0])

    rows = list(csv.DictReader(table.read_text().splitlines()))
    columns = ("speed_mps", "change_mps", "change_size", "change_from_first_mps", "tug_s", "notes")
    assert [[row[name] for name in columns] for row in rows] == [
        ["0.5", "", "", "", "16.0", f"'{note}"],
        ["0.64", "0.14", "substantial", "0.14", "13.0", ""],
        ["0.58", "-0.06", "small", "0.08", "11.5", ""],
    ]


def test_one_visit_is_no_trend(tmp_path):
    write_trend_page(history(walked()), tmp_path / "trend.html", None, [])
    assert "Nothing to compare yet" in words(tmp_path / "trend.html")


def test_a_visit_has_the_speed_that_its_own_report_shows():
    result = walked(0.8)
    result = replace(result, summary=replace(result.summary, straight_speed_mps=0.9))
    assert f"{Visit(1, '', result).speed_mps:.2f}" == answers(result)[0].value == "0.90"
