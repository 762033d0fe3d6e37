from collections import deque

from hypothesis import given
from hypothesis import strategies as st

from ambula_node.sampling.outbox import Outbox
from ambula_node.wire import make_frame


@given(st.lists(st.one_of(st.none(), st.binary(max_size=90)), min_size=30, max_size=200))
def test_it_holds_what_a_queue_would_and_never_more_than_its_capacity(actions):
    outbox, queue = Outbox(200), deque()
    for body in actions:
        if body is not None:
            fits = sum(map(len, queue)) + 3 + len(body) <= 200
            assert outbox.put(7, body) == fits
            queue.extend([make_frame(7, body)] * fits)
        elif queue:
            assert outbox.frame_bytes_at(0) == len(queue[0])
            outbox.release(len(queue.popleft()))
        held = bytearray(outbox.used_bytes)
        outbox.copy(0, len(held), memoryview(held), 0)
        assert held == b"".join(queue)
