import sys
from dataclasses import replace

import numpy as np
import pytest

import ambula
from ambula.analysis.results.result import ROW_TYPES
from ambula.signals import Doubt
from tests.host.report.results import tug, walked

WALK = walked(0.85)


@pytest.mark.parametrize("name", ROW_TYPES)
def test_a_frame_holds_what_the_dict_holds(name):
    result = replace(walked(0.85, steps=6001), toe_offs=WALK.contacts)
    expected = result.to_dict()[name][:30]
    for rows in (
        result.to_frame(name).head(30).replace({np.nan: None}).to_dict("records"),
        result.to_frame(name, "polars").head(30).to_dicts(),
    ):
        assert rows == [pytest.approx(row, abs=1e-4) for row in expected]


def test_columns_keep_their_types_when_empty_or_unknown():
    for other in (walked(steps=0), walked(None)):
        assert other.to_frame("strides", "polars").schema == WALK.to_frame("strides", "polars").schema
        assert list(other.to_frame("bouts").dtypes) == list(WALK.to_frame("bouts").dtypes)
    assert walked(None).to_frame("strides", "polars")["speed_mps"].null_count() == 18


def test_arrays_need_no_library_and_a_missing_one_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    assert WALK.to_frame("strides", "numpy")["speed_mps"].tolist() == [0.85] * 18
    with pytest.raises(ImportError, match="pip install pandas"):
        WALK.to_frame("strides")


@pytest.mark.parametrize("arguments", [("stride",), ("strides", "excel")])
def test_an_unknown_table_or_library_lists_the_known_ones(arguments):
    with pytest.raises(ambula.InputError, match="Choose one of"):
        WALK.to_frame(*arguments)


def test_the_repr_is_one_line_with_the_doubts():
    result = walked(steps=5000, tugs=[tug(12.5)], speed_error_mps=0.1, doubts=[Doubt("placement", "An arm?")])
    assert repr(result) == (
        "<Result of lower back, 3,004.0 s: 5,000 steps, 0.85 +/- 0.10 m/s, TUG 12.5 s, doubts: placement>"
    )
    assert "0 steps, no speed" in repr(walked(steps=0))


def test_a_notebook_shows_figures_doubts_and_warnings_as_text():
    page = walked(doubts=[Doubt("placement", "<i>Arm")], warnings=["<script>"])._repr_html_()
    assert "<code>summary.speed_mps</code></td><td>0.85" in page and "strides (18)" in page
    assert "&lt;i&gt;Arm" in page and "&lt;script&gt;" in page
