"""One person's progress over visits, as a page and as a table."""

from pathlib import Path

from ambula.analysis.sections import Measure
from ambula.formats.spreadsheet import Cell, write_csv
from ambula.report import text
from ambula.report.answers import (
    MEANING_OF_CHANGE,
    MEANING_OF_SCREEN,
    TUG_SCREEN_S,
    Answer,
    Tone,
    tug_time,
)
from ambula.report.page import write_page
from ambula.report.trend_figures import trend_pictures
from ambula.report.visits import Change, Visit, by_series, cautions, changes, warnings

TREND_VERSION = 1

_NOTHING_TO_COMPARE = "It takes two visits of one kind, each with a gait speed or a Timed Up and Go."


def write_trend_page(visits: list[Visit], path: Path, code: str | None, failures: list[str]) -> None:
    """`failures` say which files could not be used, and why."""
    code = code or next((visit.result.subject.code for visit in visits if visit.result.subject.code), None)
    dates = [visit.result.started_at for visit in visits if visit.result.started_at]
    series = by_series(visits).values()
    answers = [answer for alike in series for answer in (_tug(alike), _speed(alike, visits)) if answer]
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


def _since(visit: Visit) -> str:
    started_at = visit.result.started_at
    return f"visit {visit.number}" + (f" ({text.day(started_at)})" if started_at else "")


def _speed(alike: list[Visit], visits: list[Visit]) -> Answer | None:
    measured = [visit for visit in alike if visit.speed_mps is not None]
    recent, overall = changes(measured[-1], visits) if measured else (None, None)
    if recent is None or overall is None:
        return None
    tone: Tone = "good" if overall.speed_mps > 0 else "caution" if overall.size == "small" else "concern"
    return Answer(
        f"Gait speed · {alike[0].series}",
        _verdict(overall),
        f"Visit {measured[-1].number} against {_since(overall.since)}. {MEANING_OF_CHANGE}",
        "plain" if overall.size == "none" else tone,
        text.number(measured[-1].speed_mps),
        "m/s",
        measures=[
            Measure(f"Since {_since(change.since)}", text.number(change.speed_mps, signed=True), "m/s")
            for change in ([overall] if recent.since is overall.since else [overall, recent])
        ],
    )


def _verdict(change: Change) -> str:
    if change.size == "none":
        return "No meaningful change"
    direction = "faster" if change.speed_mps > 0 else "slower"
    return f"{abs(change.speed_mps):.2f} m/s {direction}: a {change.size} change"


def _tug(alike: list[Visit]) -> Answer | None:
    first, latest = alike[0].result.tug, alike[-1].result.tug
    if alike[0].activity != "tug" or len(alike) < 2 or first is None or latest is None:
        return None
    change_s = round(float(tug_time(latest)) - float(tug_time(first)), 1)
    was_at_risk, is_at_risk = first.total_s >= TUG_SCREEN_S, latest.total_s >= TUG_SCREEN_S
    screen = f"{TUG_SCREEN_S:g} s or more" if is_at_risk else f"under {TUG_SCREEN_S:g} s"
    change = f"{abs(change_s):.1f} s {'slower' if change_s > 0 else 'faster'}" if change_s else "Unchanged"
    return Answer(
        f"Time · {alike[0].series}",
        f"{change}, and {'still' if is_at_risk == was_at_risk else 'now'} {screen}",
        f"Visit {alike[-1].number} against {_since(alike[0])}. {MEANING_OF_SCREEN}",
        "concern" if is_at_risk else "good",
        tug_time(latest),
        "s",
    )


def _row(visit: Visit, recent: Change | None, overall: Change | None) -> dict[str, Cell]:
    result = visit.result
    plain = result.to_dict()
    summary, tug = plain["summary"], plain["tug"] if visit.activity == "tug" else {}
    return {
        "visit": visit.number,
        "started_at": plain["started_at"],
        "file": visit.file,
        "subject": result.subject.code,
        "placement": result.placement,
        "activity": visit.activity,
        "simulated": "yes" if result.simulated else "no",
        "speed_mps": visit.speed_mps,
        "change_mps": recent.speed_mps if recent else None,
        "change_size": recent.size if recent else None,
        "change_from_first_mps": overall.speed_mps if overall else None,
        "change_from_first_size": overall.size if overall else None,
        "tug_s": tug.get("total_s"),
        "cadence_spm": summary["cadence_spm"],
        "stride_length_m": summary["stride_length_m"],
        "step_time_variability_pct": summary["step_time_variability_pct"],
        "stride_time_variability_pct": summary["stride_time_variability_pct"],
        "step_time_asymmetry_pct": summary["step_time_asymmetry_pct"],
        "consistent_step_share": tug.get("consistent_step_share"),
        "sway": tug.get("sway"),
        "notes": result.subject.notes,
        "warnings": " ".join(result.warnings),
        "version": TREND_VERSION,
    }
