from types import SimpleNamespace

from ambula_node.control.status import StatusReporter
from ambula_node.sampling.outbox import Outbox


def walks_of_the_heap(steps, poll_ms=0):
    """What each step did, given whether it had polled and when the next poll was due."""
    done = []
    hardware = SimpleNamespace(
        collect_garbage=lambda: done[-1].append("collect"),
        free_heap_bytes=lambda: done[-1].append("count") or 0,
        battery_mv=int,
    )
    health = StatusReporter(hardware, Outbox(100), SimpleNamespace(stored_bytes=0))
    for number, (just_polled, until_poll_ms) in enumerate(steps):
        done.append([])
        clock = SimpleNamespace(write=lambda *_: None, since_update_ms=lambda: poll_ms)
        run = SimpleNamespace(clock=clock, bus_errors=int, until_poll_ms=lambda ms=until_poll_ms: ms)
        health.report_when_due(run, 10 if number else 10_000, True, just_polled)
    return done


def test_each_walk_of_the_heap_has_the_time_after_a_sample_to_itself():
    steps = [(False, 9), (True, 1), (True, 10), (False, 8), (True, 10), (True, 10)]
    assert walks_of_the_heap(steps) == [[], [], ["collect"], [], ["count"], []]


def test_after_slow_polls_the_walks_wait_but_not_for_ever():
    done = walks_of_the_heap([(True, 10)] * 400, poll_ms=5)
    assert [(step, walks) for step, walks in enumerate(done) if walks] == [
        (301, ["collect"]),
        (302, ["count"]),
    ]
