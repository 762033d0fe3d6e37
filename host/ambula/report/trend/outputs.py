"""One person's progress over visits, as a page and as a table."""

from operator import attrgetter
from pathlib import Path

from ambula.analysis.report_sections import Measure
from ambula.analysis.results.to_json import to_json
from ambula.formats.spreadsheet import Cell, write_csv
from ambula.report import text
from ambula.report.interpretation.card import Answer, Tone, known
from ambula.report.interpretation.clinical_tests import MEANING_OF_SCREEN, SHORTER_THAN_STOPWATCH, screen
from ambula.report.interpretation.evidence import simulated_evidence
from ambula.report.rendering import write_page
from ambula.report.trend.charts import trend_pictures
from ambula.report.trend.detectable_change import TUG_SHARE
from ambula.report.trend.visits import Change, Visit, by_series, cautions, changes, visit_warnings, warnings

TREND_VERSION = 1

_NOTHING_TO_COMPARE = "It takes visits of one kind on two days, each with a gait speed or a Timed Up and Go."
_SWAY_GRADES = ("normal", "moderate", "major")


def write_trend_page(visits: list[Visit], path: Path, code: str | None, failures: list[str]) -> None:
    """`failures` say which files could not be used, and why."""
    code = code or next((visit.result.subject.code for visit in visits if visit.result.subject.code), None)
    dates = [visit.result.started_at for visit in visits if visit.result.started_at]
    series = by_series(visits).values()
    answers = [
        answer for same_kind in series for answer in (_tug(same_kind), _speed(same_kind, visits)) if answer
    ]
    write_page(
        path,
        "trend.html",
        title="Progress over time",
        name=code,
        facts={
            "Subject": code,
            "Visits": len(visits),
            "First": dates and text.date(dates[0]),
            "Latest": dates[1:] and text.date(dates[-1]),
        },
        simulated=any(visit.result.simulated for visit in visits),
        answers=answers or [Answer("Progress", "Nothing to compare yet", _NOTHING_TO_COMPARE)],
        cautions=cautions(visits),
        pictures=trend_pictures(visits),
        visits=[(visit, *changes(visit, visits)) for visit in visits],
        warnings=[f"Left out: {failure}" for failure in failures] + warnings(visits),
    )


def write_trend_table(visits: list[Visit], path: Path) -> None:
    rows = [_row(visit, *changes(visit, visits)) for visit in visits]
    write_csv(path, list(rows[0]), [list(row.values()) for row in rows])


def _visit_label(visit: Visit) -> str:
    started_at = visit.result.started_at
    return f"visit {visit.number}" + (f" ({text.day(started_at)})" if started_at else "")


def _speed(same_kind: list[Visit], visits: list[Visit]) -> Answer | None:
    measured = [visit for visit in same_kind if visit.speed_mps is not None]
    recent, overall = changes(measured[-1], visits) if measured else (None, None)
    if recent is None or overall is None:
        return None
    latest = measured[-1]
    tone: Tone = "good" if overall.speed_mps > 0 else "caution" if overall.size == "small" else "concern"
    name = "Mean speed" if latest.distance_m else "Timed speed" if latest.result.walk_test else "Gait speed"
    return Answer(
        f"{name} · {latest.series}",
        _verdict(overall),
        f"Visit {latest.number} against {_visit_label(overall.since)}. With no true change, two such visits "
        f"differ by up to {overall.detectable_mps:.2f} m/s in 19 cases of 20.",
        "plain" if overall.size == "none" else tone,
        text.number(latest.speed_mps),
        "m/s",
        measures=known(
            *(
                Measure(
                    f"Since {_visit_label(change.since)}", text.number(change.speed_mps, signed=True), "m/s"
                )
                for change in ([overall] if recent.since is overall.since else [overall, recent])
            ),
            Measure("Distance", latest.distance_m, "m", 0),
            Measure("Steady speed", latest.steady_speed_mps, "m/s"),
        ),
        interval="" if latest.result.walk_test else text.plus_minus(_speed_error_mps(latest)),
        evidence="" if latest.activity == "tug" else simulated_evidence(latest.result),
    )


