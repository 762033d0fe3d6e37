import csv
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone

import pytest

from ambula.errors import InputError
from ambula.report.interpretation.answers import answers
from ambula.report.trend.detectable_change import BETWEEN_DAYS_MPS, BETWEEN_TRIALS_MPS
from ambula.report.trend.outputs import write_trend_page, write_trend_table
from ambula.report.trend.visits import cautions, changes, in_order, of_one_person
from ambula.signals import Doubt, Source, Subject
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
    assert [visit.files for visit in visits] == [["no zone"], ["east", "later"], ["z"], ["a"]]
    assert cautions(visits)[0].startswith("No date is known for visits 3 and 4.")


@pytest.mark.parametrize(
    ("before_mps", "steps", "change_mps", "size"),
    [
        (1.0, 20, BETWEEN_TRIALS_MPS, "none"),
        (1.0, 20, BETWEEN_TRIALS_MPS + 0.01, "substantial"),
        (1.0, 20, -BETWEEN_TRIALS_MPS - 0.01, "substantial"),
        (1.0, 200, BETWEEN_DAYS_MPS, "none"),
        (1.0, 200, BETWEEN_DAYS_MPS + 0.01, "substantial"),
        (0.16, 200, 0.05, "none"),
        (0.16, 200, 0.09, "small"),
    ],
)
def test_a_change_is_real_only_beyond_the_smallest_detectable(before_mps, steps, change_mps, size):
    visits = history(walked(before_mps, steps=steps), walked(before_mps + change_mps, steps=steps))
    assert changes(visits[1], visits)[0].size == size


def trial(day, minute, speed_mps, aid=None, **found):
    source = Source({}, subject=Subject(walking_aid=aid), started_at=datetime(2026, 3, day, 10, minute))
    return f"{day}-{minute}", walked(speed_mps, source=source, **found)


def test_the_trials_of_a_day_are_averaged_without_the_doubtful(tmp_path):
    doubts = [Doubt("placement", "An arm.")]
    first = [trial(4, 0, 0.9), trial(4, 5, 1.1), trial(4, 9, 0.3, doubts=doubts)]
    visits = in_order([*first, trial(11, 0, 1.15), trial(11, 5, 1.27), trial(18, 0, 2.0, doubts=doubts)])
    write_trend_table(visits, tmp_path / "trend.csv")
    rows = list(csv.DictReader((tmp_path / "trend.csv").read_text().splitlines()))
    columns = ("file", "speed_mps", "change_size", "trials", "doubted_trials", "files", "warnings")
    assert [[row[name] for name in columns] for row in rows] == [
        ["4-0", "1.0", "", "2", "1", "4-0; 4-5; 4-9", "An arm."],
        # Between two single walks, this much would not count.
        ["11-0", "1.21", "substantial", "2", "0", "11-0; 11-5", ""],
        ["18-0", "", "", "0", "1", "18-0", "An arm."],
    ]
    assert "leaves out 1 doubtful trial" in cautions(visits)[0]


def test_trials_with_another_aid_are_not_averaged_in():
    visits = in_order([trial(4, 0, 0.5, "Cane"), trial(4, 5, 0.8, "none"), trial(4, 9, 0.6, "cane ")])
    assert [visit.speed_mps for visit in visits] == [0.55, 0.8]
    assert "walking aid differs" in cautions(visits)[0]


def test_released_columns_keep_their_places(tmp_path):
    write_trend_table(history(walked()), tmp_path / "trend.csv")
    assert (
        (tmp_path / "trend.csv")
        .read_text()
        .startswith(
            "visit,started_at,file,subject,placement,activity,simulated,speed_mps,change_mps,change_size,"
            "change_from_first_mps,change_from_first_size,tug_s,cadence_spm,stride_length_m,"
            "step_time_variability_pct,stride_time_variability_pct,step_time_asymmetry_pct,"
            "consistent_step_share,sway,notes,warnings,version,"
        )
    )


def test_times_from_go_are_used_only_if_every_visit_has_one():
    guided = [walked(tugs=[replace(tug(total_s), from_go_s=total_s + 1)]) for total_s in (14, 13)]
    assert [visit.shown_tug_s for visit in history(*guided)] == [15, 14]
    assert [visit.shown_tug_s for visit in history(*guided, walked(tugs=[tug(12)]))] == [14, 13, 12]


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
        walked(0.74, tugs=[tug(13.0)]),
        walked(0.62, tugs=[tug(9.5)]),
    )
    page, table = tmp_path / "trend.html", tmp_path / "trend.csv"
    write_trend_page(visits, page, None, ["torn.csv is empty."])
    write_trend_table(visits, table)

    for expected in (
        "9.5 s 6.5 s faster. Under 12 s",
        "0.62 m/s No detectable change",
        "0.74 ▲▲ +0.24 ▲▲ +0.24 13.0",
        "0.62 −0.12 +0.12 9.5",
        "Left out: torn.csv is empty.",
        note,
    ):
        assert expected in words(page)
    limit_mps = changes(visits[2], visits)[1].detectable_mps
    assert f"No detectable change: first ± {limit_mps:.2f} m/s" in labels(drawings(page)[0])

    rows = list(csv.DictReader(table.read_text().splitlines()))
    columns = ("speed_mps", "change_mps", "change_size", "change_from_first_mps", "tug_s", "notes")
    assert [[row[name] for name in columns] for row in rows] == [
        ["0.5", "", "", "", "16.0", f"'{note}"],
        ["0.74", "0.24", "substantial", "0.24", "13.0", ""],
        ["0.62", "-0.12", "none", "0.12", "9.5", ""],
    ]


def test_one_visit_is_no_trend(tmp_path):
    write_trend_page(history(walked()), tmp_path / "trend.html", None, [])
    assert "Nothing to compare yet" in words(tmp_path / "trend.html")


def test_a_visit_has_the_speed_that_its_own_report_shows():
    result = walked(0.8)
    result = replace(result, summary=replace(result.summary, straight_speed_mps=0.9))
    assert f"{history(result)[0].speed_mps:.2f}" == answers(result)[0].value == "0.80"
