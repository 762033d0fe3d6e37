"""Groups one person's results into visits, and compares each with earlier visits of the same kind."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from ambula.analysis.gait.parameters import mean_of_known
from ambula.analysis.results.result import Result
from ambula.errors import InputError
from ambula.placements import ENDURANCE_WALKS
from ambula.report.interpretation.clinical_tests import shown_tug_s, task_name
from ambula.report.trend.detectable_change import (
    SUBSTANTIAL_CHANGE_MPS,
    detectable_speed_change_mps,
    trial_variance_share,
)
from ambula.words import count

NamedResult = tuple[str, Result]


@dataclass(frozen=True)
class Visit:
    """The trials of one kind on one day. Its figures are their means, without the doubtful ones."""

    number: int
    trials: list[NamedResult]
    # Whether the moment of "go" is known for every TUG of its series.
    is_timed_from_go: bool = False

    @property
    def result(self) -> Result:
        """The first trial's result, for the facts that all trials share."""
        return self.trials[0][1]

    @property
    def files(self) -> list[str]:
        return [file for file, _ in self.trials]

    @property
    def results(self) -> list[Result]:
        return [result for _, result in self.trials]

    @property
    def trusted(self) -> list[Result]:
        """The results without doubts."""
        return [result for result in self.results if not result.doubts]

    @property
    def activity(self) -> str:
        """`walk`, `tug`, `daily life`, or the task of a walk test."""
        if self.result.walk_test and self.result.task:
            return self.result.task
        return "daily life" if self.result.days else "tug" if self.result.tug else "walk"

    @property
    def series(self) -> str:
        """Only visits of one series are compared: a TUG is slower than a walk, and sensors differ."""
        activity = "TUG" if self.activity == "tug" else self.activity.capitalize()
        if self.result.walk_test:
            activity = task_name(self.activity)
        placement = self.result.placement.replace("-", " ")
        return f"{activity}, {placement}{', simulated' if self.result.simulated else ''}"

    @property
    def notes(self) -> str:
        return "\n".join(dict.fromkeys(filter(None, (result.subject.notes for result in self.results))))

    def mean(self, read: Callable[[Result], float | None]) -> float | None:
        return mean_of_known(map(read, self.trusted))

    @property
    def speed_mps(self) -> float | None:
        """To the hundredth, so that a change is the difference of the figures shown."""
        speed_mps = self.mean(_speed_mps)
        return None if speed_mps is None else round(speed_mps, 2)

    @property
    def variance_share(self) -> float:
        return trial_variance_share(
            each.summary.walking_s for each in self.trusted if _speed_mps(each) is not None
        )

    @property
    def steady_speed_mps(self) -> float | None:
        return self.mean(lambda result: result.walk_test.steady_speed_mps if result.walk_test else None)

    @property
    def distance_m(self) -> float | None:
        if self.activity not in ENDURANCE_WALKS:
            return None
        return self.mean(lambda result: result.walk_test.distance_m if result.walk_test else None)

    @property
    def stride_time_variability_pct(self) -> float | None:
        return self.mean(lambda result: result.summary.stride_time_variability_pct)

    def tug_mean(self, key: str) -> float | None:
        return self.mean(lambda result: getattr(result.tug, key)) if self.activity == "tug" else None

    @property
    def shown_tug_s(self) -> float | None:
        time_s = self.tug_mean("from_go_s" if self.is_timed_from_go else "total_s")
        return None if time_s is None else shown_tug_s(time_s)


@dataclass(frozen=True)
class Change:
    since: Visit
    speed_mps: float
    # The smallest detectable change: one no larger may be chance.
    detectable_mps: float

    @property
    def size(self) -> Literal["none", "small", "substantial"]:
        if abs(self.speed_mps) <= self.detectable_mps:
            return "none"
        return "substantial" if abs(self.speed_mps) >= SUBSTANTIAL_CHANGE_MPS else "small"


def _speed_mps(result: Result) -> float | None:
    if result.walk_test is None:
        return result.summary.speed_mps
    return None if result.walk_test.plausible is False else result.walk_test.speed_mps


def of_one_person(results: list[NamedResult], code: str | None) -> list[NamedResult]:
    """A file with no subject code counts only where nobody else's files are among those given."""
    codes = sorted({result.subject.code for _, result in results if result.subject.code})
    listed = ", ".join(map(repr, codes[:10])) + (" and more" if len(codes) > 10 else "")
    if code is None and len(codes) > 1:
        raise InputError(f"The files are of {len(codes)} people ({listed}). Choose one with --subject.")
    if code is not None and codes and code not in codes:
        raise InputError(f"No file has the subject code {code!r}. Choose from {listed}.")
    return [(file, result) for file, result in results if len(codes) < 2 or result.subject.code == code]


