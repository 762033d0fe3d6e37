import asyncio
import threading

import pytest
import serial

from ambula.link.transport import LinkLostError
from ambula.link.transport.discovery import find_transports
from ambula.link.transport.usb import UsbTransport
from ambula.sim.ble.stack import Air
from ambula.sim.virtual_time import run_in_virtual_time
from tests.simulated import lower_back


@pytest.mark.parametrize("by_name", [False, True])
def test_a_node_that_takes_9_s_to_start_is_found(by_name):
    async def main():
        air, node = Air(), lower_back(1)
        adapter = await air.adapter(185)
        carrying = asyncio.create_task(air.carry(node.radio))
        asyncio.get_running_loop().call_later(9, node.power_on)
        [transport] = await find_transports([node.id] * by_name, [], adapter)
        await node.power_off()
        carrying.cancel()
        assert transport.name == f"Ambula-{node.id}"

    run_in_virtual_time(main())


@pytest.mark.parametrize(
    ("quoted", "advice"),
    [
        ("PermissionError(13, 'Zugriff verweigert', None, 5)", "another program has it open"),
        ("FileNotFoundError(2, 'The system cannot find the file specified.', None, 2)", "no such port"),
    ],
)
def test_windows_gets_advice_although_pyserial_sets_no_errno(monkeypatch, quoted, advice):
    def refuse(*_, **__):
        raise serial.SerialException(f"could not open port 'COM3': {quoted}")

    monkeypatch.setattr(serial, "serial_for_url", refuse)
    with pytest.raises(LinkLostError, match=advice):
        asyncio.run(UsbTransport("COM3").connect(print, print))


def test_a_stalled_write_holds_up_no_other_node(monkeypatch):
    port, others_ran = serial.serial_for_url("loop://", timeout=0.01), threading.Event()
    waits = []
    port.write = lambda _: waits.append(others_ran.wait(2))
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: port)

    async def main():
        channel = await UsbTransport("loop://").connect(print, print)
        asyncio.get_running_loop().call_soon(others_ran.set)
        await channel.write(b"poll")
        await channel.close()

    asyncio.run(main())
    assert waits == [True]
