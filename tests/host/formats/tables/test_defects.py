"""Damaged rows are mended or left out, and always reported. Input past a limit is refused."""

import gzip
import tracemalloc
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ambula.errors import InputError
from ambula.formats.tables.parse import files
from ambula.formats.tables.timing import order
from tests.host.formats.tables.samples import HEADER, open_table, read, save, text, walk, warned

WALK = walk(12_000)
LINES = text(None, WALK.tolist(), number=".3f").splitlines(keepends=True)


@pytest.fixture(autouse=True)
def _small_blocks(monkeypatch):
    """So that defects fall on the joins between blocks."""
    monkeypatch.setattr(files, "BLOCK_BYTES", 100_000)


def read_lines(tmp_path, lines):
    return read(save(tmp_path / "walk.csv", HEADER + "\n" + "".join(lines)))


def restamped(line, time_s):
    return f"{time_s:.3f},{line.partition(',')[2]}"


def test_late_and_resent_rows_are_put_right(tmp_path):
    lines = list(LINES)
    for place in range(100, 11_000, 700):
        lines[place + 400 : place + 400] = [lines.pop(place) for _ in range(10)]
        lines[place + 50 : place + 50] = lines[place + 30 : place + 50]
    source, rows = read_lines(tmp_path, lines)
    assert_allclose(rows, WALK)
    assert warned(source, "out of order")
    assert warned(source, "Repeated rows left out: 320")


def test_overlapping_downloads_count_once(tmp_path):
    assert_allclose(read_lines(tmp_path, LINES[:7000] + LINES[6200:])[1], WALK)