def in_order(results: list[NamedResult]) -> list[Visit]:
    """Groups results into visits, in date order. Each undated file follows as a visit of its own."""

    def when(named: NamedResult) -> float:
        started_at = named[1].started_at
        return started_at.timestamp() if started_at else float("inf")

    days: dict[object, list[NamedResult]] = {}
    for index, named in enumerate(sorted(results, key=when)):
        result = named[1]
        day = result.started_at.date() if result.started_at and not result.days else index
        days.setdefault((day, Visit(0, [named]).series, _aid(result)), []).append(named)
    visits = [Visit(number, trials) for number, trials in enumerate(days.values(), 1)]
    from_go = {
        name: all(result.tug and result.tug.from_go_s for visit in same_kind for result in visit.trusted)
        for name, same_kind in by_series(visits).items()
    }
    return [replace(visit, is_timed_from_go=from_go[visit.series]) for visit in visits]


def _aid(result: Result) -> str:
    return (result.subject.walking_aid or "").strip().lower()


def by_series(visits: list[Visit]) -> dict[str, list[Visit]]:
    series: dict[str, list[Visit]] = {}
    for visit in visits:
        series.setdefault(visit.series, []).append(visit)
    return series


def changes(visit: Visit, visits: list[Visit]) -> tuple[Change, Change] | tuple[None, None]:
    """The change in speed since the previous visit of the same series, and since the first."""
    same_kind = [other for other in visits[: visit.number - 1] if other.series == visit.series]
    earlier = [change for other in same_kind if (change := _change(other, visit))]
    return (earlier[-1], earlier[0]) if earlier else (None, None)


def _change(since: Visit, visit: Visit) -> Change | None:
    before_mps, after_mps = since.speed_mps, visit.speed_mps
    if before_mps is None or after_mps is None:
        return None
    # The SDC goes by the earlier speed, so that a chart can draw it as a band around that speed.
    detectable_mps = detectable_speed_change_mps(
        before_mps, (since.variance_share + visit.variance_share) / 2
    )
    return Change(since, round(after_mps - before_mps, 2), detectable_mps)


def cautions(visits: list[Visit]) -> list[str]:
    """Sentences on whatever limits the comparison of these visits."""
    notes = []
    if undated := [visit for visit in visits if visit.result.started_at is None]:
        notes.append(
            "No visit has a date, so they are in the order given."
            if len(undated) == len(visits)
            else f"No date is known for {_list_visits(undated)}. These come last, in the order given."
        )
    uncoded = [visit for visit in visits if not visit.result.subject.code]
    if uncoded and len(uncoded) < len(visits):
        notes.append(f"No subject code is stored for {_list_visits(uncoded)}. The same person was assumed.")
    series = by_series(visits)
    if len(series) > 1:
        notes.append(
            f"The visits are of {len(series)} kinds ({'; '.join(series)}). "
            "Their speeds differ even in one person on one day, so each is compared only with its own kind."
        )
    for name, same_kind in series.items():
        if len({_aid(visit.result) for visit in same_kind} - {""}) > 1:
            notes.append(f"{name}: the walking aid differs between visits, which alone can change a result.")
        subjects = [
            each.subject for visit in same_kind if visit.speed_mps is not None for each in visit.trusted
        ]
        if (
            not same_kind[0].result.walk_test
            and len({(subject.height_m, subject.hip_height_m) for subject in subjects}) > 1
        ):
            notes.append(
                f"{name}: the height or hip height differs between visits, or is missing from some. "
                "That alone can change a speed. Give one for all with --height and --hip-height."
            )
    return notes + _on_single_visits(visits)


def _on_single_visits(visits: list[Visit]) -> list[str]:
    notes = []
    for visit in visits:
        if visit.activity == "tug" and any(len(result.tugs) > 1 for result in visit.results):
            notes.append(f"Visit {visit.number} has a recording of several TUGs. Only its first counts.")
        if falls := sum(len(result.falls) for result in visit.results):
            notes.append(f"Visit {visit.number} holds {count(falls, 'possible fall')}.")
        if visit.trusted and (doubted := len(visit.trials) - len(visit.trusted)):
            notes.append(f"The mean of visit {visit.number} leaves out {count(doubted, 'doubtful trial')}.")
    if doubtful := [visit for visit in visits if not visit.trusted]:
        notes.append(f"No figures are given for {_list_visits(doubtful)}: the result is doubtful.")
    if untimed := [visit for visit in visits if visit.steady_speed_mps and visit.speed_mps is None]:
        notes.append(f"No speed is given for {_list_visits(untimed)}: this sensor cannot time a walk test.")
    if still := [visit for visit in visits if not any(each.bouts or each.tug for each in visit.results)]:
        notes.append(f"No walking was found in {_list_visits(still)}.")
    return notes


def visit_warnings(visit: Visit) -> list[str]:
    texts = [doubt.text for result in visit.results for doubt in result.doubts]
    return list(dict.fromkeys(texts + [warning for result in visit.results for warning in result.warnings]))


def warnings(visits: list[Visit]) -> list[str]:
    """The analyses' warnings, each stated once with the visits that it applies to."""
    affected: dict[str, list[Visit]] = {}
    for visit in visits:
        for warning in visit_warnings(visit):
            affected.setdefault(warning, []).append(visit)
    return [f"{_list_visits(same_kind).capitalize()}: {warning}" for warning, same_kind in affected.items()]


def _list_visits(visits: list[Visit]) -> str:
    *others, last = (str(visit.number) for visit in visits)
    return f"visits {', '.join(others)} and {last}" if others else f"visit {last}"
