"""One person's results as a history: in order, and each set against those that it can be compared with."""

from dataclasses import dataclass
from typing import Literal

from ambula.analysis.result import Result
from ambula.errors import InputError
from ambula.report.answers import SMALL_CHANGE_MPS, SUBSTANTIAL_CHANGE_MPS, gait_speed_mps, task_name
from ambula.words import count

NamedResult = tuple[str, Result]


@dataclass(frozen=True)
class Visit:
    number: int
    file: str
    result: Result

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
    def speed_mps(self) -> float | None:
        """To the hundredth, so that a change is the difference of the figures shown."""
        test = self.result.walk_test
        if test and test.plausible is False:
            return None
        speed_mps = test.speed_mps if test else gait_speed_mps(self.result)
        return None if speed_mps is None else round(speed_mps, 2)

    @property
    def tug_s(self) -> float | None:
        return self.result.tug.total_s if self.result.tug and self.activity == "tug" else None


@dataclass(frozen=True)
class Change:
    since: Visit
    speed_mps: float

    @property
    def size(self) -> Literal["none", "small", "substantial"]:
        if abs(self.speed_mps) >= SUBSTANTIAL_CHANGE_MPS:
            return "substantial"
        return "small" if abs(self.speed_mps) >= SMALL_CHANGE_MPS else "none"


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
    """By date. Those without one follow, in the order given."""

    def when(named: NamedResult) -> float:
        started_at = named[1].started_at
        return started_at.timestamp() if started_at else float("inf")

    return [Visit(number, *named) for number, named in enumerate(sorted(results, key=when), 1)]


def by_series(visits: list[Visit]) -> dict[str, list[Visit]]:
    series: dict[str, list[Visit]] = {}
    for visit in visits:
        series.setdefault(visit.series, []).append(visit)
    return series


def changes(visit: Visit, visits: list[Visit]) -> tuple[Change, Change] | tuple[None, None]:
    """In speed since the previous visit of its series, and since the first."""
    earlier = [
        Change(other, round(visit.speed_mps - other.speed_mps, 2))
        for other in visits[: visit.number - 1]
        if visit.speed_mps is not None and other.speed_mps is not None and other.series == visit.series
    ]
    return (earlier[-1], earlier[0]) if earlier else (None, None)


def cautions(visits: list[Visit]) -> list[str]:
    """Whatever limits the comparison."""
    notes = []
    if undated := [visit for visit in visits if visit.result.started_at is None]:
        notes.append(
            "No visit has a date, so they are in the order given."
            if len(undated) == len(visits)
            else f"No date is known for {_named(undated)}. Undated visits come last, in the order given."
        )
    uncoded = [visit for visit in visits if not visit.result.subject.code]
    if uncoded and len(uncoded) < len(visits):
        notes.append(f"No subject code is stored for {_named(uncoded)}. The same person was assumed.")
    series = by_series(visits)
    if len(series) > 1:
        notes.append(
            f"The visits are of {len(series)} kinds ({'; '.join(series)}). "
            "Their speeds differ even in one person on one day, so each is compared only with its own kind."
        )
    for name, alike in series.items():
        subjects = [visit.result.subject for visit in alike if visit.speed_mps is not None]
        if (
            not alike[0].result.walk_test
            and len({(subject.height_m, subject.hip_height_m) for subject in subjects}) > 1
        ):
            notes.append(
                f"{name}: the height or hip height differs between visits, or is missing from some. "
                "That alone can change a speed. Give one for all with --height and --hip-height."
            )
    notes += [
        f"Visit {visit.number} holds {len(visit.result.tugs)} TUGs. The time is that of the first."
        for visit in visits
        if visit.activity == "tug" and len(visit.result.tugs) > 1
    ]
    notes += [
        f"Visit {visit.number} holds {count(len(visit.result.falls), 'possible fall')}."
        for visit in visits
        if visit.result.falls
    ]
    if doubted := [visit for visit in visits if visit.result.walk_test and visit.speed_mps is None]:
        notes.append(f"No speed is given for {_named(doubted)}, as the test is doubtful.")
    if still := [visit for visit in visits if not visit.result.bouts and not visit.result.tug]:
        notes.append(f"No walking was found in {_named(still)}.")
    return notes


def warnings(visits: list[Visit]) -> list[str]:
    """The analyses' own, each said once."""
    affected: dict[str, list[Visit]] = {}
    for visit in visits:
        for warning in visit.result.warnings:
            affected.setdefault(warning, []).append(visit)
    return [f"{_named(alike).capitalize()}: {warning}" for warning, alike in affected.items()]


def _named(visits: list[Visit]) -> str:
    *others, last = (str(visit.number) for visit in visits)
    return f"visits {', '.join(others)} and {last}" if others else f"visit {last}"
