"""Has a node sample for a few seconds, without erasing or stopping its log."""

import asyncio
import secrets
import time
from dataclasses import dataclass, field

from ambula.formats.blocks import Block, main_block
from ambula.formats.frames import end_frame
from ambula.link.protocol.connection import Handshake, NodeConnection, is_data
from ambula.link.protocol.reassembly import Reassembler
from ambula.link.status import NodeStatus
from ambula_node import wire

_POLL_EVERY_S = 0.1
_END_WITHIN_S = 4.0
_LAST_POLLS = 2


@dataclass
class Probe:
    status: NodeStatus
    blocks: list[Block] = field(default_factory=list)
    longest_packet_bytes: int = 0
    keeps_log: bool = False


async def probe(connection: NodeConnection, handshake: Handshake, seconds: float) -> Probe:
    """A node erases only what is acknowledged, so one with a log gets no acknowledgement at all.

    It sends one flow-control window, and goes back to logging when the host has left.
    """
    await connection.refuse_if_held()
    recording = secrets.randbits(32)
    duration_ms = 0 if handshake.is_logging else round(seconds * 1000)
    await connection.start(recording, time.time(), duration_ms)

    result = Probe(NodeStatus(handshake.node_id), keeps_log=handshake.is_logging)
    reassembler, loop = Reassembler(), asyncio.get_running_loop()
    end = end_frame(recording)
    began_s, frames = loop.time(), []
    while end not in frames and loop.time() < began_s + seconds + (0 if result.keeps_log else _END_WITHIN_S):
        # The node's first status comes before any of its log, and says whether there is one.
        may_acknowledge = result.status.health is not None and not result.keeps_log
        frames = await _poll(connection, reassembler, reassembler.position if may_acknowledge else 0)
        for frame in frames:
            _collect(result, frame)
    # Acknowledge the end frame, or the node would keep it for a host that never comes back.
    for _ in range(_LAST_POLLS if end in frames and not result.keeps_log else 0):
        await _poll(connection, reassembler, reassembler.position)
    result.longest_packet_bytes = connection.longest_packet_bytes
    return result


async def _poll(connection: NodeConnection, reassembler: Reassembler, position: int) -> list[bytes]:
    await connection.poll(position, reassembler.missing())
    loop = asyncio.get_running_loop()
    until_s, frames = loop.time() + _POLL_EVERY_S, []
    while loop.time() < until_s:
        for packet in await connection.receive(until_s):
            if is_data(packet):
                frames += reassembler.add(packet)
            elif packet[0] == wire.REPORT:
                reassembler.note_sent(int.from_bytes(packet[2:4], "little"))
    return frames


def _collect(result: Probe, frame: bytes) -> None:
    status = result.status
    status.observe(frame)
    if block := main_block(frame):
        result.blocks.append(block)
    if status.logged_bytes or (status.health and status.health.log_kb):
        result.keeps_log = True
