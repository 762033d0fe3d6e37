"""A MicroPython board's file system, through mpremote and the raw REPL."""

import io
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, redirect_stdout, suppress
from typing import Any

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

from ambula.errors import DeviceError, InputError
from ambula.link.transport.usb import board_ports

_ANSWER_S = 3
_INTERRUPT_TRIES = 2
_CHUNK_BYTES = 2048
_SOFT_RESET = b"\x04"

_HELPERS = """
import binascii, hashlib, machine, os, sys
os.chdir("/")
def _digest(path):
    digest = hashlib.sha256()
    try:
        with open(path, "rb") as file:
            while chunk := file.read(512):
                digest.update(chunk)
    except OSError:
        return None
    return binascii.hexlify(digest.digest()).decode()
def _has_ulab():
    try:
        from ulab import numpy
    except ImportError:
        return False
    return True
def _folders(path):
    return [path[:i] for i in range(1, len(path)) if path[i] == "/"]
def _try_each(action, paths):
    for path in paths:
        try:
            action(path)
        except OSError:
            pass
"""


def only_board_port() -> str:
    ports = [port for port, _ in board_ports()]
    if len(ports) > 1:
        raise InputError(f"Several boards are on USB: {', '.join(ports)}. Name yours with --port.")
    if not ports:
        raise DeviceError(
            "No board is on USB. Use a cable that carries data. A new Pico needs MicroPython first: hold "
            "BOOTSEL while plugging it in, and copy the .uf2 file from micropython.org/download onto it."
        )
    return ports[0]


@contextmanager
def open_repl(port: str) -> Iterator["Repl"]:
    """Stops whatever the board is running, and restarts it afterwards."""
    try:
        transport = SerialTransport(port)
    except (TransportError, ValueError) as error:
        raise DeviceError(
            f"Cannot open {port}. Check it against `ambula scan`, close other programs that use it, "
            "and on Linux join the dialout group."
        ) from error
    with closing(transport.serial):
        try:
            transport.serial.timeout = transport.serial.write_timeout = _ANSWER_S
            _interrupt_program(transport)
            repl = Repl(transport)
            try:
                yield repl
            finally:
                with suppress(TransportError, OSError):
                    repl.restart()
        except (TransportError, OSError) as error:
            raise DeviceError(
                f"The board on {port} failed ({_reason(error)}). Plug it in again, and repeat the command."
            ) from error


class Repl:
    def __init__(self, transport: SerialTransport) -> None:
        self._transport = transport
        self._is_running_code = False
        if transport.eval("__import__('sys').implementation.name") != "micropython":
            raise InputError("This board does not run MicroPython. Check --board and --port.")
        transport.exec(_HELPERS)

    def describe(self) -> tuple[tuple[int, ...], str]:
        version, machine = self._value("sys.implementation.version[:3], sys.implementation._machine")
        return version, machine

    def mpy_format(self) -> int | None:
        mpy_format: int | None = self._value("getattr(sys.implementation, '_mpy', None)")
        return mpy_format

    def has_ulab(self) -> bool:
        return bool(self._value("_has_ulab()"))

    def leave_running(self, code: str) -> None:
        """Start code that outlasts the connection, in place of the restart."""
        self._transport.exec_raw_no_follow(code)
        self._is_running_code = True

    def restart(self) -> None:
        if self._is_running_code:
            return
        self._transport.exit_raw_repl()
        self._transport.read_until(1, b">>> ", timeout=_ANSWER_S)
        self._transport.serial.write(_SOFT_RESET)
        self._transport.read_until(1, b"soft reboot", timeout=_ANSWER_S)

    def unique_id(self) -> bytes:
        return bytes(self._value("machine.unique_id() if hasattr(machine, 'unique_id') else b''"))

    def free_bytes(self) -> int:
        block_bytes, _, _, free_blocks = self._value("os.statvfs('/')[:4]")
        return int(block_bytes * free_blocks)

    def digests(self, paths: Sequence[str]) -> dict[str, str]:
        digests = {path: self._value(f"_digest({path!r})") for path in paths}
        return {path: digest for path, digest in digests.items() if digest}

    def read(self, path: str) -> bytes | None:
        return bytes(self._transport.fs_readfile(path, _CHUNK_BYTES)) if self.digests([path]) else None

    def write(self, path: str, content: bytes) -> None:
        self._transport.exec(f"_try_each(os.mkdir, _folders({path!r}))")
        self._transport.fs_writefile(path, content, _CHUNK_BYTES)

    def rename(self, old: str, new: str) -> None:
        self._transport.exec(f"os.rename({old!r}, {new!r})")

    def remove(self, path: str) -> None:
        self._transport.fs_rmfile(path)
        self._transport.exec(f"_try_each(os.rmdir, reversed(_folders({path!r})))")

    def _value(self, expression: str) -> Any:
        return self._transport.eval(f"({expression})")


def _interrupt_program(transport: SerialTransport) -> None:
    # A Ctrl-C that lands in a Bluetooth callback ends only that callback.
    for _ in range(_INTERRUPT_TRIES):
        # mpremote prints what it heard when it fails.
        with suppress(TransportError), redirect_stdout(io.StringIO()):
            transport.enter_raw_repl(timeout_overall=_ANSWER_S)
            return
    raise DeviceError(
        f"No MicroPython answers on {transport.device_name}. Check the port, or plug the board in again."
    )


def _reason(error: Exception) -> str:
    lines = str(error).strip().splitlines()
    return lines[-1] if lines else "no answer"
