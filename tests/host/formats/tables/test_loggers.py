"""The loggers' own files: made-up ones, whole and damaged, and real ones beside another reader."""

import gzip
import struct
import zipfile
from datetime import timedelta
from functools import reduce
from operator import xor

import actfast
import numpy as np
import pytest
from numpy.testing import assert_allclose

from ambula.errors import InputError
from ambula.formats.tables.parse import files
from tests.host.formats.tables.samples import G, doubts, open_table, read, save, walk, warned
from tools.bench import long_cwa
from tools.bench.long_cwa import START

WALK = walk(6000)
COUNTS = (WALK[:, 1:4] / G * 256).round().astype(int)


@pytest.fixture(autouse=True)
def _small_blocks(monkeypatch):
    monkeypatch.setattr(files, "BLOCK_BYTES", 10_000)


def cwa(position="", rate_hz=100):
    return long_cwa.header(position) + b"".join(long_cwa.sectors(WALK[:, 1:], len(WALK), rate_hz))


def geneactiv():
    lines = ["Device Identity", "Measurement Frequency:100 Hz", "Time Zone:GMT -04:00"]
    lines += [f"{axis} {key}" for axis in "xyz" for key in ("gain:25600", "offset:-300")]
    for page, counts in enumerate((COUNTS - 3).reshape(-1, 300, 3) & 0xFFF):
        lines += ["Recorded Data", f"Page Time:{START + timedelta(seconds=3 * page)}:000", "Unassigned:"]
        lines += ["Measurement Frequency:100", "".join(f"{x:03X}{y:03X}{z:03X}000" for x, y, z in counts)]
    return "".join(f"{line}\r\n" for line in lines).encode()


def record(kind, second, payload):
    body = struct.pack("<BBIH", 0x1E, kind, 1710496800 + second, len(payload)) + payload
    return body + bytes([reduce(xor, body, 0xFF)])


def activity(second, is_packed=True):
    counts = COUNTS[100 * second : 100 * second + 100]
    if is_packed:
        return record(
            0, second, bytes.fromhex("".join(f"{y:03x}{x:03x}{z:03x}" for x, y, z in counts & 0xFFF))
        )
    return record(26, second, counts.astype("<i2").tobytes())


def gt3x(path, log, name="log.bin"):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("info.txt", "Serial Number: MOS2\r\nSample Rate: 100\r\nTimeZone: -04:00:00\r\n")
        archive.writestr(name, log)
    return path


def test_axivity_follows_the_loggers_true_rate(tmp_path):
    shares = []
    path = save(tmp_path / "a.cwa.gz", gzip.compress(cwa(rate_hz=98.5), 1))
    source, rows = read(path)
    assert_allclose(rows[:, 0], np.arange(6000) / 98.5, atol=1e-4)
    assert_allclose(rows[:, 1:], WALK[:, 1:], atol=0.031)
    assert (source.started_at, source.warnings, source.doubts) == (START, [], [])
    open_table(path, None, shares.append).tracks["imu"].read()
    assert (len(shares) > 3, shares[-1]) == (True, 1)


def test_a_logger_says_where_it_was_worn(tmp_path):
    assert doubts(read(save(tmp_path / "a.cwa", cwa("left+wrist")))[0]) == ["placement"]


@pytest.mark.parametrize("is_packed", [True, False])
def test_actigraph_with_idle_sleep(tmp_path, is_packed):
    before, after = (
        b"".join(activity(second, is_packed) for second in part) for part in (range(20), range(35, 60))
    )
    asleep = record(3, 20, b"\x08") + bytes(5) + record(2, 30, b"\x1e\x10") + record(3, 35, b"\x09")
    source, rows = read(gt3x(tmp_path / "a.gt3x", before + asleep + after + record(0, 60, b"\x5a")))
    assert_allclose(rows, np.delete(WALK[:, :4], range(2000, 3500), 0), atol=0.02)
    assert source.started_at.isoformat() == "2024-03-15T10:00:00-04:00"
    assert len(source.warnings) == 1
    assert warned(source, "idle sleep, in which the logger lay still and stored nothing: 15")
    with pytest.raises(InputError, match="NHANES"):
        read(gt3x(tmp_path / "a.gt3x", b"", "activity.bin"))


def test_geneactiv_is_calibrated(tmp_path):
    source, rows = read(save(tmp_path / "a.bin", geneactiv()))
    assert_allclose(rows, WALK[:, :4], atol=0.02)
    assert (source.started_at.isoformat(), source.warnings) == ("2024-03-15T10:00:00-04:00", [])


@pytest.mark.parametrize("kind", ["cwa", "gt3x", "bin"])
def test_damage_leaves_reported_gaps_and_never_a_wrong_sample(tmp_path, kind):
    whole = {"cwa": cwa, "bin": geneactiv, "gt3x": lambda: b"".join(map(activity, range(60)))}[kind]()
    random = np.random.default_rng(0)
    for _ in range(12):
        content = bytearray(whole[: -random.integers(1, 300)])
        for place in random.integers(len(whole) // 10, len(whole) - 1000, 3):
            length = random.integers(4, 600)
            content[place : place + length] = random.bytes(length) if place % 2 else bytes(length)
        path = tmp_path / f"a.{kind}"
        source, rows = read(gt3x(path, content) if kind == "gt3x" else save(path, bytes(content)))
        assert 4000 < len(rows) < 6000
        assert_allclose(rows, WALK[np.round(rows[:, 0] * 100).astype(int), : rows.shape[1]], atol=0.031)
        assert warned(source, "Damaged blocks")


def test_a_logger_file_without_samples_is_refused(tmp_path):
    with pytest.raises(InputError, match="only damaged blocks"):
        read(save(tmp_path / "a.cwa", long_cwa.header() + b"\x01" * 5000))
    with pytest.raises(InputError, match="no raw samples"):
        read(gt3x(tmp_path / "a.gt3x", record(9, 0, b"epochs")))


@pytest.mark.parametrize(
    "name", ["ax3_testfile.cwa", "ax6_testfile.cwa", "GENEActiv_testfile.bin", "actigraph_testfile.gt3x"]
)
def test_real_files_read_as_actfast_reads_them(cases, name):
    source, rows = read(cases / name)
    series = actfast.read(cases / name)["timeseries"]
    peer = series.get("high_frequency") or series["acceleration"]
    assert_allclose(rows[:, 1:4], peer["acceleration"] * G, atol=1e-4)
    assert_allclose(rows[:, 4:], peer.get("gyroscope", rows[:, :0]), atol=1e-3)
    # actfast steps through each block at the nominal rate.
    assert_allclose(rows[:, 0], (peer["datetime"] - peer["datetime"][0]) / 1e9, atol=0.03)
    assert np.datetime64(source.started_at.replace(tzinfo=None), "ms") == peer["datetime"][0].astype(
        "M8[ns]"
    ).astype("M8[ms]")


def test_a_real_gt3x_agrees_with_actilifes_export_of_it(cases):
    _, stored = read(cases / "TAS1H30182785_2019-09-17.gt3x")
    source, exported = read(cases / "actilife_idle_sleep.csv.gz")
    assert len(stored) - len(exported) in (0, 1)
    assert_allclose(stored[np.isin(stored[:, 0], exported[:, 0])], exported, atol=0.006)
    assert source.started_at.isoformat() == "2019-09-17T18:40:00"
