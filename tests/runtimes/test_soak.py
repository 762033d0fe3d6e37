"""Twenty minutes of the day that `make bench-firmware` simulates."""

from tests.runtimes import tool
from tools.m0.soak import soak

LEAK = """
from ambula_node.control.controller import Controller
kept, attach = [], Controller.attach
def leak(self, *arguments):
    kept.append(bytes(64))
    attach(self, *arguments)
Controller.attach = leak
"""


def test_outages_and_a_wrap_of_the_ticks_leave_the_heap_flat():
    tool("micropython")
    result = soak(1200)

    assert result.is_flat
    assert result.connections == 16
    # Logging covers the two minutes a round that the host is away; without it the longest outage costs rows.
    assert 20_000 < result.logged_rows < 26_000
    assert 0.95 * 120_000 < result.rows < 120_000


def test_a_small_leak_is_caught():
    tool("micropython")
    result = soak(1200, LEAK)

    assert not result.faults
    assert result.growth_bytes > 8 * 64
    assert not result.is_flat
