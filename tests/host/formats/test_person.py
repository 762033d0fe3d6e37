import json
from datetime import UTC, date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ambula.errors import InputError
from ambula.formats.calibration import save_calibration, wrap_calibration
from ambula.formats.person import Person, apply_person_files, load_details, load_person, save_person
from ambula.signals import Source, Subject

PERSON_1 = """{"format": "ambula-person", "version": 1, "age_on": "2027-01-14", "calibration": null,
"subject": {"code": "P-01", "height_m": 1.68, "age_years": 78, "sex": "female"}, "added_later": 1}"""
DETAILS_1 = """{"format": "ambula-details", "version": 1, "subject": {"code": "P-01", "walking_aid": "cane"},
"placement": "pocket", "task": "6min", "course_m": 30, "started_at": "2029-03-01T09:30:00+00:00",
"hints": {"rate_hz": 50}}"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_version_1_tells_a_table_who_and_what_it_is(tmp_path, encoding):
    (tmp_path / "person.json").write_text(PERSON_1, encoding)
    (tmp_path / "t.csv.details.json").write_text(DETAILS_1, encoding)
    apply_person_files(tmp_path / "t.csv", load_details(tmp_path / "t.csv"), [source := Source({})])
    assert source.subject == Subject("P-01", 1.68, age_years=80, sex="female", walking_aid="cane")
    assert (source.placement, source.task, source.course_m) == ("pocket", "6min", 30)
    assert source.started_at == datetime(2029, 3, 1, 9, 30, tzinfo=UTC)
    assert load_details(tmp_path / "t.csv").hints.rate_hz == 50


@pytest.mark.parametrize(
    ("code", "placement", "simulated", "is_calibrated"),
    [
        ("P-01", "lower-back", False, True),
        ("P-01", "lower-back", True, False),
        ("P-01", "foot", False, False),
        ("P-02", "lower-back", False, False),
        (None, "lower-back", False, False),
    ],
)
def test_a_calibration_reaches_only_what_it_was_made_for(tmp_path, code, placement, simulated, is_calibrated):
    save_calibration(tmp_path / "c.json", wrap_calibration("lower-back", {}))
    save_person(tmp_path, Person(Subject("P-01", 1.68), date(2027, 1, 14), "c.json"))
    source = Source({}, placement, subject=Subject(code), simulated=simulated)
    apply_person_files(tmp_path / "r.ambula", None, [source])
    assert (source.calibration is not None) == is_calibrated
    assert source.subject.height_m == (1.68 if code == "P-01" else None)


def test_another_program_s_file_is_passed_over_and_a_later_version_refused(tmp_path):
    (tmp_path / "person.json").write_text('{"name": "someone"}')
    assert load_person(tmp_path) is None
    (tmp_path / "person.json").write_text(PERSON_1.replace('"version": 1', '"version": 2'))
    with pytest.raises(InputError, match="Upgrade Ambula"):
        load_person(tmp_path)


@given(
    key=st.sampled_from(["version", "subject", "age_on", "calibration"]),
    value=st.one_of(st.integers(2), st.lists(st.none()), st.just("../c.json"), st.just({"height_m": "tall"})),
)
def test_a_wrong_value_is_a_plain_error(tmp_path_factory, key, value):
    folder = tmp_path_factory.mktemp("person")
    (folder / "person.json").write_text(json.dumps(json.loads(PERSON_1) | {key: value}))
    with pytest.raises(InputError, match=r"person\.json"):
        load_person(folder)
