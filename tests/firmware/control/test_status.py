from types import SimpleNamespace

import pytest

from ambula.formats.frames import Status
from ambula_node import wire
from ambula_node.control.status import StatusReporter
from ambula_node.sampling.outbox import Outbox


@pytest.mark.parametrize(
    ("is_logging", "seconds", "free_kb"),
    [(False, 130, [90] * 6 + [80] * 6 + [70] * 2), (True, 1300, [90, 80, 70])],
)
def test_every_status_has_the_last_measure_of_the_heap(is_logging, seconds, free_kb):
    free_bytes = iter([90 << 10, 80 << 10, 70 << 10])
    hardware = SimpleNamespace(collect_garbage=int, free_heap_bytes=free_bytes.__next__, battery_mv=int)
    run = SimpleNamespace(clock=SimpleNamespace(write=lambda *_: None), bus_errors=int)
    outbox = Outbox(1000)
    reporter = StatusReporter(hardware, outbox, SimpleNamespace(stored_bytes=0))

    reporter.report(run)
    for _ in range(seconds):
        reporter.report_if_due(run, 1000, is_logging)

    size = outbox.frame_bytes_at(0)
    bodies = [
        outbox.buffer[at + wire.FRAME_HEADER_BYTES : at + size] for at in range(0, outbox.used_bytes, size)
    ]
    assert [Status.parse(body).free_heap_kb for body in bodies] == free_kb
