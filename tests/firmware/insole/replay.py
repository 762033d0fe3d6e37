"""For real MicroPython: the whole firmware on the chips' results from a simulation, with the heap locked."""

# ruff: noqa: PTH123, E402
import gc
import json

import micropython

gc.threshold(2048)  # as main.py does

from ambula_node.app import fit_in_heap
from ambula_node.log.flash_files import FlashFiles
from ambula_node.sampling.run import Run


class Board:
    """Every part of the hardware, and the link, at once."""

    runtime = "test"

    def __init__(self):
        self.clock, self.files = self, FlashFiles(".")
        self.now_ms = 0
        self.results = open("results.bin", "rb")  # noqa: SIM115

    def ulab(self):
        return None

    def i2c(self, wiring):
        return self

    def writeto(self, address, data):
        pass

    def readfrom_mem_into(self, address, register, buffer):
        self.results.readinto(buffer)

    def start_timer(self, period_ms, handler):
        self.on_timer = handler

    def ticks_ms(self):
        return self.now_ms

    def ticks_add(self, ticks, delta):
        return ticks + delta

    def ticks_diff(self, later, earlier):
        return later - earlier

    def sleep_us(self, us):
        pass

    sleep_ms = sleep_us

    def random_bytes(self, count=8):
        return bytes(count)

    unique_id = random_bytes

    def payload_bytes(self):
        return 244

    battery_mv = collect_garbage = free_heap_bytes = payload_bytes


def fail(run, error):
    raise error


def sample(scans):
    for _ in range(scans):
        board.now_ms += 10
        board.on_timer(None)
        controller.run.node.poll()


with open("plan.json") as file:
    plan = json.load(file)
board = Board()
gc.collect()
controller = fit_in_heap(board, plan["settings"], 12288).controller
Run.report_fault = fail
controller.attach(board, 1, 0, 0, 0)
outbox = controller.outbox
outbox.release(outbox.used_bytes)

controller.run.node.poll()  # starts the timer, and takes the first scan
micropython.heap_lock()
try:
    sample(plan["scans"] - 1)
    controller.run.control(b"c")
    sample(plan["compared_scans"])
finally:
    micropython.heap_unlock()

gc.collect()
print(gc.mem_free())
for offset in range(outbox.used_bytes):
    print(outbox.byte_at(offset))
