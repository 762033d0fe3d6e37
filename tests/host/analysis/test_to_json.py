import json

from hypothesis import given
from hypothesis import strategies as st

from ambula.analysis.measurements import FootEvent
from ambula.analysis.results.to_json import json_pieces, to_json, to_json_in_place

VALUES = st.recursive(
    st.none() | st.booleans() | st.floats() | st.text() | st.builds(FootEvent, st.floats()),
    lambda inner: st.lists(inner) | st.tuples(inner) | st.dictionaries(st.text(), inner),
    max_leaves=10,
)


@given(VALUES)
def test_the_pieces_make_the_same_json(value):
    assert "".join(json_pieces(value)) == json.dumps(to_json(value), allow_nan=False)


def test_a_long_list_is_converted_without_a_copy():
    steps = [FootEvent(step / 3) for step in range(2000)]
    expected = to_json({"left": {"steps": steps}})
    converted = to_json_in_place({"left": {"steps": steps}})
    assert converted == expected
    assert converted["left"]["steps"] is steps


def test_a_long_list_comes_in_short_pieces_however_deep_it_lies():
    value = {"nodes": [{"contacts": [FootEvent(step / 2) for step in range(10_001)]}]}
    pieces = list(json_pieces(value))
    assert json.loads("".join(pieces)) == to_json(value)
    assert max(map(len, pieces)) < sum(map(len, pieces)) / 9
