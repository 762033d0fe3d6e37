"""What only the MicroPython port has to cope with."""

import asyncio
import gc
import operator
from types import SimpleNamespace

import pytest

from ambula.link.protocol.connection import NodeConnection
from ambula.sim.ble.radio import Conditions, Outage, RadioTransport
from ambula.sim.micropython import PORT, bluetooth
from ambula.sim.port_loader import PortLoader
from ambula.sim.virtual_time import run_in_virtual_time
from ambula_node import wire
from ambula_node.link.serial_framing import LineDecoder
from tests.simulated import imu_counts, is_in_order_within, lower_back, produced, record_walk
from tools.validation.radio import drop_under_load, hand_over_bytes_a_second


def test_a_connected_node_keeps_its_name(tmp_path):
    node, _ = record_walk(tmp_path / "r", 1)
    assert node.radio.device_name == f"Ambula-{node.id}"


@pytest.mark.parametrize("broadcast", [False, True])
def test_a_host_that_takes_the_handle_within_one_step_is_heard_and_inherits_nothing(tmp_path, broadcast):
    async def main():
        node = lower_back(8)
        node.settings["broadcast"] = broadcast
        async with node, NodeConnection.open(RadioTransport(node.radio, node.id)) as first:
            await first.authenticate({node.id: node.key}.get)
            await first.start(1, 0, 2000)
            await first.poll(0, [])
            await asyncio.sleep(0.5)

            heard = []
            node.radio.disconnect()
            assert node.radio.connect(lambda *notification: heard.append(notification), lambda: None)
            node.radio.attribute(wire.COMMANDS_UUID).write(wire.seal_command(wire.POLL, 6, bytes(2)))
            await asyncio.sleep(1)
            node.radio.write(wire.COMMANDS_UUID, wire.seal_command(wire.POLL, 7, bytes(2)))
            await asyncio.sleep(1)
            return [packet for uuid, packet in heard if uuid == wire.PACKETS_UUID]

    packets = run_in_virtual_time(main())
    assert packets[-1] == bytes([wire.REFUSED, 7, wire.NOT_PROVEN])
    assert {packet[0] for packet in packets} == {wire.REFUSED}


@pytest.mark.parametrize(("mtu", "drops"), [(23, 12), (247, 200)])
def test_drops_under_load_cost_only_what_is_reported(tmp_path, mtu, drops):
    outcome = drop_under_load(tmp_path / "r", mtu, drops)
    assert outcome.restarts > 1
    assert outcome.is_accounted_for


def test_a_node_that_must_restart_first_hands_over_its_samples_and_the_reason(tmp_path):
    async def drop_twice_with_a_backlog(node):
        for _ in range(2):
            await asyncio.sleep(3)
            node.radio.begin_outage(Outage(0, 7))
            while node.radio.queued_packets < 200:
                await asyncio.sleep(0.01)
            node.radio.disconnect()
            await asyncio.sleep(5)

    node, recording = record_walk(tmp_path / "r", 45, Conditions(23), drop_twice_with_a_backlog)
    rows, made = imu_counts(recording), produced(node)
    assert is_in_order_within(rows, made)
    assert len(made) - len(rows) < 5
    assert "memory that dropped connections" in " ".join(recording.nodes[0].source.warnings)


def test_a_queue_that_outgrows_a_short_heap_waits(tmp_path, monkeypatch):
    """The stand-in crashes, as the board does, if a notification finds no room."""
    monkeypatch.setattr(bluetooth, "SPARE_HEAP_BYTES", 6000)
    node, recording = record_walk(tmp_path / "r", 14, Conditions(23, outages=(Outage(2, 8),)))
    assert node.radio.most_queued_bytes > 1500
    assert recording.nodes[0].source.warnings == []


def test_short_radio_packets_set_the_pace_of_a_hand_over(tmp_path):
    """Four of 27 bytes every 30 ms carry 3.3 kB/s, and the samples that go on take a fifth of that."""
    assert 2000 < hand_over_bytes_a_second(tmp_path / "r", Conditions(radio_packets_an_event=4), 40) < 2800


class UsbPort:
    """TinyUSB's serial port, as `sys.stdout.buffer` and as a poller. It takes nothing from the host."""

    def __init__(self):
        self.is_read, self.received, self.waited_s = True, bytearray(), 0
        self._buffer = bytearray()

    def modules(self):
        def poller():
            wanted = []
            return SimpleNamespace(
                register=lambda _, event: wanted.append(event),
                ipoll=lambda wait_ms: [1] if "out" in wanted and self._has_room(1, wait_ms / 1000) else [],
            )

        return {
            "select": SimpleNamespace(poll=poller, POLLIN="in", POLLOUT="out"),
            "sys": SimpleNamespace(stdin=None, stdout=SimpleNamespace(buffer=self)),
        }

    def write(self, data):
        """What does not fit waits for half a second, twice, and is then dropped."""
        self._has_room(len(data), 1.0)
        self._buffer += data[: 256 - len(self._buffer)]
        self._has_room(0, 0)

    def _has_room(self, count, wait_s):
        if self.is_read:
            self.received += self._buffer
            self._buffer.clear()
        has_room = len(self._buffer) + count <= 256
        self.waited_s += 0 if has_room else wait_s
        return has_room


def test_a_host_that_stops_reading_usb_never_holds_up_the_sampling():
    port = UsbPort()
    link = PortLoader(port.modules()).load(f"{PORT}.usb").UsbLink()
    port.write(b"some text of the REPL\r\n")
    taken = []
    for size in range(2, 245):
        port.is_read, port.waited_s = size % 20 < 12, 0
        link.receive()
        if link.send(bytes([size]) * size):
            taken.append(bytes([size]) * size)
        assert port.waited_s < 0.003
    assert 140 < len(taken) < 200
    assert LineDecoder().feed(bytes(port.received)) == taken


@pytest.mark.parametrize(("usb_at_ms", "bluetooth_at_ms", "woken_ms"), [(7, 0, 7), (0, 9, 9), (0, 0, 119)])
def test_a_command_on_either_link_ends_a_connected_nodes_sleep(usb_at_ms, bluetooth_at_ms, woken_ms):
    now, link = SimpleNamespace(ms=0), SimpleNamespace(_commands=[])

    def wait_for_usb(ms):
        now.ms += ms
        link._commands += [b"poll"] * (now.ms == bluetooth_at_ms)
        return now.ms == usb_at_ms

    clock = SimpleNamespace(ticks_ms=lambda: now.ms, ticks_add=operator.add, ticks_diff=operator.sub)
    ble = PortLoader({"time": clock, "bluetooth": SimpleNamespace(), "gc": gc}).load(f"{PORT}.ble")
    ble.BleLink.sleep_ms(link, 119, SimpleNamespace(sleep_ms=wait_for_usb))
    assert now.ms == woken_ms
