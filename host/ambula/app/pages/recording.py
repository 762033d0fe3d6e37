"""Setting up a test or a home log, and following it."""

import math
import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from starlette.responses import JSONResponse, Response

from ambula.app.data_folder import MissingError
from ambula.app.messages import explain, in_app_words
from ambula.app.nodes import Walk
from ambula.app.pages.page import Page, route
from ambula.app.recordings import MEASURED_WALK, LiveTest, LogFetch, LogStart
from ambula.app.sensor_scan import Sensor
from ambula.errors import DeviceError, InputError
from ambula.link.plan import USUAL_DAYS
from ambula.live.guide import instruction
from ambula.placements import ENDURANCE_WALKS, TASKS, WALK_TESTS
from ambula.report.interpretation.clinical_tests import task_name
from ambula.signals import check_course


@dataclass(frozen=True)
class TestKind:
    title: str
    # A few words for its button, what to lay out, and what to tell the person.
    summary: str
    room: str
    instruction: str


def _guided_test(task: str) -> TestKind:
    if task in WALK_TESTS:
        summary, room = "Usual gait speed", f"Mark two lines on the floor, {WALK_TESTS[task]:g} m apart."
    elif task in ENDURANCE_WALKS:
        summary = "Distance and rests"
        room = "Put two markers in a level corridor, 30 m apart if there is room."
    else:
        summary, room = "Rise, walk 3 m, turn, sit", "Put out a chair with arms, and mark a line 3 m from it."
    return TestKind(task_name(task), summary, room, instruction(task))


TESTS = {task: _guided_test(task) for task in TASKS} | {
    "walk": TestKind(
        "Free walk",
        "Until you stop it",
        "Find a level stretch, as long and straight as you can.",
        "Stand still for a moment, then walk at your usual pace.",
    )
}
_MEASURED_WALK = TestKind(
    "Measured walk",
    "",
    "Measure a level course. The longer it is, the better the calibration.",
    "Stand still at the start, walk the course at your usual pace, and stand still at its end.",
)
_KINDS = TESTS | {MEASURED_WALK: _MEASURED_WALK}


def set_up(page: Page) -> Response:
    person, kind, error = page.person, page.request.path_params["kind"], None
    if kind not in _KINDS:
        raise MissingError
    if page.is_submitted:
        try:
            subject = replace(person.subject, walking_aid=page.text("walking_aid"), notes=page.text("notes"))
            course_m = page.number("course_m", "course's length") if kind in ENDURANCE_WALKS else None
            check_course(course_m)
            walk = Walk(None, subject.height_m, course_m, page.number("speed_mps", "speed"))
            page.clinic.record(LiveTest(page.folder, person, subject, _chosen_sensors(page), kind, walk))
            return page.go_to("recording", "")
        except (InputError, DeviceError) as refusal:
            error = explain(refusal)
    is_guided, has_course = kind in TASKS, kind in ENDURANCE_WALKS
    return _with_sensors(
        page, "set_up.html", error, test=_KINDS[kind], is_guided=is_guided, has_course=has_course
    )


def home_log(page: Page) -> Response:
    person, error = page.person, None
    if page.is_submitted:
        try:
            sensors = _chosen_sensors(page)
            if page.text("action") == "fetch":
                page.clinic.record(LogFetch(page.folder, person, sensors))
            else:
                days = page.number("days", "number of days")
                whole_days = USUAL_DAYS if days is None else math.ceil(days)
                page.clinic.record(LogStart(page.folder, person, sensors, whole_days))
            return page.go_to("recording", "")
        except (InputError, DeviceError) as refusal:
            error = explain(refusal)
    return _with_sensors(page, "home_log.html", error, days=USUAL_DAYS)


