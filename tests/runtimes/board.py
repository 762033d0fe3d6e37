"""Real MicroPython behind a pseudo-terminal, as a board is behind USB: main.py, the REPL and resets."""

import json
import os
import select
import shutil
import signal
import subprocess
import threading
import time
from contextlib import suppress
from pathlib import Path

import pytest

from ambula.device.flashing.bundle import firmware_files
from tests.runtimes import HERE, tool

pty = pytest.importorskip("pty")
termios = pytest.importorskip("termios")
tty = pytest.importorskip("tty")

# The interpreter's / is the machine's own until it is remounted, so that comes before all else.
_BOOT = """
import os, sys, vfs
_flash, _rom = vfs.VfsPosix(os.getcwd() + "/flash"), vfs.VfsPosix(os.getcwd() + "/rom")
open(os.getenv("TERMINAL")).close()  # makes it the terminal whose Ctrl-C interrupts
vfs.umount("/")
vfs.mount(_flash, "/")
vfs.mount(_rom, "/rom")
os.chdir("/")
sys.path[:] = ["", ".frozen", "/rom", "/lib"]
del _flash, _rom
"""
# With 64-bit words, this is so short that a node with Bluetooth has to cut its outbox.
_HEAP_BYTES = 140 * 1024
_RUN_MAIN = "print(end='booted'); import main"
_RESET = b"\0reset\0"
_RAW_BANNER = b"raw REPL; CTRL-B to exit\r\n"
_PROMPTS = (b">>> ", b"\x04>", _RAW_BANNER + b">")


def _open_raw_terminal():
    master, slave = pty.openpty()
    tty.setraw(slave)
    return master, slave


