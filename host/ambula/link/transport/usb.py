"""USB serial, through pyserial."""

import asyncio
import errno
import threading
from collections.abc import Callable

import serial
from serial.tools import list_ports

from ambula.link.transport import LinkLostError
from ambula_node.link.serial_framing import LineDecoder, encode_line

# Raspberry Pi, Adafruit and Seeed.
_BOARD_VENDORS = (0x2E8A, 0x239A, 0x2886)
# USB ignores the speed, except 1200, which would start the boot loader.
_BAUD = 115200
_READ_S = 0.1
_WRITE_S = 1.0


def board_ports() -> list[tuple[str, str]]:
    """The device and description of each port that may be a node."""
    return sorted(
        (port.device, port.description) for port in list_ports.comports() if port.vid in _BOARD_VENDORS
    )


class UsbTransport:
    def __init__(self, port: str) -> None:
        self.name = port

    async def connect(self, on_packet: Callable[[bytes], None], on_lost: Callable[[], None]) -> "_UsbChannel":
        try:
            port = serial.serial_for_url(
                self.name, _BAUD, timeout=_READ_S, write_timeout=_WRITE_S, exclusive=True
            )
        except (OSError, ValueError) as error:
            raise LinkLostError(_why_closed(error)) from error
        return _UsbChannel(port, on_packet, on_lost)


class _UsbChannel:
    def __init__(
        self, port: serial.SerialBase, on_packet: Callable[[bytes], None], on_lost: Callable[[], None]
    ) -> None:
        self._port = port
        self._closing = threading.Event()
        arguments = (asyncio.get_running_loop(), on_packet, on_lost)
        self._reader = threading.Thread(target=self._read, args=arguments, daemon=True)
        self._reader.start()

    async def write(self, command: bytes) -> None:
        try:
            # A board that has stopped reading holds this up, which must not stall the other nodes.
            await asyncio.to_thread(self._port.write, encode_line(command))
        except OSError as error:
            raise LinkLostError(str(error)) from error

    async def close(self) -> None:
        self._closing.set()
        await asyncio.to_thread(self._reader.join)

    def _read(
        self, loop: asyncio.AbstractEventLoop, on_packet: Callable[[bytes], None], on_lost: Callable[[], None]
    ) -> None:
        decoder = LineDecoder()
        try:
            with self._port as port:
                while not self._closing.is_set():
                    for packet in decoder.feed(port.read(port.in_waiting or 1)):  # type: ignore[attr-defined]
                        loop.call_soon_threadsafe(on_packet, packet)
        except OSError:
            loop.call_soon_threadsafe(on_lost)


def _why_closed(error: Exception) -> str:
    causes = {
        errno.ENOENT: "there is no such port; `ambula scan` lists them",
        errno.EACCES: "you may not open it; on Linux, join the dialout group",
        errno.EAGAIN: "another program has it open",
        errno.EBUSY: "another program has it open",
    }
    # On Windows pyserial sets no errno, but quotes the system's error. A port in use is denied there.
    quoted = {"FileNotFoundError(": errno.ENOENT, "PermissionError(": errno.EBUSY}
    number = getattr(error, "errno", None) or next((quoted[name] for name in quoted if name in str(error)), 0)
    return causes.get(number, str(error))
