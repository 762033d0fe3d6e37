import json

import pytest

from ambula.errors import InputError
from ambula.formats.calibration import load_calibration

VERSION_1 = {"format": "ambula-calibration", "version": 1, "node": "thighs", "values": {"gain": 1.2}}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_version_1_opens_however_an_editor_saved_it(tmp_path, encoding):
    (tmp_path / "c.json").write_text(json.dumps(VERSION_1, indent=2), encoding, newline="\r\n")
    assert load_calibration(tmp_path / "c.json") == VERSION_1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"node": None}, "not a calibration"),
        ({"version": "1"}, "not a calibration"),
        ({"version": 2}, "Upgrade"),
        ({"values": []}, "no calibration values"),
    ],
)
def test_a_faulty_one_is_refused_with_the_reason(tmp_path, change, message):
    (tmp_path / "c.json").write_text(json.dumps(VERSION_1 | change))
    with pytest.raises(InputError, match=message):
        load_calibration(tmp_path / "c.json")
