"""The ADS131M04: its frames and registers, the buffer of two samples, and the DRDY and SYNC/RESET pins."""

import math
from binascii import crc_hqx
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ambula.sim.feed import Feed

_ID, _STATUS, _MODE, _CLOCK, _GAIN = range(5)
_AFTER_RESET = {_ID: 0x2400, _MODE: 0x0510, _CLOCK: 0x0F0E, _GAIN: 0}
_RESET, _STANDBY, _WAKE = 0x0011, 0x0022, 0x0033
_READ, _WRITE = 0b101, 0b011

_FULL_SCALE_V = 1.2
_NOISE_V = 6e-6
_CLOCK_RANGE_HZ = (0.3e6, 8.4e6)
_MAX_BUS_HZ = 25e6
_NOMINAL_CLOCK_HZ = 2_048_000
# In clock periods.
_RESET_PULSE = 2048
_SETTLING = 600
_BLOCK_ROWS = 256


class Ads131m04:
    """Input n senses the feed's nth named column, in volts; the rest are grounded.

    The decimation filter is modelled by its delay alone. A replayed feed begins with the first sync pulse.
    """

    def __init__(
        self, now_s: Callable[[], float], clock_hz: Callable[[], float], feed: Feed, columns: Sequence[str]
    ) -> None:
        # Set this to a list, and every sample that is read is added to it, as 24-bit codes.
        self.delivered: list[list[int]] | None = None
        # Asked for each frame; True flips a bit on the wire.
        self.bus_fault: Callable[[], bool] = lambda: False
        self._now_s, self._clock_hz, self._feed, self._columns = now_s, clock_hz, feed, columns
        self._random = np.random.default_rng(0)
        self._is_selected = False
        self._sync_fell_s: float | None = None
        self.power_on()

    def power_on(self) -> None:
        """Also what a reset or a brown-out does."""
        self._registers = dict(_AFTER_RESET)
        self._reply: int | None = 0xFF24
        self._is_awake = True
        self._restart()

    def on_select(self, level: int) -> None:
        self._is_selected = not level

    def on_sync(self, level: int) -> None:
        fell_s, self._sync_fell_s = self._sync_fell_s, None if level else self._now_s()
        if not level or fell_s is None:
            return
        if (self._now_s() - fell_s) * self._clock_hz() >= _RESET_PULSE:
            self.power_on()
        else:
            self._restart()
            self._feed.begin(self._first_s, self._clock_hz() / _NOMINAL_CLOCK_HZ)

    def next_falling_edge_s(self, after_s: float) -> float | None:
        edge_s = self._first_s + self._converted(after_s) * self._period_s
        return edge_s if math.isfinite(edge_s) else None

    def transfer(self, data: bytes, bus: dict[str, Any]) -> bytes | None:
        if not self._is_selected:
            return None
        if bus["mode"] != 1 or bus["frequency_hz"] > _MAX_BUS_HZ or self._sync_fell_s is not None:
            return bytes(len(data))
        word_bytes = (2, 3, 4, 4)[self._registers[_MODE] >> 8 & 3]
        converted = self._converted(self._now_s())
        status = self._registers[_MODE] & 0x0F00 | (0x0F if converted > self._taken else 0)
        words = [(status if self._reply is None else self._reply) << 8, *self._take(converted)]
        frame = b"".join(((word & 0xFFFFFF) << 8).to_bytes(4)[:word_bytes] for word in words)
        frame += crc_hqx(frame, 0xFFFF).to_bytes(2)
        if self.bus_fault():
            frame = (int.from_bytes(frame) ^ 1 << int(self._random.integers(8 * len(frame)))).to_bytes(
                len(frame)
            )
        self._obey(int.from_bytes(data[:2]), int.from_bytes(data[word_bytes : word_bytes + 2]))
        return frame.ljust(len(data), b"\0")[: len(data)]

    def _obey(self, command: int, value: int) -> None:
        address = command >> 7 & 0x3F
        self._reply = None
        if command == _RESET:
            self.power_on()
        elif command in (_STANDBY, _WAKE):
            self._reply, self._is_awake = command, command == _WAKE
            self._restart()
        elif command >> 13 == _READ:
            self._reply = self._registers.get(address, 0)
        elif command >> 13 == _WRITE and address > _STATUS:
            self._reply, self._registers[address] = command & 0x5FFF, value
            self._restart()

    def _restart(self) -> None:
        clock_hz = self._clock_hz()
        self._taken = 0
        self._block_start, self._block = -1, [[0] * 4]
        self._first_s, self._period_s, self._delay_s = math.inf, 1.0, 0.0
        if self._is_awake and _CLOCK_RANGE_HZ[0] <= clock_hz <= _CLOCK_RANGE_HZ[1]:
            oversampling = 128 << (self._registers[_CLOCK] >> 2 & 7)
            self._period_s = 2 * oversampling / clock_hz
            self._first_s = self._now_s() + self._period_s + _SETTLING / clock_hz
            # A third-order filter up to 1024, and a plain mean of its output beyond.
            self._delay_s = (2 * min(oversampling, 1024) + oversampling) / clock_hz

    def _converted(self, by_s: float) -> int:
        return int((by_s - self._first_s) / self._period_s + 1e-6) + 1 if by_s >= self._first_s else 0

    def _take(self, converted: int) -> list[int]:
        """The older of the two samples held, or the last one again."""
        is_new = converted > self._taken
        self._taken = min(max(self._taken + 1, converted - 1), converted)
        row = self._taken - 1
        if row >= self._block_start + len(self._block):
            self._block_start, self._block = row, self._convert(row).tolist()
        codes = self._block[row - self._block_start]
        if is_new and self.delivered is not None:
            self.delivered.append(codes)
        return codes

    def _convert(self, first_row: int) -> NDArray[np.int64]:
        times_s = self._first_s + self._period_s * np.arange(first_row, first_row + _BLOCK_ROWS, dtype=float)
        volts = np.zeros((_BLOCK_ROWS, 4))
        delay_s = 0.0 if self._feed.replay else self._delay_s
        volts[:, : len(self._columns)] = np.nan_to_num(self._feed.at(times_s - delay_s, self._columns))
        if not self._feed.replay:
            volts += _NOISE_V * self._random.standard_normal(volts.shape)
        channels = np.arange(4)
        gains = (1 << (self._registers[_GAIN] >> 4 * channels & 7)) * (
            self._registers[_CLOCK] >> 8 + channels & 1
        )
        codes: NDArray[np.int64] = np.rint(volts * gains / _FULL_SCALE_V * 2**23).astype(np.int64)
        return codes.clip(-(2**23), 2**23 - 1)
