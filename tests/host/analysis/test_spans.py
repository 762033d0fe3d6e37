import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ambula.analysis.sampling.spans import Spans

VALUES = np.random.default_rng(0).integers(-9, 9, 30).astype(float)


@given(st.lists(st.tuples(st.integers(0, 29), st.integers(0, 29)), min_size=1, max_size=6))
def test_they_agree_with_a_loop(ends):
    spans = Spans(*np.array(ends).T)
    values = VALUES[spans.samples]
    parts = [VALUES[first : max(first, last) + 1] for first, last in ends]
    assert list(spans.mean(values)) == [part.mean() for part in parts]
    assert list(spans.min(values)) == [part.min() for part in parts]
    assert list(spans.running_sum(values)) == list(np.concatenate([part.cumsum() for part in parts]))
    assert list(spans.first_reaching(values) - spans.first) == [part.argmax() for part in parts]
    assert list(spans.last_where(values > 0) - spans.first) == [
        np.flatnonzero(part > 0).max(initial=0) for part in parts
    ]
