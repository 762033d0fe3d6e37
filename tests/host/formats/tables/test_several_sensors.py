"""Sensors that share a table are told apart, and the one that was taken is named."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ambula.errors import InputError
from ambula.formats.tables.hints import TableHints
from ambula.formats.tables.parse import files
from ambula.sources import open_sources
from tests.host.formats.tables.samples import HEADER, G, doubts, read, save, text, walk, warned

FIRST = walk()
SECOND = np.column_stack([FIRST[:, 0], FIRST[::-1, 1:]])
BOTH = np.hstack([FIRST, SECOND[:, 1:]])
AXES = HEADER.split(",")[1:]


def by_columns(tmp_path, *names):
    header = ",".join(["time_s", *(name.format(axis) for name in names for axis in AXES)])
    return save(tmp_path / "a.csv", text(header, BOTH[:, : 1 + 6 * len(names)]))


def by_rows(tmp_path, heading, names, run=1):
    """`run` rows of one sensor, and then as many of the other."""
    rows = [
        [row[0], name, *row[1:]]
        for first in range(0, 400, run)
        for name, own in zip(names, (FIRST, SECOND), strict=True)
        for row in own[first : first + run]
    ]
    return save(tmp_path / "a.csv", text(",".join(["time_s", heading, *AXES]), rows))


@pytest.mark.parametrize(
    ("heading", "names", "run"),
    [
        ("DeviceName", ("WT1", "WT12"), 1),
        ("Gerät", ("a", "b"), 10),
        ("unit", ("3", "7"), 1),
        ("sensor_id", ("3", "7"), 400),
        ("id", ("AA:01", "AA:02"), 400),
    ],
)
def test_rows_are_split_by_the_column_that_names_the_sensor(tmp_path, monkeypatch, heading, names, run):
    monkeypatch.setattr(files, "BLOCK_BYTES", 12_000)
    path = by_rows(tmp_path, heading, names, run)
    source, rows = read(path)
    assert_allclose(rows, FIRST)
    assert doubts(source) == ["several_sensors"]
    assert repr(names[1]) in source.doubts[0].text
    source, rows = read(path, sensor=names[1].lower())
    assert_allclose(rows, SECOND)
    assert (source.warnings, source.doubts) == ([], [])
    with pytest.raises(InputError, match=f"one of '{names[0]}', '{names[1]}'"):
        read(path, sensor="other")


@pytest.mark.parametrize(
    ("heading", "label"),
    [("label", lambda row: "walk" if row // 20 % 2 else "turn"), ("slot", lambda row: row % 4)],
)
def test_other_labels_split_nothing(tmp_path, heading, label):
    rows = [[*row, label(index)] for index, row in enumerate(FIRST)]
    source, found = read(save(tmp_path / "a.csv", text(f"{HEADER},{heading}", rows)))
    assert_allclose(found, FIRST)
    assert (source.warnings, source.doubts) == ([], [])


def test_sensors_that_take_turns_without_a_name_are_a_doubt(tmp_path):
    rows = np.hstack([FIRST, SECOND + np.eye(7)[0] * 0.005]).reshape(-1, 7)
    assert doubts(read(save(tmp_path / "a.csv", text(HEADER, rows)))[0]) == ["several_sensors"]


def test_each_sensor_may_have_a_time_column_of_its_own(tmp_path):
    header = ",".join(f"{name}_{column}" for name in ("foot", "back") for column in HEADER.split(","))
    rows = np.hstack([FIRST * [0.5, 1, 1, 1, 1, 1, 1], SECOND])
    assert_allclose(read(save(tmp_path / "a.csv", text(header, rows)))[1], SECOND)


def test_quantities_that_share_x_y_and_z_are_joined(tmp_path):
    rows = [line for row in FIRST for line in ([row[0], "ACC", *row[1:4]], [row[0], "Gyroscope", *row[4:]])]
    source, found = read(save(tmp_path / "a.csv", text("time_s,sensor,x,y,z", rows)))
    assert_allclose(found, FIRST)
    assert source.doubts == []


@pytest.mark.parametrize(
    "names", [("LeftFoot_{}", "LowerBack_{}"), ("wrist {}", "L5 {}"), ("chest.{}", "{}")]
)
def test_the_sensor_that_fits_is_taken_with_its_own_gyroscope(tmp_path, names):
    source, rows = read(by_columns(tmp_path, *names))
    assert_allclose(rows, SECOND)
    assert warned(source, "--sensor")
    assert (source.placement, source.doubts) == (None, [])


def test_the_placement_chooses(tmp_path):
    for path in (
        by_columns(tmp_path, "lumbar_{}", "R_foot_{}"),
        by_rows(tmp_path / "b", "site", ("L5", "RF")),
    ):
        (source,) = open_sources(path, placement="foot")
        assert_allclose(source.tracks["imu"].read().stack(AXES), SECOND[:, 1:])
        assert (source.placement, source.side) == ("foot", "right")


@pytest.mark.parametrize("names", [("imu1_{}", "imu2_{}"), ("{}", "{}")])
def test_sensors_that_nothing_tells_apart_are_a_doubt(tmp_path, names):
    path = by_columns(tmp_path, *names)
    source, rows = read(path)
    assert_allclose(rows, FIRST)
    assert doubts(source) == ["several_sensors"]
    assert_allclose(read(path, sensor="2")[1], SECOND)


def test_two_feet_are_a_pair(tmp_path):
    path = by_columns(tmp_path, "RightFoot_{}", "LeftFoot_{}")
    assert [(each.placement, each.side) for each in open_sources(path)] == [
        ("foot", "right"),
        ("foot", "left"),
    ]
    assert [each.side for each in open_sources(path, TableHints(sensor="left"))] == ["left"]


def test_a_sensor_that_was_worn_elsewhere_is_a_doubt(tmp_path):
    assert doubts(read(by_columns(tmp_path, "wrist_{}"))[0]) == ["placement"]


def test_another_sensors_gyroscope_is_not_borrowed(tmp_path):
    header = ",".join(
        ["time_s", *(f"back_{axis}" for axis in AXES[:3]), *(f"foot_{axis}" for axis in AXES[3:])]
    )
    assert_allclose(read(save(tmp_path / "a.csv", text(header, FIRST)))[1], FIRST[:, :4])


UNITS = "s" + (",m/s2" * 3 + ",deg/s" * 3) * 2
HEADERS = {
    "merged cells": f",Foot,,,,,,Lumbar,,,,,\nTime{',Accel,,,Gyroscope,,' * 2}\n{',X,Y,Z' * 4}\n{UNITS}",
    "pandas": f"sensor{',foot' * 6}{',lumbar' * 6}\naxis,{','.join(AXES * 2)}\ntime_s{',' * 12}",
    "title": f"Visit 2{',' * 12}\n,Foot,,,,,,Lumbar,,,,,\ntime_s,{','.join(AXES * 2)}",
    "commented": f"# Visit 2\n#,Foot,,,,,,Lumbar,,,,,\n# time_s,{','.join(AXES * 2)}",
}


@pytest.mark.parametrize("separator", ",\t")
@pytest.mark.parametrize("form", HEADERS)
def test_a_header_of_several_rows(tmp_path, form, separator):
    source, rows = read(save(tmp_path / "a.csv", text(HEADERS[form], BOTH).replace(",", separator)))
    assert_allclose(rows, SECOND)
    assert source.doubts == []


def test_unnamed_columns_are_acceleration_only_if_they_measure_gravity(tmp_path):
    assert doubts(read(save(tmp_path / "a.csv", text(None, FIRST)))[0]) == ["unnamed_columns"]
    pressures = np.maximum(np.sin(FIRST[:, :1] * 6 + [0, 2, 4]), 0) * 18
    for rows in (
        FIRST[:, :4] * [1, 1.5, 1.5, 1.5],
        np.hstack([FIRST[:, :1], pressures]),
        np.hstack([BOTH, BOTH]),
    ):
        with pytest.raises(InputError, match=r"no header.*--columns"):
            read(save(tmp_path / "a.csv", text(None, rows)))


ACTILIFE = "--- Data File Created By ActiGraph at 100 Hz ---\nAccelerometer X,Accelerometer Y,Accelerometer Z"


@pytest.mark.parametrize("rows", [101, 7000, 20_000])
def test_zeros_and_idle_sleep_become_gaps(tmp_path, monkeypatch, rows):
    monkeypatch.setattr(files, "BLOCK_BYTES", 30_000)
    walked, zeros = (FIRST[:, 1:4] / G).round(4), np.zeros((rows, 3))
    values = np.vstack([zeros, walked, zeros + walked[-1], walked, zeros, walked])
    source, found = read(save(tmp_path / "a.csv", text(ACTILIFE, values.tolist())))
    assert_allclose(found[:, 1:], np.tile(walked * G, (3, 1)))
    assert_allclose(found[::400, 0], np.arange(3) * (4 + rows / 100))
    assert warned(source, f"idle sleep: {rows:,}")
    assert warned(source, f"not measuring: {2 * rows:,}")


def test_a_moment_of_free_fall_is_no_padding(tmp_path):
    rows = FIRST.copy()
    rows[200:230, 1:4] = 0
    assert_allclose(read(save(tmp_path / "a.csv", text(HEADER, rows)))[1], rows)


OWN = """# ambula_table: 1
# placement: pocket
# task: tug
# subject: "P-07"
# height_m: 1.68
# notes: "tired, slow, \\"stiff\\", left, knee, rate 5\\n"
# start: 2025-03-15T10:00:00.000+01:00
# go_s: 8.25
# later_key: 3
"""


def test_a_table_may_say_what_was_measured(tmp_path):
    body = text(HEADER, FIRST + np.eye(7)[0] * 7)
    source, rows = read(save(tmp_path / "a.csv", OWN + body))
    assert_allclose(rows, FIRST)
    assert (source.placement, source.task, source.go_s) == ("pocket", "tug", 1.25)
    assert (source.subject.code, source.subject.height_m) == ("P-07", 1.68)
    assert source.subject.notes == 'tired, slow, "stiff", left, knee, rate 5\n'
    assert source.started_at.isoformat() == "2025-03-15T10:00:00+01:00"
    assert read(save(tmp_path / "a.csv", OWN.partition("\n")[2] + body))[0].task is None
    for old, new, words in (
        ("table: 1", "table: 2", "later version"),
        ("pocket", "hat", "one of"),
        ("1.68", "168", "metres"),
    ):
        with pytest.raises(InputError, match=words):
            read(save(tmp_path / "a.csv", OWN.replace(old, new) + body))
