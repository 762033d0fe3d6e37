from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from ambula import write_report
from ambula.analysis.gait.daily import Day
from ambula.analysis.measurements import Activity, Fall, Turn
from ambula.analysis.report_sections import Panel, Plan, Plot, Section, Span, Spectrogram, Table
from ambula.report.interpretation.answers import answers
from ambula.signals import Doubt, Source, Subject
from tests.host.report.reading import drawings, labels, words
from tests.host.report.results import every_kind_of_figure, person, tug, walked


@pytest.fixture
def report(tmp_path):
    def write(result, source_name=None):
        write_report(result, tmp_path / "new" / "report.html", source_name)
        return tmp_path / "new" / "report.html"

    return write


def in_order(text, *parts):
    places = [text.index(part) for part in parts]
    return places == sorted(places)


@pytest.mark.parametrize(
    ("speed_mps", "answer"),
    [
        (0.42, "0.42 m/s Very slow"),
        (0.6, "0.60 m/s Slow"),
        (0.994, "0.99 m/s Slow"),
        (0.996, "1.00 m/s In the usual range"),
    ],
)
def test_the_verdict_agrees_with_the_speed_shown(report, speed_mps, answer):
    assert answer in words(report(walked(speed_mps)))


@pytest.mark.parametrize(
    ("total_s", "from_go_s", "answer", "tone"),
    [
        (10.4, None, "10.4 s Under 12 s", "good"),
        (10.5, None, "10.5 s Close to 12 s", "caution"),
        (11.97, None, "11.9 s Close to 12 s", "caution"),
        (12.0, None, "12.0 s 12 s or more", "concern"),
        (11.0, 11.97, "11.9 s Under 12 s", "good"),
        (11.5, 12.3, "12.3 s 12 s or more", "concern"),
    ],
)
def test_the_screen_goes_by_the_time_from_go(report, total_s, from_go_s, answer, tone):
    result = walked(tugs=[replace(tug(total_s), from_go_s=from_go_s)])
    text = words(report(result))
    assert answer in text and answers(result)[0].tone == tone
    assert ("shorter than a stopwatch" in text) == (from_go_s is None)


def test_sway_gets_a_figure_and_no_grade(report):
    result = walked(tugs=[replace(tug(9), sway="normal")])
    assert "normal" not in words(report(result)).lower()
    assert result.to_dict()["tug"]["sway"] == "normal"


def test_the_headline_is_the_mean_speed_with_its_interval(report):
    result = walked(0.95, speed_error_mps=0.123, turns=[Turn(5, 6, 180)])
    result = replace(result, summary=replace(result.summary, straight_speed_mps=0.98))
    text = words(report(result))
    assert in_order(text, "0.95 ± 0.12 m/s 95 % interval Slow", "includes 1.0 m/s", "outside the turns 0.98")
    assert "includes" not in words(report(walked(0.8, speed_error_mps=0.12)))


def test_a_walk_that_only_its_turns_make_slow_is_not_called_slow():
    result = walked(0.95, turns=[Turn(5, 6, 180)])
    (answer,) = answers(replace(result, summary=replace(result.summary, straight_speed_mps=1.08)))
    assert (answer.value, answer.tone) == ("0.95", "plain") and "Slow" not in answer.verdict


@pytest.mark.parametrize("found", [{}, {"tugs": [tug(9)]}, {"steps": 0}])
def test_a_doubt_stands_beside_the_headline_once_and_removes_its_band(report, found):
    doubt = Doubt("placement", "It swings like an <arm>.")
    result = walked(1.2, doubts=[doubt], warnings=[doubt.text], **found)
    page = report(result)
    assert words(page).count(doubt.text) == 1
    assert in_order(words(page), doubt.text, "Data quality", "No other problems")
    assert 'class="answer plain"' in page.read_text() and 'class="scale"' not in page.read_text()


