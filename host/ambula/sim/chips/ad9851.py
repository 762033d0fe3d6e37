"""The AD9851 at its pins: RESET, W_CLK, FQ_UD and D7, with D2, D1 and D0 strapped for serial loading."""

from collections.abc import Callable
from typing import Any

_CRYSTAL_HZ = 30e6
_STRAPS = 0b011
_WORD_BITS = 40
# For the multiplier to lock after power-down. An assumption.
_WAKE_S = 100e-6
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


class Ad9851:
    def __init__(self, now_s: Callable[[], float]) -> None:
        self.is_awake = False
        self.changed_at_s = 0.0
        self._now_s = now_s
        self._awake_s = 0.0
        self._woke_at_s = 0.0
        self._frequency_hz = 0.0
        self._is_serial = False
        self._register = 0
        # Until a reset, the pointer of the parallel port may be anywhere.
        self._parallel_loads = -1

    @property
    def output_hz(self) -> float | None:
        is_locked = self.is_awake and self._now_s() - self._woke_at_s >= _WAKE_S
        return self._frequency_hz if is_locked and self._frequency_hz else None

    @property
    def awake_s(self) -> float:
        """How long it has drawn its full power in all."""
        return self._awake_s + (self._now_s() - self._woke_at_s if self.is_awake else 0)

    def on_reset(self, level: int) -> None:
        if level:
            self._is_serial, self._parallel_loads, self._frequency_hz = False, 0, 0.0
            self._set_awake(True)

    def on_w_clk(self, level: int) -> None:
        """An edge from a plain output, with D7 low."""
        if level and self._is_serial:
            self._register >>= 1
        elif level and self._parallel_loads == 0:
            self._parallel_loads, self._register = 1, _STRAPS << 32

    def transfer(self, data: bytes, bus: dict[str, Any]) -> None:
        """Edges from an SPI port. D7 is taken as W_CLK rises, and moves down from the top of the register."""
        if self._is_serial and bus["mode"] in (0, 3):
            bits = int.from_bytes(data.translate(_MIRRORED), "little")
            self._register = (bits << _WORD_BITS | self._register) >> 8 * len(data)

    def on_fq_ud(self, level: int) -> None:
        if not level:
            return
        control = self._register >> 32
        if not self._is_serial:
            self._is_serial = self._parallel_loads == 1
            return
        if control & 0b10:
            raise RuntimeError("The AD9851 was sent into its factory test mode.")
        clock_hz = _CRYSTAL_HZ * (6 if control & 0b1 else 1)
        self._frequency_hz = (self._register & 0xFFFFFFFF) * clock_hz / 2**32
        self._set_awake(not control & 0b100)
        self.changed_at_s = self._now_s()

    def _set_awake(self, is_awake: bool) -> None:
        if is_awake != self.is_awake:
            self._awake_s, self._woke_at_s, self.is_awake = self.awake_s, self._now_s(), is_awake