def _speed_error_mps(visit: Visit) -> float | None:
    """The mean of the trials' errors. Most of it is a bias for the person, which does not average out."""
    return visit.mean(lambda result: result.summary.speed_error_mps)


def _verdict(change: Change) -> str:
    if change.size == "none":
        return "No detectable change"
    direction = "faster" if change.speed_mps > 0 else "slower"
    return f"{abs(change.speed_mps):.2f} m/s {direction}: a real and {change.size} change"


def _tug(same_kind: list[Visit]) -> Answer | None:
    timed = [(visit, time_s) for visit in same_kind if (time_s := visit.shown_tug_s) is not None]
    if len(timed) < 2:
        return None
    (first, first_s), (latest, latest_s) = timed[0], timed[-1]
    change_s, detectable_s = round(latest_s - first_s, 1), round(TUG_SHARE * first_s, 1)
    change = f"{abs(change_s):.1f} s {'slower' if change_s > 0 else 'faster'}"
    tone, screened = screen(latest_s, latest.is_timed_from_go)
    return Answer(
        f"Time · {latest.series}",
        f"{change if abs(change_s) > detectable_s else 'No detectable change'}. {screened}",
        text.sentences(
            f"Visit {latest.number} against {_visit_label(first)}.",
            f"A change of up to {detectable_s:.1f} s may be chance.",
            MEANING_OF_SCREEN,
            "" if latest.is_timed_from_go else SHORTER_THAN_STOPWATCH,
        ),
        tone,
        text.number(latest_s, 1),
        "s",
        measures=[Measure(f"Since {_visit_label(first)}", text.number(change_s, 1, signed=True), "s")],
        evidence=simulated_evidence(latest.result),
    )


def _row(visit: Visit, recent: Change | None, overall: Change | None) -> dict[str, Cell]:
    result = visit.result

    def of_summary(*keys: str) -> dict[str, float | None]:
        return {key: visit.mean(attrgetter(f"summary.{key}")) for key in keys}

    grades = [
        each.tug.sway for each in visit.trusted if visit.activity == "tug" and each.tug and each.tug.sway
    ]
    row = {
        "visit": visit.number,
        "started_at": result.started_at,
        "file": visit.files[0],
        "subject": result.subject.code,
        "placement": result.placement,
        "activity": visit.activity,
        "simulated": "yes" if result.simulated else "no",
        "speed_mps": visit.speed_mps,
        "change_mps": recent.speed_mps if recent else None,
        "change_size": recent.size if recent else None,
        "change_from_first_mps": overall.speed_mps if overall else None,
        "change_from_first_size": overall.size if overall else None,
        "tug_s": visit.tug_mean("total_s"),
        **of_summary("cadence_spm", "stride_length_m", "step_time_variability_pct"),
        **of_summary("stride_time_variability_pct", "step_time_asymmetry_pct"),
        "consistent_step_share": visit.tug_mean("consistent_step_share"),
        "sway": max(grades, key=_SWAY_GRADES.index, default=None),
        "notes": visit.notes,
        "warnings": " ".join(visit_warnings(visit)),
        "version": TREND_VERSION,
        # Later columns follow the version, so that the first ones keep their places.
        "trials": len(visit.trusted),
        "doubted_trials": len(visit.trials) - len(visit.trusted),
        "files": "; ".join(visit.files),
        "walking_aid": result.subject.walking_aid,
        "speed_error_mps": None if result.walk_test else _speed_error_mps(visit),
        "detectable_change_mps": recent.detectable_mps if recent else None,
        "detectable_change_from_first_mps": overall.detectable_mps if overall else None,
        "steady_speed_mps": visit.steady_speed_mps,
        "distance_m": visit.distance_m,
        "tug_from_go_s": visit.tug_mean("from_go_s"),
    }
    return {name: to_json(value) for name, value in row.items()}
