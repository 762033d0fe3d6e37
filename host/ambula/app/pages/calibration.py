"""Fitting the lower back's speed to one person, from a walk of known length."""

from dataclasses import replace

from starlette.responses import Response

from ambula.app.data_folder import PersonFolder, timestamped_path
from ambula.app.messages import explain
from ambula.app.pages.page import Page, route
from ambula.app.pages.recording import check_idle
from ambula.app.pages.results import Row, rows_of
from ambula.errors import InputError
from ambula.formats.calibration import save_calibration
from ambula.pipeline.calibrate import calibrate_lower_back
from ambula.sources import open_sources


def calibrate(page: Page) -> Response:
    person, error = page.person, None
    if page.is_submitted:
        try:
            _fit(page, person)
            return page.go_to(person, query="?calibrated")
        except InputError as refusal:
            error = explain(refusal).replace(f"{person.path}/", "")
    rows = rows_of(page.clinic, person)
    return page.show(
        "calibrate.html",
        error=error,
        person=person,
        walks=list(filter(_is_a_walk, rows)),
        is_pending=any(row.is_pending for row in rows),
    )


def stop_using(page: Page) -> Response:
    person = page.person
    person.save(replace(person.person, calibration=None))
    return page.go_to(person)


def _is_a_walk(row: Row) -> bool:
    result = row.result
    return bool(
        result and result.placement == "lower-back" and result.bouts and not (result.tug or result.days)
    )


def _fit(page: Page, person: PersonFolder) -> None:
    name, distance_m = page.text("walk"), page.number("distance_m", "distance")
    if name is None or distance_m is None:
        raise InputError("Choose a walk, and give its distance.")
    walk, subject = person.file(name), person.subject
    check_idle(page, walk)
    document = calibrate_lower_back(walk, distance_m, subject.height_m, subject.hip_height_m)
    path = timestamped_path(person.path, "calibration.json")
    save_calibration(path, document)
    is_simulated = open_sources(walk)[0].simulated
    person.save(replace(person.person, calibration=path.name, calibration_is_simulated=is_simulated))


ROUTES = [
    route("/people/{person}/calibrate", calibrate, "GET POST"),
    route("/people/{person}/calibrate/off", stop_using, "POST"),
]
