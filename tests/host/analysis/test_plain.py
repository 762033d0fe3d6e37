import json

from hypothesis import given
from hypothesis import strategies as st

from ambula.analysis.findings import FootEvent
from ambula.analysis.plain import json_pieces, plain

VALUES = st.recursive(
    st.none() | st.booleans() | st.floats() | st.text() | st.builds(FootEvent, st.floats()),
    lambda inner: st.lists(inner) | st.tuples(inner) | st.dictionaries(st.text(), inner),
    max_leaves=10,
)


@given(VALUES)
def test_the_pieces_make_the_same_json(value):
    assert "".join(json_pieces(value)) == json.dumps(plain(value), allow_nan=False)


def test_a_long_list_comes_in_short_pieces_however_deep_it_lies():
    value = {"nodes": [{"contacts": [FootEvent(step / 2) for step in range(10_001)]}]}
    pieces = list(json_pieces(value))
    assert json.loads("".join(pieces)) == plain(value)
    assert max(map(len, pieces)) < sum(map(len, pieces)) / 9
