"""Runs on any Python: the whole walker firmware on a bare ADC, with the heap locked while it samples."""

import json
from binascii import crc32

from ambula_node.app import fit_in_heap

try:
    from micropython import heap_lock, heap_unlock
except ImportError:
    heap_lock = heap_unlock = int

TICKS_MASK = (1 << 30) - 1
PERIOD_US = 999
WORKING_BYTES = 8192


class Board:
    """Clock, files, bus, pins and link in one. The microsecond ticks wrap soon after the start."""

    runtime = "test"

    def __init__(self, frames):
        self.clock = self.files = self
        self.frames = frames
        self.us, self.elapsed_us, self.taken, self.reply, self.handler = (
            TICKS_MASK - 300_000,
            0,
            0,
            None,
            None,
        )

    def ticks_us(self):
        return self.us

    def ticks_ms(self):
        return self.elapsed_us // 1000

    def ticks_add(self, ticks, delta):
        # Never leaves 31 bits, even on the way.
        return (ticks - TICKS_MASK - 1 + delta if delta > 0 else ticks + delta) & TICKS_MASK

    def ticks_diff(self, later, earlier):
        ahead = (later - earlier) & TICKS_MASK
        return ahead if ahead < 1 << 29 else ahead - TICKS_MASK - 1

    def sleep_us(self, us):
        self.us = self.ticks_add(self.us, us)
        self.elapsed_us += us

    def sleep_ms(self, ms):
        self.sleep_us(1000 * ms)

    def write(self, frame):
        self.reply = {b"\xa0\x00": b"\x24\x00", b"\xa1\x80": b"\x0f\x0e"}.get(bytes(frame[:2]))

    def write_readinto(self, _null, frame):
        for i in range(12):
            frame[i] = self.frames[(12 * self.taken + i) % len(self.frames)]
        if self.reply:
            frame[:2], self.reply = self.reply, None

    def on_falling_edge(self, _pin, handler):
        self.handler = handler

    def spi(self, _wiring):
        return self

    def output(self, _pin, _level):
        return self

    def value(self, _level):
        pass

    def clock_output(self, _pin, _hz):
        pass

    def names(self):
        return []

    def unique_id(self):
        return bytes(8)

    def random_bytes(self, count):
        return bytes(count)

    def payload_bytes(self):
        return 244

    def battery_mv(self):
        return 0

    free_bytes = collect_garbage = free_heap_bytes = ulab = battery_mv


def sample(board, controller, rows, stalled):
    for row in range(rows):
        board.sleep_us(PERIOD_US)
        board.taken += 1
        if not 700 <= row < 700 + stalled:
            board.handler(None)
        controller.run.sample()


def main(frames, settings):
    board = Board(frames)
    controller = fit_in_heap(board, settings, WORKING_BYTES).controller
    controller.attach(board, 1, 0, 0, 0)
    assert controller.run.node, controller.run._last_fault
    outbox, stream = controller.outbox, controller.run.node.streams[0]
    outbox.release(outbox.used_bytes)
    board.sleep_us(293)

    heap_lock()
    try:
        sample(board, controller, 2000, 5)
    finally:
        # The 32-bit build hangs if it has to print an error with the heap locked.
        heap_unlock()

    controller.run.finish()
    packed = memoryview(outbox.buffer)[outbox._tail : outbox._tail + outbox.used_bytes]
    facts = {"rows": stream.counter, "bus_errors": controller.run.bus_errors(), "crc": crc32(packed)}
    return json.dumps([facts, controller.run._last_fault.decode(), len(outbox.buffer)])
