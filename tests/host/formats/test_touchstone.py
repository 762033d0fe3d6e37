from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ambula.errors import InputError
from ambula.formats import touchstone

PLAIN = "! by µVNA\n# MHz S MA R 50\n25.0 0.1 30\n26.5 1.0 -90 ! a note\n"
SAME = {
    "plain.s1p": PLAIN.encode(),
    "windows.S1P": PLAIN.replace("\n", "\r\n").encode("cp1252") + b"\x1a",
    "marked.s1p": PLAIN.encode("utf-8-sig"),
    "wide.s1p": PLAIN.encode("utf-16"),
    "old_mac.s1p": PLAIN.replace("\n", "\r").encode(),
    "decimal_comma.s1p": PLAIN.replace(".", ",").encode(),
    "commas.s1p": b"#MHz\n25.0,0.1,30\n26.5,1.0,-90\n",
    "db.s1p": b"# db r 75 khz s\n25000\t-2.0E+001\t0\n26500\t0\t0",
    "falling.s1p": b"# HZ S RI R 50\n26500000 0.6 -0.8\n25000000 0 .1\n",
    "wrapped.s1p": b"BEGIN\n#48037" + PLAIN.encode() + b"\nEND",
    "noise.s2p": b"# MHz\n25 0.1 0 9 9 9 9 9 9\n26.5 1 0 9 9 9 9 9 9\n25 1.2 0.5 10 0.4\n",
    "three.s3p": b"# MHz\n25 0.1 0 9 9 9 9\n"
    + b"9 9 9 9 9 9\n" * 2
    + b"26.5 1 0 9 9 9 9\n"
    + b"9 9 9 9 9 9\n" * 2,
    "second.ts": b"[Version] 2.0\n# MHz S MA\n[Number of Ports] 2\n[Reference]\n50 50\n"
    b"[Matrix Format] Lower\n"
    b"[Network Data]\n25 0.1 0\n9 9 9 9\n26.5 1 0 9 9 9 9\n[Noise Data]\n30 1 1 1 1\n[End]\n",
}


def read(path, content):
    path.write_bytes(content)
    source = touchstone.open_touchstone(path)
    return source.tracks["sweep"].read().columns, source.warnings


@pytest.mark.parametrize("name", SAME)
def test_every_form_gives_the_same_sweep(tmp_path, name):
    columns, warnings = read(tmp_path / name, SAME[name])
    assert columns["frequency_hz"] == pytest.approx([25e6, 26.5e6])
    assert columns["s11_db"] == pytest.approx([-20, 0])
    assert all("Only S11" in warning for warning in warnings)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (PLAIN + "27 0.", "middle of a point"),
        (PLAIN + "27 nan nan\n", "having no value"),
        (PLAIN + "26.5 0.5 0\n", "repeating"),
        ("0.025 0.1 0\n0.0265 1 0\n", "no option line"),
    ],
)
def test_what_is_left_out_or_assumed_is_said(tmp_path, content, warning):
    columns, warnings = read(tmp_path / "a.s1p", content.encode())
    assert columns["s11_db"] == pytest.approx([-20, 0])
    assert warning in warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no measured point"),
        ("# MHz Z RI R 50\n25 1 0\n", "Z parameters"),
        ("# THz S RI\n25 1 0\n", "'thz'"),
        ("# MHz\n25 1 0\n26 one 0\n", "Line 3 .* 'one'"),
        ("# MHz\n25 1\n26 1 0\n", "Line 2 .* 1-port"),
        ("# MHz\n25 1 0 1 0 1 0 1 0\n", "Line 2 .* extension"),
    ],
)
def test_bad_files_are_refused_with_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path / "a.s1p", content.encode())


def test_a_file_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(touchstone, "MAX_FILE_BYTES", 10)
    with pytest.raises(InputError, match="limit"):
        read(tmp_path / "a.s1p", PLAIN.encode())


@given(st.sampled_from(list(SAME)), st.integers(0, 150), st.text("0123456789e-.,#![ \n", max_size=6))
def test_damage_gives_a_rising_finite_sweep_or_a_message(tmp_path_factory, name, at, damage):
    content = SAME[name][:at] + damage.encode() + SAME[name][at + 2 :]
    with suppress(InputError):
        columns, _ = read(tmp_path_factory.getbasetemp() / name, content)
        assert np.all(np.diff(columns["frequency_hz"]) > 0)
        assert np.isfinite(columns["s11_db"]).all()