@pytest.mark.parametrize("burst", [2, 10, 100])
def test_rows_that_share_a_stamp_are_spread(tmp_path, burst):
    source, rows = read_lines(
        tmp_path, [restamped(line, i // burst * burst / 100) for i, line in enumerate(LINES)]
    )
    assert_allclose(rows, WALK, atol=2e-3)
    assert warned(source, "repeated time stamp")


@pytest.mark.parametrize(("place", "time_s"), [(5000, 0), (5000, 9e8), (0, 500), (0, -1.7e9), (11_999, 1)])
def test_a_stray_stamp_costs_one_row(tmp_path, place, time_s):
    source, rows = read_lines(
        tmp_path, [*LINES[:place], restamped(LINES[place], time_s), *LINES[place + 1 :]]
    )
    assert_allclose(rows[:, 1:], np.delete(WALK, place, axis=0)[:, 1:])
    assert rows[-1, 0] == pytest.approx(119.99, abs=0.011)
    assert warned(source, "far from their neighbours")


@pytest.mark.parametrize("resumed_s", [0, 1.7e9])
def test_a_clock_that_is_set_becomes_a_gap(tmp_path, resumed_s):
    later = [restamped(line, resumed_s + i / 100) for i, line in enumerate(LINES[7000:])]
    source, rows = read_lines(tmp_path, LINES[:7000] + later)
    assert_allclose(rows[:, 1:], WALK[:, 1:])
    assert_allclose(rows[7000:, 0], WALK[7000:, 0] + 4.99, atol=1e-5)
    assert warned(source, "clock jumped")


def test_a_gap_stays_a_gap(tmp_path):
    assert_allclose(read_lines(tmp_path, LINES[:500] + LINES[9000:])[1], np.delete(WALK, range(500, 9000), 0))


def test_newest_first_is_sorted_or_refused(tmp_path, monkeypatch):
    for rows in (1000, 6500, 12_000):
        assert_allclose(read_lines(tmp_path, LINES[:rows][::-1])[1], WALK[:rows])
    monkeypatch.setattr(order, "MAX_HELD_ROWS", 8000)
    with pytest.raises(InputError, match="Sort them"):
        read_lines(tmp_path, LINES[::-1])


@pytest.mark.parametrize("cut", [2, 4, 12, 30])
def test_a_torn_last_line_is_left_out(tmp_path, cut):
    source, rows = read_lines(tmp_path, [*LINES[:-1], LINES[-1][:-cut]])
    assert_allclose(rows, WALK[:-1])
    assert source.warnings == ["Lines left out as torn or not data: 1 in walk.csv."]


@pytest.mark.parametrize("place", [0, 7000])
@pytest.mark.parametrize("cell", ["", "NaN", "#REF!", "oops", '"1', "1e300"])
def test_a_bad_cell_costs_one_row(tmp_path, place, cell):
    time_s, _, rest = LINES[place].split(",", 2)
    source, rows = read_lines(tmp_path, [*LINES[:place], f"{time_s},{cell},{rest}", *LINES[place + 1 :]])
    assert_allclose(rows[:, 1:], np.delete(WALK, place, axis=0)[:, 1:])
    assert warned(source, "left out")


def test_short_holes_in_the_gyroscope_are_filled_and_long_ones_are_not(tmp_path):
    lines = [
        line.rsplit(",", 3)[0] + ",,,\n" if i == 50 or 300 <= i < 400 else line
        for i, line in enumerate(LINES)
    ]
    source, rows = read_lines(tmp_path, lines)
    assert_allclose(rows[50], WALK[50], atol=0.3)
    assert np.isnan(rows[302:398, 4:]).all()
    assert warned(source, "without gyroscope values")


def test_trailer_and_padding(tmp_path):
    source, rows = read_lines(
        tmp_path, [*LINES, HEADER + "\n", "End of log: 12000 samples\n", "\0" * 200_000]
    )
    assert_allclose(rows, WALK)
    assert source.warnings == ["Lines left out as torn or not data: 2 in walk.csv."]


@pytest.mark.parametrize("kept", [0.02, 0.6])
def test_a_cut_off_gzip_gives_what_it_has(tmp_path, kept):
    packed = gzip.compress((HEADER + "\n" + "".join(LINES)).encode(), 1)
    source, rows = read(save(tmp_path / "walk.csv.gz", packed[: int(len(packed) * kept)]))
    assert len(rows) > 0.9 * kept * len(WALK)
    assert_allclose(rows, WALK[: len(rows)])
    assert warned(source, "ends early")


def test_reading_twice_gives_the_same_and_reports_progress(tmp_path):
    shares = []
    source = open_table(
        save(tmp_path / "a.csv", HEADER + "\n" + "".join(LINES) + "end\n"), None, shares.append
    )
    first = source.tracks["imu"].read()
    assert len(shares) > 3
    assert shares == sorted(shares)
    assert shares[-1] == 1
    assert_allclose(source.tracks["imu"].read().stack(first.columns), first.stack(first.columns))
    assert len(source.warnings) == 1


def test_memory_does_not_grow_with_length(tmp_path):
    def peak_bytes(repeats):
        body = "".join(line.partition(",")[2] for line in LINES) * repeats
        path = save(tmp_path / "a.csv", "Sample rate: 100 Hz\n" + HEADER.partition(",")[2] + "\n" + body)
        track = open_table(path).tracks["imu"]
        tracemalloc.start()
        assert sum(map(len, track.chunks())) == repeats * len(LINES)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak_bytes(20) < 1.5 * peak_bytes(2)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        (HEADER, "no rows of samples"),
        (bytes(range(256)) * 20, "binary"),
        (b"PK\x03\x04 and no more", "damaged"),
        (b"\x1f\x8b\x07 and no more", "cannot be unpacked"),
        (HEADER + "\n" + "1," * 40_000, "limit of 65,536 bytes"),
        (HEADER + "\n" + "".join(LINES[:99]).replace(".", ","), "decimal mark"),
        (HEADER + "\n" + "".join(LINES[:99]).replace(",9.", ",(9)."), "holds text such as"),
        (HEADER.replace("acc_z", "other") + "\n" + "".join(LINES[:99]), "acc_z"),
        (HEADER + "\n" + LINES[0], "too short"),
        (("1," * 8999 + "1\n") * 5, "the limit is 4,000"),
        ("time_s,mag_x_ut,mag_y_ut,mag_z_ut\n0,1,2,3\n1,1,2,3\n", "only magnetometer"),
        ("time_s,left_1 (kPa)\n0,1\n1,2\n", "unknown unit"),
    ],
    ids=lambda value: value if len(value) < 25 else "",
)
def test_unusable_files_are_named_with_the_cause(tmp_path, content, words):
    with pytest.raises(InputError, match=words):
        read(save(tmp_path / "walk.csv", content))


def test_size_limits(tmp_path, monkeypatch):
    repeated = (HEADER + "\n" + LINES[0] * 400_000).encode()
    with zipfile.ZipFile(tmp_path / "bomb.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("walk.csv", repeated)
    with pytest.raises(InputError, match="150 times"):
        read(tmp_path / "bomb.zip")
    with pytest.raises(InputError, match="150 times"):
        read(
            save(
                tmp_path / "bomb.gz",
                gzip.compress((HEADER + "\n" + "".join(LINES[:99])).encode() + bytes(2**25)),
            )
        )

    monkeypatch.setattr(files, "MAX_FILE_BYTES", 1000)
    with pytest.raises(InputError, match="larger than the limit"):
        read_lines(tmp_path, LINES[:99])