def follow(page: Page) -> Response:
    job = page.clinic.recording
    if job is None:
        return page.go_to()
    is_done = job.is_done
    if is_done and not job.error and not isinstance(job, LogStart):
        is_measured = isinstance(job, LiveTest) and job.kind == MEASURED_WALK
        return page.go_to(job.person, "calibrate") if is_measured else page.go_to(job.path)
    values: dict[str, Any] = {"job": job, "person": job.person, "is_done": is_done}
    if isinstance(job, LiveTest):
        return page.show(
            "test_stopped.html" if is_done else "test.html", title=_KINDS[job.kind].title, **values
        )
    return page.show("log_progress.html", is_start=isinstance(job, LogStart), **values)


def live_state(page: Page) -> Response:
    job, again = page.clinic.recording, page.url("recording", "")
    if not isinstance(job, LiveTest):
        return JSONResponse({"now_s": None, "next": again})
    is_done = job.is_done
    state: dict[str, Any] = dict(job.state or {})
    state |= {"title": _KINDS[job.kind].title, "has_ended": is_done, "next": again if is_done else None}
    if is_done or not job.state:
        # The recorder's clock is not running, and the page takes a stopped one for a hung recorder.
        state["now_s"] = time.monotonic()
    if prompt := state.get("prompt"):
        state["prompt"] = prompt | {"detail": in_app_words(prompt["detail"])}
    return JSONResponse(state | {"notice": "" if is_done else _notice(job)})


def _notice(job: LiveTest) -> str:
    if job.is_stopping:
        return "Collecting the last samples…"
    if not (job.statuses and all(status.description for status in job.statuses)):
        return "Connecting to the sensors…"
    return "" if job.is_guided else "Recording. The person may walk. Press Finish when they have stopped."


def stop(page: Page) -> Response:
    if job := page.clinic.running:
        job.is_stopping = True
    return page.go_to("recording", "")


def check_idle(page: Page, path: Path | None = None) -> None:
    """Refuses while that file, or without `path` any file of this person, is being recorded."""
    job = page.clinic.running
    if job and (job.path == path if path else job.person.path == page.person.path):
        raise DeviceError("A recording is under way. Let it end, or stop it, first.")


def _chosen_sensors(page: Page) -> list[Sensor]:
    scan, names = page.clinic.scan, page.form.getlist("sensor")
    chosen = [sensor for sensor in (scan.sensors if scan else []) if sensor.name in names]
    if not chosen:
        raise InputError("Tick the sensor that the person wears.")
    if len({sensor.node_id or sensor.name for sensor in chosen}) < len(chosen):
        raise InputError("One sensor is ticked twice, on USB and on Bluetooth. Choose one of the two.")
    return chosen


def _with_sensors(page: Page, template: str, error: str | None, **values: Any) -> Response:
    page.clinic.keep_sensors_fresh()
    ticked = (
        page.form.getlist("sensor")
        if page.is_submitted
        else [sensor.name for sensor in _likely_sensors(page)]
    )
    return page.show(template, error=error, person=page.person, ticked=ticked, **values)


def _likely_sensors(page: Page) -> list[Sensor]:
    """The sensors to tick at first: those logging this person, the last used, or the nearest."""
    clinic, code = page.clinic, page.person.code
    found = clinic.scan.sensors if clinic.scan else []
    wearers = {sensor.name: sensor.wearer(clinic.nodes) for sensor in found}
    free = [sensor for sensor in found if wearers[sensor.name] is None]
    used = [sensor.name for sensor in clinic.recording.sensors] if clinic.recording else []
    return (
        [sensor for sensor in found if wearers[sensor.name] == code]
        or [sensor for sensor in free if sensor.name in used]
        or [sensor for sensor in free if sensor.facts.get("node") == "lower-back" or len(found) == 1][:1]
    )


ROUTES = [
    route("/people/{person}/tests/{kind}", set_up, "GET POST"),
    route("/people/{person}/home-log", home_log, "GET POST"),
    route("/recording/", follow),
    route("/recording/state.json", live_state),
    route("/recording/stop", stop, "POST"),
]
