"""Uploading a file, and the form for its person, placement and test."""

from dataclasses import asdict, replace
from datetime import datetime
from http import HTTPStatus
from pathlib import Path

from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from ambula.app import uploads
from ambula.app.data_folder import PersonFolder
from ambula.app.messages import HINT_LABELS, explain
from ambula.app.pages.page import Page, route
from ambula.app.pages.recording import check_idle
from ambula.errors import InputError
from ambula.formats.person import Details, load_details
from ambula.formats.tables.hints import TableHints
from ambula.placements import ENDURANCE_WALKS, PLACEMENTS, TASKS, WALK_TASKS, worn_name
from ambula.report.interpretation.clinical_tests import task_name


async def upload(request: Request) -> Response:
    """The request's body is the file. The JSON response names the page to show next."""
    page, query = Page(request), request.query_params
    person = page.folder.person(query["person"]) if query.get("person") else None
    size_bytes = int(request.headers.get("content-length", 0))
    try:
        path = await uploads.receive(page.folder, query.get("name", ""), size_bytes, request.stream())
    except ClientDisconnect:
        return Response(status_code=HTTPStatus.BAD_REQUEST)
    except (InputError, OSError) as error:
        status = 413 if isinstance(error, uploads.TooLargeError) else 400
        return JSONResponse({"error": explain(error)}, status)
    if filed := await run_in_threadpool(uploads.file_if_unambiguous, page.folder, path, person):
        return JSONResponse({"next": page.url(filed) + _duplicate_query(path, filed)})
    asked = request.url.remove_query_params("name").query
    return JSONResponse({"next": f"{page.url(path, 'details')}?{asked}"})


def details(page: Page) -> Response:
    path, error = page.file, None
    if page.is_submitted:
        check_idle(page, path)
        try:
            entered = _entered_details(page, path)
            filed = uploads.file_under(page.folder, path, _chosen_person(page, entered), entered)
            return page.go_to(filed, query=_duplicate_query(path, filed))
        except InputError as refusal:
            error = explain(refusal)
    stored = load_details(path)
    try:
        known, unreadable = uploads.read_details(path), None
    except InputError as refusal:
        known, unreadable = stored or Details(), explain(refusal)

    code = known.subject.code
    named = page.folder.person_with_code(code) if code else None
    owner = None if path.parent == page.folder.inbox else page.person
    dropped_on = page.request.query_params.get("person")
    expected = owner or (page.folder.person(dropped_on) if dropped_on else None)
    return page.show(
        "details.html",
        error=error,
        unreadable=unreadable,
        path=path,
        known=known,
        owner=owner,
        expected=expected,
        chosen=named if code else expected,
        people=[(person.code, person.code) for person in page.folder.people()[0]],
        new_code=None if named else code,
        asks_date=known.started_at is None or bool(stored and stored.started_at),
        now=datetime.now(),
        placements=[(name, worn_name(name, None).capitalize()) for name in PLACEMENTS],
        tasks=[(task, task_name(task)) for task in TASKS],
        hints=[(name, label, getattr(known.hints, name)) for name, label in HINT_LABELS.items()],
    )


def remove(page: Page) -> Response:
    path = page.file
    check_idle(page, path)
    back = [] if path.parent == page.folder.inbox else [page.person]
    page.folder.move_to_removed(path)
    return page.go_to(*back, query="?removed")


def _duplicate_query(sent: Path, filed: Path) -> str:
    return "" if filed.name == sent.name else "?again"


def _entered_details(page: Page, path: Path) -> Details:
    typed = {name: page.text(name) for name in asdict(TableHints()) if name != "rate_hz"}
    hints = TableHints(rate_hz=page.number("rate_hz", "sample rate"), **typed)
    placement, task = page.text("placement"), page.text("task")
    entered = Details(
        placement=placement,
        task=task,
        course_m=page.number("course_m", "course's length") if task in ENDURANCE_WALKS else None,
        started_at=_moment(page.text("started_at")),
        hints=hints,
    )
    if placement and task not in (None, *WALK_TASKS, *PLACEMENTS[placement].tasks):
        raise InputError(f"A sensor worn there cannot time a {task_name(task or '')}. Choose again.")
    subject = uploads.read_details(path, hints).subject
    return replace(
        entered, subject=replace(subject, walking_aid=page.text("walking_aid"), notes=page.text("notes"))
    )


def _moment(typed: str | None) -> datetime | None:
    try:
        return datetime.fromisoformat(typed).astimezone() if typed else None
    except (ValueError, OverflowError, OSError):
        raise InputError(f"“{typed}” is no date and time. Give one such as 2027-01-14 09:30.") from None


def _chosen_person(page: Page, entered: Details) -> PersonFolder:
    """An existing person, or a new one with the code that the file names."""
    code = page.text("person")
    if code and (person := page.folder.person_with_code(code)):
        return person
    if code and code == (entered.subject.code or "").strip():
        return page.folder.add_person(entered.subject)
    raise InputError("Choose the person whose file this is.")


ROUTES = [
    Route("/upload", upload, methods=["POST"]),
    route("/inbox/{file}/details", details, "GET POST"),
    route("/inbox/{file}/remove", remove, "POST"),
    route("/people/{person}/files/{file}/details", details, "GET POST"),
    route("/people/{person}/files/{file}/remove", remove, "POST"),
]