@pytest.mark.parametrize(
    ("placement", "found", "is_said"),
    [
        ("walker", {}, True),
        ("thighs", {}, True),
        ("foot", {"details": {"sensor": "met", "worn_on": "foot"}}, True),
        ("foot", {"details": {"sensor": "imu", "worn_on": "shank"}}, True),
        ("foot", {"details": {"sensor": "imu", "worn_on": "foot"}}, False),
        ("lower-back", {}, False),
        ("lower-back", {"tugs": [tug(9)]}, True),
        ("pocket", {"tugs": [tug(9)]}, False),
    ],
)
def test_evidence_from_simulation_alone_is_named(placement, found, is_said):
    assert ("simulated signals only" in answers(walked(0.8, placement, **found))[0].evidence) == is_said


@pytest.mark.parametrize(
    ("age_years", "sex", "tugs", "published"),
    [
        (79.9, "F", [], "1.13 m/s Healthy women of 70 to 79"),
        (80, "male", [], "0.97 m/s Healthy men of 80 to 99"),
        (65, None, [], "1.24 / 1.34 m/s Healthy women / men of 60 to 69"),
        (72, "male", [tug(9)], "9.2 s Healthy people of 70 to 79"),
        (59, "male", [tug(9)], None),
        (12, "male", [], None),
        (None, "male", [], None),
    ],
)
def test_published_means_go_by_age_and_sex_and_name_their_source(report, age_years, sex, tugs, published):
    source = Source({}, subject=Subject(age_years=age_years, sex=sex))
    text = words(report(walked(source=source, tugs=tugs)))
    assert f"Published mean {published}" in text if published else "Published" not in text
    assert ("Bohannon" in text) == bool(published)


def test_no_side_is_named_for_a_limp(report):
    result = walked()
    result = replace(result, summary=replace(result.summary, step_time_asymmetry_pct=-14.0))
    text = words(report(result)).lower()
    assert "asymmetry 14.0 %" in text and "left" not in text and "right" not in text


def test_other_activities_and_the_time_worn_are_shown(report):
    activities = [Activity(1, 3, "stairs"), Activity(5, 8, "stairs"), Activity(12, 16, "not_worn")]
    text = words(report(walked(activities=activities)))
    assert in_order(text, "Length 16 s Worn 12 s", "Stairs 5.0 s 2 1.0 s Not worn 4.0 s 1 12.0 s")


def test_the_answer_comes_first_and_data_quality_last(report):
    result = walked(tugs=[tug(20), tug(18, 40)], sections=[Section("Signals")], warnings=["A gap of 2 s."])
    text = words(report(result))
    phases = (
        "Sit to stand 2.4 s Walk out 4.8 s Turn 3.0 s Walk back 4.6 s Turn to sit 2.2 s Stand to sit 3.0 s"
    )
    assert in_order(
        text,
        "20.0 s",
        "took 20.0 s; 18.0 s",
        phases,
        "0.91 m/s",
        "Evenly timed steps 80 %",
        "sway 3.0 %",
        "Signals",
        "A gap of 2 s.",
    )
    assert "not a medical device" in text
    assert "Simulated" not in text


def test_walking_that_is_mostly_turning_is_not_called_slow(report):
    assert "Very slow" in words(report(walked(0.5, turns=[Turn(5, 8, 180)])))
    assert "Very slow" not in words(report(walked(0.5, turns=[Turn(5, 8, 180), Turn(9, 12, -90)])))


def test_a_simulation_says_so_before_any_figure(report):
    assert in_order(words(report(walked(source=person(simulated=True)))), "Simulated", "0.85")


def test_what_was_not_measured_gets_no_number(report):
    insole = words(report(walked(None, "insole")))
    assert "100 steps/min Gait speed was not measured" in insole
    assert "m/s" not in insole

    still = words(report(walked(steps=0, task="tug")))
    assert in_order(still, "No complete test was found", "No walking was found")
    assert "None" not in insole + still


