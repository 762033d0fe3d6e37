"""The firmware, the host and the page, each held to tests/wire_vectors.json."""

import json
import struct
from array import array
from operator import sub
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from ambula.formats.frames import Status, device_time_s, split_frames
from ambula.formats.recording import records
from ambula.formats.unpacking import unpack_blocks
from ambula.link.keys import prove
from ambula.link.protocol.reassembly import Reassembler
from ambula_node import wire
from ambula_node.dsp.packing import max_packed_bytes, pack_block, packing_scratch
from ambula_node.link.sender import Sender
from ambula_node.sampling.outbox import Outbox
from ambula_node.sampling.run_clock import RunClock
from tests.browser import chromium, open_page  # noqa: F401

VECTORS = json.loads((Path(__file__).parents[2] / "wire_vectors.json").read_text())
# For each kind of vector, the fields that an implementation must produce from the others.
RESULTS = {
    "commands": ["bytes"],
    "starts": ["body"],
    "polls": ["body"],
    "proofs": ["node_id", "has_key", "is_logging", "proof"],
    "reports": ["position", "time_ms"],
    "statuses": ["time_ms", "battery_v", "log_kb"],
    "blocks": ["counter", "time_ms", "channels"],
    "frames": ["tag", "body"],
    "packets": ["frames", "position", "missing"],
    "links": ["body"],
    "records": ["bytes"],
}
EXPECTED = {kind: [[each[key] for key in keys] for each in VECTORS[kind]] for kind, keys in RESULTS.items()}

unhex = bytes.fromhex


class Python:
    def __init__(self):
        self.reassembler = Reassembler()

    def commands(self, code, token, body, **_):
        return [wire.seal_command(code, token, unhex(body)).hex()]

    def starts(self, recording, unix_ms, **_):
        return [struct.pack(wire.START_LAYOUT, 0, recording, *divmod(unix_ms, 1000), 0).hex()]

    def proofs(self, key, challenge, **_):
        _, flags, identity, nonce = struct.unpack_from(wire.CHALLENGE_LAYOUT, unhex(challenge), 2)
        proof = prove(unhex(key), identity + nonce)
        return [identity.hex(), bool(flags & wire.HAS_KEY), bool(flags & wire.IS_LOGGING), proof.hex()]

    def statuses(self, body, **_):
        status = Status.parse(unhex(body))
        return [round(status.time_s * 1000), status.battery_v, status.log_kb]

    def blocks(self, body, channels, **_):
        body = unhex(body)
        starts, rows = np.array([wire.BLOCK_HEADER_BYTES]), np.array([body[9]])
        values = unpack_blocks(np.frombuffer(body, np.uint8), starts, rows, len(channels))
        return [int.from_bytes(body[:4], "little"), round(device_time_s(body[4:9]) * 1000), values.tolist()]

    def frames(self, **vector):
        [frame] = split_frames(unhex(vector["bytes"] + "0001"))
        assert wire.make_frame(vector["tag"], unhex(vector["body"])) == frame
        return [frame[0], frame[wire.FRAME_HEADER_BYTES :].hex()]

    def packets(self, packet=None, sent=None, **_):
        frames = self.reassembler.add(unhex(packet)) if packet else self.reassembler.note_sent(sent) or []
        missing = list(map(list, self.reassembler.missing()))
        return [[frame.hex() for frame in frames], self.reassembler.position, missing]

    def links(self, wire_bytes, readings, **_):
        packed = b"".join(records.CLOCK_READING.pack(*reading) for reading in readings)
        return [(records.LINK_HEADER.pack(wire_bytes) + packed).hex()]

    def records(self, kind, run, body, **_):
        return [records.encode_record(kind, unhex(run), unhex(body)).hex()]


@pytest.mark.parametrize("kind", [kind for kind in RESULTS if hasattr(Python, kind)])
def test_python_meets_the_vectors(kind):
    produce = getattr(Python(), kind)
    assert [produce(**vector) for vector in VECTORS[kind]] == EXPECTED[kind]


def test_python_has_the_numbers():
    assert {name: getattr(wire, name) for name in VECTORS["numbers"]} == VECTORS["numbers"]


@pytest.mark.parametrize("vector", VECTORS["blocks"], ids=lambda vector: vector["name"])
def test_the_firmware_packs_the_blocks(vector):
    assert packed(np.array(vector["channels"])) == unhex(vector["body"])[wire.BLOCK_HEADER_BYTES :]


def test_the_firmware_answers_the_polls_with_the_reports():
    for poll, report in zip(VECTORS["polls"], VECTORS["reports"], strict=True):
        clock = RunClock(SimpleNamespace(ticks_ms=iter([0, report["time_ms"]]).__next__, ticks_diff=sub))
        clock.update()
        sent = []
        sender = Sender(
            SimpleNamespace(send=lambda packet, sent=sent: not sent.append(bytes(packet))), Outbox(1), clock
        )
        sender._tail_position = poll["position"]  # as after that much had been delivered
        sender.on_poll(9, unhex(poll["body"]))
        sender.send(0)
        assert sent == [unhex(report["bytes"])]


def test_the_page_meets_the_vectors(open_page, site):  # noqa: F811
    produced = open_page(site).evaluate(Path(__file__).with_name("vectors.js").read_text(), VECTORS)
    assert produced == EXPECTED | {"numbers": VECTORS["numbers"]}


def test_the_page_unpacks_whatever_the_firmware_packs(open_page, site):  # noqa: F811
    chance = np.random.default_rng(0)
    shapes = chance.integers(1, [7, 66], (100, 2))
    blocks = [
        chance.integers(-(1 << place % 16), 1 << place % 16, shape) for place, shape in enumerate(shapes)
    ]
    unpacked = open_page(site).evaluate(
        """async (blocks) => {
            const [{ unpack }, { fromHex }] = [await import("./node/frames.js"), await import("./bytes.js")];
            return blocks.map(([hex, width, rows]) => unpack(fromHex(hex), rows, width).join(";"));
        }""",
        [[packed(block).hex(), *block.shape] for block in blocks],
    )
    assert unpacked == [";".join(",".join(map(str, channel)) for channel in block) for block in blocks]


def packed(channels):
    width, rows = channels.shape
    out = bytearray(max_packed_bytes(rows, width))
    values = array("h", channels.T.ravel().tolist())
    return bytes(out[: pack_block(values, rows, width, out, 0, packing_scratch())])
