"""The list of people, a person's page, and the form to add or edit one."""

from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

from starlette.responses import Response

from ambula.app.messages import explain
from ambula.app.pages.page import Page, route
from ambula.app.pages.recording import TESTS, check_idle
from ambula.app.pages.results import rows_of
from ambula.errors import InputError
from ambula.signals import HEIGHT_RANGE_M, HIP_HEIGHT_RANGE_M, Subject


def everyone(page: Page) -> Response:
    people, problems = page.folder.people()
    listed = [(person, files := person.files(), _last_added(files)) for person in people]
    return page.show("people.html", people=listed, problems=problems)


def _last_added(files: list[Path]) -> datetime | None:
    return max((datetime.fromtimestamp(path.stat().st_mtime) for path in files), default=None)


def one_person(page: Page) -> Response:
    person = page.person
    return page.show("person.html", person=person, tests=TESTS, rows=rows_of(page.clinic, person))


def add(page: Page) -> Response:
    error = None
    if page.is_submitted:
        try:
            return page.go_to(page.folder.add_person(_subject(page, page.text("code"))))
        except InputError as refusal:
            error = explain(refusal)
    return page.show("person_form.html", error=error, person=None, subject=Subject())


def edit(page: Page) -> Response:
    person, error = page.person, None
    if page.is_submitted:
        try:
            old, new = person.subject, _subject(page, person.code)
            changed = replace(person.person, subject=new, age_on=date.today())
            if new.age_years == old.age_years:
                # The age was not edited, so keep the date from which it is counted on.
                as_entered = replace(new, age_years=person.person.subject.age_years)
                changed = replace(person.person, subject=as_entered)
            person.save(changed)
            return page.go_to(person)
        except InputError as refusal:
            error = explain(refusal)
    return page.show("person_form.html", error=error, person=person, subject=person.subject)


def remove(page: Page) -> Response:
    check_idle(page)
    page.folder.move_to_removed(page.person.path)
    return page.go_to(query="?removed")


def _subject(page: Page, code: str | None) -> Subject:
    height_m = _length_m(page, "height", HEIGHT_RANGE_M)
    if height_m is None:
        raise InputError("Give the height, as the gait speed depends on it.")
    return Subject(
        code,
        height_m,
        _length_m(page, "hip_height", HIP_HEIGHT_RANGE_M),
        age_years=page.number("age", "age"),
        sex=page.text("sex"),
        walking_aid=page.text("walking_aid"),
    )


def _length_m(page: Page, name: str, range_m: tuple[float, float]) -> float | None:
    """The form asks for centimetres, but accepts metres too, as the two ranges do not overlap."""
    label, (low_m, high_m) = name.replace("_", " "), range_m
    value = page.number(name, label)
    if value is None or low_m <= value <= high_m:
        return value
    if not low_m <= value / 100 <= high_m:
        raise InputError(f"The {label} must be from {100 * low_m:g} to {100 * high_m:g} cm.")
    return round(value / 100, 4)


ROUTES = [
    route("/", everyone),
    route("/new-person", add, "GET POST"),
    route("/people/{person}", one_person),
    route("/people/{person}/edit", edit, "GET POST"),
    route("/people/{person}/remove", remove, "POST"),
]
