"""For real MicroPython: the thigh node on the detector readings of a simulation. It prints what it did."""

import gc
import json

import micropython

from ambula_node.log.flash_files import FlashFiles
from ambula_node.nodes.thighs import build
from ambula_node.sampling.outbox import Outbox
from ambula_node.sampling.run_clock import RunClock

with open("plan.json") as file:  # noqa: PTH123 (MicroPython has no pathlib)
    plan = json.load(file)


class Board:
    """Every part of the hardware at once."""

    def __init__(self):
        self.clock, self.files = self, FlashFiles(".")
        self.now_ms = self.checksum = self.count = 0

    def ulab(self):
        from ulab import numpy

        if plan["names"] is None:
            return numpy
        return type("Lean", (), {name: getattr(numpy, name) for name in plan["names"]})

    def output(self, pin, level):
        return self

    def spi(self, wiring):
        return self

    def adc(self, pin):
        return self

    def value(self, level):
        pass

    def sleep_us(self, us):
        pass

    def write(self, data):
        for i in range(5):
            self.checksum = (self.checksum * 31 + data[i]) & 0xFFFFFF

    def read_u16(self):
        self.count += 1
        return plan["readings"][self.count - 1]

    def start_timer(self, period_ms, handler):
        self.on_timer = handler

    def collect_garbage(self):
        pass

    def ticks_ms(self):
        return self.now_ms

    def ticks_add(self, ticks, delta):
        return ticks + delta

    def ticks_diff(self, later, earlier):
        return later - earlier


board = Board()
node = build(board, plan["settings"])
clock, outbox = RunClock(board), Outbox(40960)
for tag, stream in enumerate(node.streams):
    stream.open(tag, outbox, clock)
node.start()


def without_allocating(function, *arguments):
    micropython.heap_lock()
    try:
        function(*arguments)
    finally:
        micropython.heap_unlock()


rows, sweep_bytes = [], 0
for points in plan["points"]:
    if rows:
        board.now_ms += 20
        without_allocating(board.on_timer, None)
    clock.update()
    # The first poll starts the timer.
    if rows and points <= 48:
        without_allocating(node.poll)
    else:
        before = gc.mem_alloc()
        node.poll()
        sweep_bytes = max(sweep_bytes, gc.mem_alloc() - before)
    rows.append((node._tracker.upper_split_khz, node._tracker.lower_split_khz))
print(json.dumps({"rows": rows, "checksum": board.checksum, "sweep_bytes": sweep_bytes}))
