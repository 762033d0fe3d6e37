"""On the 32-bit build, where an integer past 31 bits allocates as it does on the boards."""

import json
from itertools import pairwise

import numpy as np

from ambula.formats.frames import body_of, split_frames
from ambula.formats.unpacking import unpack_blocks
from ambula_node import wire
from tests.runtimes import HERE, run_wasm
from tools.hil.expectation import synthetic_walk

IMU, MAG, STEPS = 0, 1, 2


def extremes():
    chance = np.random.default_rng(0)
    full_swings = np.tile([[-32768] * 6, [32767] * 6], (50, 1))
    jumps = np.repeat(np.tile([[0] * 6, [-32768] * 6], (4, 1)), 25, axis=0)
    noise = chance.integers(-32768, 32768, (200, 6))
    return np.vstack([full_swings, jumps, noise, chance.choice([-32768, -1, 0, 32767], (200, 6))])


def sample_locked(rows, **options):
    """None if it allocated. Tick, lap and counters all wrap within the first five seconds."""
    options = {
        "polls": 130,
        "stall_at": -1,
        "bus_error_at": -1,
        "send_from": 0,
        "meddle": "",
        "excerpts": False,
    } | options
    files = {
        "rows.bin": rows.astype(">i2").tobytes(),
        "options.json": json.dumps(options).encode(),
        "player.py": (HERE.parents[1] / "tools/hil/player.py").read_bytes(),
    }
    result = json.loads(run_wasm((HERE / "scripts/sample_locked.py").read_text(), files))
    if result["frames"] is None:
        return None
    result["frames"] = list(split_frames(bytes.fromhex(result["frames"])))
    return result


def blocks(result, tag, width):
    """The counter and the rows of each block."""
    bodies = [body_of(frame) for frame in result["frames"] if frame[0] == tag]
    return [
        (
            int.from_bytes(body[:4], "little"),
            unpack_blocks(np.frombuffer(body, np.uint8), np.array([10]), np.array([body[9]]), width).T,
        )
        for body in bodies
        if body[9]
    ]


def test_sampling_steps_and_packing_allocate_nothing_across_every_wrap():
    rows = np.vstack([synthetic_walk(6), extremes()])
    result = sample_locked(rows, polls=150)

    counters, parts = zip(*blocks(result, IMU, 6), strict=True)
    assert np.array_equal(np.vstack(parts)[: len(rows)], rows)
    assert counters[0] > counters[1]
    assert 0 < result["ticks_ms"] < 20_000
    assert len(blocks(result, STEPS, 2)) >= 2
    assert blocks(result, MAG, 3)[0][1][0].tolist() == [32767, -32768, -1]


def test_overflow_bus_error_and_full_outbox_allocate_nothing():
    result = sample_locked(extremes(), send_from=50, stall_at=70, bus_error_at=100)

    found = blocks(result, IMU, 6)
    skipped = [(b[0] - a[0] - len(a[1])) & wire.COUNTER_MASK for a, b in pairwise(found)]
    assert np.count_nonzero(skipped) == 3
    assert result["bus_errors"] == 1


def test_holding_blocks_back_and_picking_excerpts_allocate_nothing():
    rows = np.vstack([extremes(), synthetic_walk(12)])
    result = sample_locked(rows, polls=170, excerpts=True)
    assert len(blocks(result, IMU, 6)) > 15


def test_the_check_catches_an_integer_past_31_bits():
    meddle = """
from ambula_node.sampling.stream import Stream
def commit(self, rows, age_ms=0, commit=Stream.commit):
    self.rate_hz and self.values[0] * self.values[0] * 2
    commit(self, rows, age_ms)
Stream.commit = commit
"""
    assert sample_locked(np.full((100, 6), 20000), polls=5, meddle=meddle) is not None
    assert sample_locked(np.full((100, 6), -32768), polls=5, meddle=meddle) is None