class UnixBoard:
    """`flash` is the board's file system, `port` its USB, and `air` reaches its stand-in for Bluetooth."""

    def __init__(self, folder, imu_rows=None, heap_bytes=_HEAP_BYTES, mtu=247):
        self.flash, self.rom = folder / "flash", folder / "rom"
        self.flash.mkdir(parents=True)
        shutil.copytree(HERE / "stand_ins", self.rom)
        shutil.copy(HERE.parents[1] / "tools" / "hil" / "player.py", self.rom)
        if imu_rows is not None:
            (self.rom / "imu.bin").write_bytes(imu_rows.astype(">i2").tobytes())
        self.output = b""
        self.resets = 0
        self._command = [tool("micropython"), "-X", f"heapsize={heap_bytes}", "-i", "-c"]
        self._mtu = mtu
        self._is_raw = False

    def __enter__(self):
        self._usb, self._usb_slave = _open_raw_terminal()
        self._air, self._air_slave = _open_raw_terminal()
        os.set_blocking(self._usb, False)
        self.port, self.air = os.ttyname(self._usb_slave), os.ttyname(self._air_slave)
        self._off = threading.Event()
        self._start(run_main=True)
        self._cable = threading.Thread(target=self._relay, daemon=True)
        self._cable.start()
        return self

    def __exit__(self, *_):
        self._off.set()
        self._cable.join()
        self._stop()
        for descriptor in (self._usb, self._usb_slave, self._air, self._air_slave):
            os.close(descriptor)

    def holding(self, settings):
        """Put the firmware there before power-on, which is quicker than flashing."""
        files = firmware_files(settings) | {"ambula.json": json.dumps(settings).encode()}
        for path, content in files.items():
            (self.flash / path).parent.mkdir(parents=True, exist_ok=True)
            (self.flash / path).write_bytes(content)
        return self

    def drop_connection(self):
        os.write(self._air_slave, b"\n")

    def type(self, keys):
        os.write(self._usb_slave, keys)

    def wait_for(self, text):
        try:
            wait_until(lambda: text in self.output)
        except TimeoutError:
            pytest.fail(f"{text} is not in {self.output[-1500:].decode(errors='replace')}")

    def _start(self, run_main):
        run_main = run_main and (self.flash / "main.py").exists()
        self._console, self._console_slave = _open_raw_terminal()
        # Ctrl-C, and no other key, interrupts running code.
        modes = termios.tcgetattr(self._console_slave)
        modes[tty.LFLAG] |= termios.ISIG
        modes[tty.CC][termios.VQUIT] = modes[tty.CC][termios.VSUSP] = b"\0"
        termios.tcsetattr(self._console_slave, termios.TCSANOW, modes)
        self._process = subprocess.Popen(
            [*self._command, _BOOT + _RUN_MAIN * run_main],
            stdin=self._console_slave,
            stdout=self._console_slave,
            stderr=self._console_slave,
            cwd=self.flash.parent,
            env={"AIR": str(self._air), "MTU": str(self._mtu), "TERMINAL": os.ttyname(self._console_slave)},
            pass_fds=[self._air],
            start_new_session=True,
        )
        # A board takes no keys before it has booted.
        self._hold_keys_until(b"booted" if run_main else b">>> ")
        self._wait_until_idle()

    def _wait_until_idle(self):
        """Unlike a board, this build can hang on a Ctrl-C that lands while it compiles the firmware."""
        with suppress(OSError, TimeoutError):
            status = Path(f"/proc/{self._process.pid}/stat")
            wait_until(lambda: status.read_text().rpartition(") ")[2][0] not in "RD", seconds=10)

    def _stop(self):
        self._process.kill()
        self._process.wait()
        os.close(self._console)
        os.close(self._console_slave)

    def _hold_keys_until(self, ending):
        heard = b""
        while not heard.endswith(ending):
            assert select.select([self._console], [], [], 30)[0], heard
            heard += os.read(self._console, 1)

    def _relay(self):
        while not self._off.is_set():
            ready = select.select([self._console, self._usb], [], [], 0.02)[0]
            if self._console in ready:
                self._pass_output()
            elif self._usb in ready:
                self._pass_keys()
            if self.output.endswith(_RESET):
                self._stop()
                self.output += b"\n"
                self._is_raw = False
                self._start(run_main=True)
                self.resets += 1
            elif not ready and self._process.poll() is not None:
                self._reset_softly()

    def _pass_output(self):
        data = os.read(self._console, 4096)
        recent = self.output[-len(_RAW_BANNER) :] + data
        if _RAW_BANNER in recent or b">>> " in recent:
            self._is_raw = recent.rfind(_RAW_BANNER) > recent.rfind(b">>> ")
        self.output = self.output[-65536:] + data
        self._tell_host(data)

    def _tell_host(self, data):
        """Like the board, drop what no host reads."""
        try:
            os.write(self._usb, data)
        except BlockingIOError:
            termios.tcflush(self._usb_slave, termios.TCIFLUSH)

    def _pass_keys(self):
        # The interpreter drops its input whenever it changes the terminal's mode, so these keys wait for it.
        key = os.read(self._usb, 1)
        keys = key
        while key not in b"\x02\x03" and select.select([self._usb], [], [], 0)[0]:
            keys += (key := os.read(self._usb, 1))
        was_idle = self._is_raw and self.output.endswith(_PROMPTS)
        if key == b"\x03" and self._is_raw and not was_idle:
            self._process.send_signal(signal.SIGINT)  # the raw REPL keeps its terminal raw while code runs
        else:
            os.write(self._console, keys)
        if key in b"\x02\x03" and not (key == b"\x03" and was_idle):
            self.output += b"\n"
            while not self.output.endswith(_PROMPTS) and select.select([self._console], [], [], 5)[0]:
                self._pass_output()

    def _reset_softly(self):
        """Ctrl-D ends the process. As on a board, the raw REPL comes back without running main.py."""
        self._stop()
        self._start(run_main=not self._is_raw)
        self._tell_host(b"MPY: soft reboot\r\n")
        if self._is_raw:
            os.write(self._console, b"\x01")


def wait_until(is_done, seconds=30):
    until_s = time.monotonic() + seconds
    while not is_done():
        if time.monotonic() > until_s:
            raise TimeoutError
        time.sleep(0.02)
