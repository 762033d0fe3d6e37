import random

from hypothesis import given
from hypothesis import strategies as st

from ambula.link.protocol.reassembly import Reassembler
from ambula_node import wire


def packet(position, payload):
    return (position & wire.POSITION_MASK).to_bytes(2, "big") + payload


@given(st.integers(0, 2**32))
def test_frames_come_out_once_and_in_order_whatever_arrives(seed):
    chance = random.Random(seed)
    frames = [wire.make_frame(0, chance.randbytes(chance.randrange(2045))) for _ in range(40)]
    stream, reassembler, received = b"".join(frames), Reassembler(), []
    while len(received) < len(frames):
        stored = sum(map(len, received))
        start = max(stored + chance.randrange(-300, wire.WINDOW_BYTES // 2), 0)
        received += reassembler.add(packet(start, stream[start : start + chance.randint(100, 242)]))
        assert reassembler.position == sum(map(len, received)) & wire.POSITION_MASK
    assert received == frames


def test_holes_are_named_up_to_what_the_node_has_sent():
    reassembler = Reassembler()
    reassembler.add(packet(10, bytes(10)))
    assert reassembler.missing() == [(0, 10)]
    reassembler.note_sent(50)
    assert reassembler.missing() == [(0, 10), (20, 30)]
