from hypothesis import given
from hypothesis import strategies as st

from ambula_node.link.serial_framing import LineDecoder, encode_line

PACKETS = st.binary(min_size=1, max_size=244)


@given(st.lists(st.tuples(st.binary(max_size=500), PACKETS)), st.integers(1, 300))
def test_packets_survive_any_chatter_between_them_and_any_cuts(pairs, piece_bytes):
    text = b"".join(chatter + encode_line(packet) for chatter, packet in pairs)
    decoder = LineDecoder()
    found = [p for at in range(0, len(text), piece_bytes) for p in decoder.feed(text[at : at + piece_bytes])]
    assert found == [packet for _, packet in pairs]


@given(PACKETS)
def test_a_line_holds_no_control_character_for_the_repl_to_act_on(packet):
    assert min(encode_line(packet)[:-1]) >= 0x20


def test_a_changed_line_is_dropped():
    assert LineDecoder().feed(encode_line(b"abcdef").replace(b"Y", b"Z")) == []


def test_a_carriage_return_from_the_terminal_does_no_harm():
    assert LineDecoder().feed(encode_line(b"abc").replace(b"\n", b"\r\n")) == [b"abc"]
