import asyncio
import random
import struct

import numpy as np
import pytest

from ambula.errors import DeviceError
from ambula.link.keys import prove
from ambula.link.protocol.connection import NodeConnection
from ambula.link.transport import LinkLostError
from ambula.sim.ble.radio import RadioTransport
from ambula.sim.virtual_time import run_in_virtual_time
from ambula_node import wire
from tests.simulated import imu_counts, imu_of, lower_back, produced, record_walk, stream_count

START = struct.pack(wire.START_LAYOUT, wire.START_LOGGING, 1, 0, 0, 0)


def talk(script):
    async def main():
        async with (
            lower_back() as node,
            NodeConnection.open(RadioTransport(node.radio, "node")) as connection,
        ):
            await script(node, connection)

    run_in_virtual_time(main())


def test_nothing_is_obeyed_before_the_proof():
    async def script(node, connection):
        await connection.ask(wire.HELLO)
        for code, body in ((wire.START, START), (wire.POLL, b"\0\0"), (wire.STOP, b""), (wire.CONTROL, b"1")):
            reply = await connection.ask(code, body)
            assert (reply[0], reply[2]) == (wire.REFUSED, wire.NOT_PROVEN)
        assert not imu_of(node).produced and not node.board.flash.files

    talk(script)


@pytest.mark.parametrize(
    ("key", "message"), [(None, "has no key"), (bytes(16), "refused this computer's key")]
)
def test_a_host_without_the_key_is_told_what_to_do(key, message):
    async def script(_, connection):
        with pytest.raises(DeviceError, match=f"{message}.*ambula flash"):
            await connection.authenticate(lambda _: key)

    talk(script)


def test_an_overheard_proof_is_of_no_use():
    async def script(node, connection):
        proof = prove(node.key, (await connection.ask(wire.HELLO))[4:])
        assert (await connection.ask(wire.PROVE, proof))[0] == wire.ACCEPTED
        node.radio.disconnect()
        async with NodeConnection.open(RadioTransport(node.radio, "node")) as stranger:
            assert (await stranger.ask(wire.START, START))[0] == wire.REFUSED
            assert (await stranger.ask(wire.PROVE, proof))[0] == wire.REFUSED
            await stranger.ask(wire.HELLO)
            assert (await stranger.ask(wire.PROVE, proof))[0] == wire.REFUSED

    talk(script)


@pytest.mark.parametrize("is_chatty", [False, True])
def test_a_stranger_cannot_hold_the_connection(is_chatty):
    async def script(node, connection):
        for _ in range(11):
            await asyncio.sleep(1)
            if is_chatty:
                await connection.send(wire.HELLO)
        assert node.radio.connection
        await asyncio.sleep(1.5)
        with pytest.raises(LinkLostError):
            await connection.send(wire.HELLO)
        assert node.radio.advertisement

    talk(script)


def test_garbage_in_the_midst_of_a_recording_changes_nothing(tmp_path):
    async def scribble(node):
        chance = random.Random(0)
        await asyncio.sleep(1)
        while True:
            await asyncio.sleep(0.02)
            noise = bytes([chance.randint(0, 8)]) + chance.randbytes(chance.randint(0, 19))
            # Sealed, but of a length or with a position that makes no sense.
            code = chance.choice([wire.START, wire.STOP, wire.CONTROL, wire.POLL, 0x55])
            misshapen = wire.seal_command(
                code, chance.randrange(256), chance.randbytes(chance.choice([1, 3, 9]))
            )
            node.radio.write(wire.COMMANDS_UUID, chance.choice([noise, misshapen, b""]))

    node, recording = record_walk(tmp_path / "r", 10, meddle=scribble)
    assert stream_count(recording).samples == pytest.approx(1000, abs=1)
    assert np.array_equal(imu_counts(recording), produced(node)[: stream_count(recording).samples])
    assert not node.board.flash.files
