import numpy as np

from ambula.analysis.report_sections import Span
from ambula.report.charts.decimation import thin_line, thin_spans


def test_a_line_keeps_its_peaks_and_its_gaps():
    x = np.arange(100_003.0)
    y = np.sin(x / 50)
    y[[777, 50_000, 100_002]] = 9, np.nan, -9
    thin_x, thin_y = thin_line(x, y, 100)
    assert len(thin_x) <= 300
    assert {777, 50_000, 100_002} <= set(thin_x)
    np.testing.assert_array_equal(thin_y, y[thin_x.astype(int)])
    assert (np.diff(thin_x) > 0).all()


def test_spans_join_only_their_own_kind_and_stay_visible():
    spans = [Span("a", 5.5, 7), Span("b", 5, 5.1), Span("a", 0, 5), Span("a", 9, 12)]
    assert thin_spans(spans, 1.0) == {"a": [(0, 7), (9, 3)], "b": [(5, 1.0)]}
