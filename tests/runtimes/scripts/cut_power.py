# ruff: noqa: PTH123
"""Keeps a log on real littlefs, then replays its writes and erases, cutting the power in each in turn."""

import json
import struct

import vfs

from ambula_node import wire
from ambula_node.log.flash_files import FlashFiles
from ambula_node.log.store import LogStore
from ambula_node.log.writer import LogWriter
from ambula_node.sampling.outbox import Outbox

# As on a Pico W.
BLOCK_BYTES, BLOCKS, PAGE_BYTES = 4096, 212, 256
ERASED = b"\xff" * BLOCK_BYTES
FRAMES_A_BLOCK = 3
# Blocks logged between restarts. The first run outgrows a segment.
RUNS = (22, 3)
with open("meddle.py") as file:
    exec(file.read())


class Flash:
    def __init__(self, blocks):
        self.blocks = dict(blocks)
        self.on_change = lambda *change: None

    def readblocks(self, block, buffer, offset=0):
        buffer[:] = memoryview(self.blocks.get(block, ERASED))[offset : offset + len(buffer)]

    def writeblocks(self, block, data, offset=0):
        assert self.blocks.get(block, ERASED)[offset : offset + len(data)] == ERASED[: len(data)]
        self.on_change(block, offset, bytes(data))
        self.put(block, offset, bytes(data))

    def ioctl(self, request, block):
        if request == 6:
            self.on_change(block, 0, ERASED)
            self.put(block, 0, ERASED)
        return {4: BLOCKS, 5: BLOCK_BYTES}.get(request, 0)

    def put(self, block, offset, data):
        old = self.blocks.get(block, ERASED)
        self.blocks[block] = old[:offset] + data + old[offset + len(data) :]


class Run:
    identity, description = b"\x01\x02\x03\x04", b"{}" * 300


class Node:
    def __init__(self, flash):
        vfs.mount(vfs.VfsLfs2(flash, progsize=PAGE_BYTES), "/flash")
        self.outbox = Outbox(8192)
        folder = FlashFiles("/flash/ambula_data")
        self.log = LogStore(folder, self.outbox)
        self.writer = LogWriter(folder, self.outbox, self.log, b"node")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        vfs.umount("/flash")

    def write_block(self, number):
        for _ in range(FRAMES_A_BLOCK):
            self.outbox.put(0, struct.pack("<H", number) * 260)
        # Opening a segment takes a call of its own.
        self.writer.store(Run, 0, True)
        self.writer.store(Run, 0, True)
        assert not self.outbox.used_bytes

    def hand_over(self, numbers):
        """Adds the number of each block that arrives whole."""
        outbox = self.outbox
        self.log.rewind(True)
        while self.log.can_upload():
            self.log.upload_block()
            if outbox.used_bytes:
                frame = bytearray(outbox.used_bytes)
                outbox.copy(0, len(frame), memoryview(frame), 0)
                if frame[7] != wire.DESCRIPTION:
                    assert frame[7:] == wire.make_frame(0, bytes(frame[10:12]) * 260) * FRAMES_A_BLOCK
                    numbers.append(frame[10] | frame[11] << 8)
                outbox.release(len(frame))
                self.log.confirm(len(frame))
        return numbers


def live():
    """Every change to the flash, with how far the node had come before it."""
    flash = Flash({})
    vfs.VfsLfs2.mkfs(flash, progsize=PAGE_BYTES)
    formatted, changes, on_host = dict(flash.blocks), [], []
    state = {"logged": 0, "armed": False}
    flash.on_change = lambda *change: changes.append((change, dict(state, on_host=len(on_host))))
    for blocks in RUNS:
        with Node(flash) as node:
            if node.log.armed:
                node.log.count_restart()
            node.log.set_armed(True)
            state["armed"] = True
            for _ in range(blocks):
                node.write_block(state["logged"])
                state["logged"] += 1
    with Node(flash) as node:
        node.hand_over(on_host)
    return formatted, changes


formatted, changes = live()
flash = Flash(formatted)
for (block, offset, data), state in changes:
    for done_bytes in (0, len(data) // 8, len(data) // 2):
        cut = Flash(flash.blocks)
        cut.put(block, offset, data[:done_bytes])
        with Node(cut) as node:
            still_armed = node.log.armed
            node.write_block(9999)
            print(json.dumps(dict(state, still_armed=still_armed, found=node.hand_over([]))))
    flash.put(block, offset, data)
