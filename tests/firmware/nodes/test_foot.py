"""The foot node's choice of sensor, and its MET sampling in real 32-bit MicroPython."""

import json
from binascii import crc_hqx

import numpy as np
import pytest

from ambula.boards import node_settings
from ambula_node.nodes.foot import build
from tests.runtimes import run_wasm

ROWS = 650

# Two chips that answer from recorded frames, with ticks that wrap on the way.
SCRIPT = """
import json, micropython
from ambula_node.nodes import build_node
from ambula_node.sampling.outbox import Outbox
from ambula_node.sampling.run_clock import RunClock

MASK = (1 << 29) - 1

class Pin:
    level = 1
    def value(self, level):
        self.level = level

class Board:
    def __init__(self):
        self.clock, self.pins, self.frames = self, {}, None
        self.us, self.ms, self.row = MASK - 1000000, MASK - 1000, 0
    def ticks_us(self): return self.us
    def ticks_ms(self): return self.ms
    def ticks_add(self, ticks, delta): return (ticks + delta) & MASK
    def ticks_diff(self, later, earlier): return ((later - earlier + (1 << 28)) & MASK) - (1 << 28)
    def sleep_ms(self, ms): pass
    def sleep_us(self, us): pass
    def output(self, pin, level): return self.pins.setdefault(pin, Pin())
    def clock_output(self, pin, frequency_hz): pass
    def on_falling_edge(self, pin, handler): self.handler = handler
    def spi(self, wiring): return self
    def write(self, frame):
        self.address = frame[1] >> 7 | (frame[0] & 31) << 1
        if frame[0] >> 5 == 3:
            self.written = frame[2:4]
    def write_readinto(self, data, frame):
        if self.frames is None:
            frame[:2] = self.written if self.address else b"\\x24\\x00"
            return
        at = 24 * self.row + 12 * self.pins[SELECT].level
        for i in range(12):
            frame[i] = self.frames[at + i]

settings = json.load(open("settings.json"))
SELECT = settings["wiring"]["met"]["select"][0]
board = Board()
node = build_node(board, settings)
stream, outbox, clock = node.streams[0], Outbox(16384), RunClock(board)
stream.open(1, outbox, clock)
node.bus_errors = 0  # as a run does
node.start()
board.frames = open("frames.bin", "rb").read()

def sample(rows):
    for row in range(rows):
        board.row, board.us, board.ms = row, (board.us + 4000) & MASK, (board.ms + 4) & MASK
        board.handler(None)
        if row % 7 == 0 or row == rows - 1:
            clock.update()
            node.poll()

def allocates(work):
    micropython.heap_lock()
    try:
        work(len(board.frames) // 24)
    except MemoryError:
        return True
    finally:
        micropython.heap_unlock()
    return False

allocated = [allocates(sample), allocates(bytearray)]
print(json.dumps([allocated, node.bus_errors, stream.counter, outbox.used_bytes, list(stream.values)]))
"""


def frame(values):
    words = np.array([0x050F, *values, 0, 0][:5], ">i2").tobytes()
    return words + crc_hqx(words, 0xFFFF).to_bytes(2)


def test_met_sampling_allocates_nothing():
    rows = np.random.default_rng(0).integers(-32768, 32768, (ROWS, 6))
    frames = bytearray(b"".join(frame(row[:4]) + frame(row[4:]) for row in rows))
    # One garbled frame, which ends a block early: 64 rows, a lost one, and then nine whole blocks.
    frames[64 * 24 + 15] ^= 1
    settings = node_settings("foot", "pico_w") | {"sensor": "met"}
    printed = run_wasm(SCRIPT, {"frames.bin": bytes(frames), "settings.json": json.dumps(settings).encode()})
    allocated, bus_errors, counted, packed_bytes, last_block = json.loads(printed)
    assert allocated == [False, True]
    assert (bus_errors, counted) == (1, ROWS)
    assert packed_bytes > 12 * (ROWS - 1)
    assert last_block == rows[-65:].ravel().tolist()


def test_a_board_without_met_wiring_says_so():
    with pytest.raises(OSError, match="no wiring for MET"):
        build(None, {"sensor": "met", "wiring": {"imu": "lsm6ds3"}})