def test_days_get_a_table_and_falls_a_time_of_day(report):
    result = replace(
        walked(0.5, source=person(started_at=datetime(2026, 3, 4, 22)), falls=[Fall(9000.0)]),
        duration_s=93_600.0,
        days=[
            Day(1, "2026-03-04", 7200, 7200, 0, 0, None, None),
            Day(2, "2026-03-05", 86_400, 43_200, 4321, 2700, 0.5, 0.8),
        ],
    )
    text = words(report(result))
    assert in_order(
        text,
        "1 possible fall At 5 Mar, 00:30:00",
        "2026-03-05 24 h 00 min 12 h 00 min 4,321 45 min 0 / 0 / 0 0.50 0.80",
    )
    assert "Very slow" not in text


def test_nodes_stand_side_by_side_before_their_own_sections(report):
    nodes = [
        walked(speed_mps, "foot", source=person(side=side), sections=[Section("Phases")], warnings=[warning])
        for speed_mps, side, warning in ((0.8, "left", "Clipped."), (0.9, "right", "Lost 3."))
    ]
    whole = replace(nodes[0], nodes=nodes, warnings=["left foot: Clipped."], _sections=[Section("Symmetry")])
    text = words(report(whole))
    table = "Left foot Right foot Gait speed (m/s) 0.80 0.90"
    assert in_order(
        text, table, "Symmetry", "Left foot · Phases", "Right foot · Phases", "Right foot: Lost 3."
    )
    assert text.count("Clipped.") == 1


def test_users_text_stays_text_in_the_page_and_its_plots(report):
    nasty = r"_<b>$\frac{$&步"
    result = walked(source=person(nasty, notes=nasty), sections=[every_kind_of_figure(nasty + "\x07")])
    path = report(result, "walk\udcff<i>.csv")
    assert words(path).count(nasty) == 3
    assert "walk\ufffd<i>.csv" in words(path)
    assert "Swing 0.43 –" in words(path)
    assert len(drawings(path)) == 4
    assert all(nasty + "\ufffd" in labels(drawing) for drawing in drawings(path))


def test_empty_constant_and_missing_values_still_draw(report):
    nothing, one, gone = np.empty(0), np.ones(1), np.full(3, np.nan)
    silence = Spectrogram(np.arange(3.0), np.arange(2.0), np.full((2, 3), -np.inf))
    figures = [
        Plot("None", []),
        Plot("Odd", [Panel("y", {"a": (nothing, nothing), "b": (one, one), "c": (gone, gone)}, {"d": []})]),
        Plot("Silent", [Panel("y", background=silence)]),
        Plan("Bare", "m", {"path": np.empty((0, 2))}, spots=np.array([[0, 0, np.nan]])),
    ]
    assert len(drawings(report(walked(sections=[Section("Odd", figures=figures)])))) == 8


def test_a_week_makes_a_small_file(report):
    random = np.random.default_rng(1)
    time_s = np.arange(604_800.0)
    panel = Panel(
        "Noise",
        {"noise": (time_s, random.normal(size=len(time_s)))},
        {"steps": time_s[::10].tolist()},
        [Span("walking", start_s, start_s + 20) for start_s in time_s[::100]],
    )
    noise = Spectrogram(time_s[::100], np.arange(256.0), random.normal(0, 10, (256, 6048)))
    table = Table("Strides", ["Number"], [[number] for number in range(35_000)])
    section = Section("Week", tables=[table], figures=[Plot("All", [panel, Panel("", background=noise)])])
    path = report(walked(sections=[section], warnings=[f"Gap {number}." for number in range(5000)]))
    assert path.stat().st_size < 600_000
    assert "first 200 of 35,000" in words(path)
    assert "first 200 of 5,000" in words(path)


def test_a_command_in_a_warning_is_set_as_code_and_stays_text(tmp_path):
    write_report(walked(warnings=["Run `ambula <doctor>` on `a`."]), tmp_path / "r.html")
    assert "Run <code>ambula &lt;doctor&gt;</code> on `a`." in (tmp_path / "r.html").read_text()
