# ruff: noqa: PTH123
"""Samples rows.bin with the heap locked, on a clock of its own. Prints what happened, as JSON."""

import io
import json
import time

import micropython
from player import Player

from ambula_node import wire
from ambula_node.nodes import build_node
from ambula_node.sampling.outbox import Outbox
from ambula_node.sampling.run import Run

with open("options.json") as file:
    options = json.load(file)
exec(options["meddle"])


class Clock:
    ticks_diff, ticks_add = staticmethod(time.ticks_diff), staticmethod(time.ticks_add)
    now_ms = time.ticks_add(0, -3000)

    def ticks_ms(self):
        return self.now_ms

    def sleep_ms(self, ms):
        self.now_ms = time.ticks_add(self.now_ms, ms)


class Bus(Player):
    """Adds a magnetometer at the ends of its range, and an error on demand."""

    error = OSError(5)

    def readfrom_mem_into(self, address, register, buffer):
        if self.fails:
            self.fails = False
            raise self.error
        if address != 0x0C:
            return Player.readfrom_mem_into(self, address, register, buffer)
        for i in range(len(buffer)):
            buffer[i] = b"\x01\x00\x80\xff\x7f\xff\xff\x00"[i] if register else 0x48
        return None

    def writeto_mem(self, address, register, data):
        if address != 0x0C:
            Player.writeto_mem(self, address, register, data)


class Hardware:
    clock, runtime = Clock(), "micropython"
    random_bytes = staticmethod(bytes)

    def i2c(self, wiring):
        return bus


def sample(polls):
    """Returns the bytes in `sent`. Faults are raised, where the firmware would report them and go on."""
    count = 0
    for poll in range(polls):
        run.sample()
        clock.sleep_ms(600 if poll == options["stall_at"] else run.until_poll_ms)
        bus.fails = poll == options["bus_error_at"]
        if poll >= options["send_from"]:
            for offset in range(outbox.used_bytes):
                sent[count + offset] = outbox.byte_at(offset)
            count += outbox.used_bytes
            outbox.release(outbox.used_bytes)
    return count


def fail(error):
    raise error


clock = Hardware.clock
with open("rows.bin", "rb") as file:
    bus = Bus(io.BytesIO(file.read()), clock, True)
bus.fails = False
outbox, sent = Outbox(4096), bytearray(60000)
run = Run(Hardware(), outbox)
run.report_fault = fail
run.begin(build_node(Hardware(), {"node": "lower-back", "wiring": {"imu": "mpu9250", "i2c": None}}), {})
for stream in run.node.streams:
    stream.skip(wire.COUNTER_MASK - 5)
if options["excerpts"]:
    from ambula_node.log.excerpts import Excerpts

    class Budget:
        claim_walk = allows_fall = staticmethod(lambda: True)

    run.set_log_mode(True, True, lambda stream: Excerpts(stream, Budget))
run.clock.lap_ms = 0xFFFFFF - 4000

sent_bytes = None
micropython.heap_lock()
try:
    sent_bytes = sample(options["polls"])
except MemoryError:
    pass
finally:
    micropython.heap_unlock()
frames = sent_bytes and sent[:sent_bytes].hex()
print(json.dumps({"frames": frames, "ticks_ms": clock.now_ms, "bus_errors": run.bus_errors()}))
