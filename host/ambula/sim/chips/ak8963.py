"""The AK8963's registers, as seen through the MPU-9250's bypass."""

from collections.abc import Callable

import numpy as np

from ambula.placements import MAG
from ambula.sim.feed import Feed

_ST1, _DATA, _ST2, _CNTL1, _ASA = 0x02, 0x03, 0x09, 0x0A, 0x10
_FUSE_ROM = 0x0F
_RATES_HZ = {0x02: 8, 0x06: 100}
_MODE_REST_S = 100e-6
_RANGE_UT = 4912
_TRIMS = (176, 178, 166)


class Ak8963:
    def __init__(self, now_s: Callable[[], float], feed: Feed, is_reachable: Callable[[], bool]) -> None:
        self._now_s, self._feed, self._is_reachable = now_s, feed, is_reachable
        self._registers = bytearray(0x13)
        self._registers[0] = 0x48
        self._pointer = 0
        self._mode_since_s = -np.inf
        self._taken = 0
        self._is_held = False

    def answers(self, address: int) -> bool:
        return address == 0x0C and self._is_reachable()

    def write(self, address: int, data: bytes) -> None:
        self._pointer = data[0]
        if self._pointer == _CNTL1 and len(data) > 1:
            has_rested = (
                not self._registers[_CNTL1] & 0x0F and self._now_s() - self._mode_since_s >= _MODE_REST_S
            )
            if has_rested or not data[1] & 0x0F:
                self._registers[_CNTL1] = data[1]
                self._mode_since_s, self._taken = self._now_s(), 0

    def read(self, address: int, count: int) -> bytes:
        registers, touched = self._registers, range(self._pointer, self._pointer + count)
        self._measure()
        registers[_ASA:] = bytes(_TRIMS) if registers[_CNTL1] & 0x0F == _FUSE_ROM else bytes(3)
        data = bytes(registers[touched.start : touched.stop]).ljust(count, b"\0")
        if touched.stop > _DATA and touched.start <= _ST2:
            registers[_ST1] = 0
            # Once the data is touched, it stays as it is until ST2 has been read.
            self._is_held = _ST2 not in touched
        return data

    def _measure(self) -> None:
        rate_hz = _RATES_HZ.get(self._registers[_CNTL1] & 0x0F, 0)
        taken = int((self._now_s() - self._mode_since_s) * rate_hz) if rate_hz else 0
        if taken <= self._taken or self._is_held:
            return
        self._taken = taken
        x, y, z = self._feed.at(np.array([self._mode_since_s + taken / rate_hz]), MAG)[0]
        field_ut = np.nan_to_num([y, x, -z], nan=_RANGE_UT)
        is_16_bit = self._registers[_CNTL1] & 0x10
        sensitivity = (np.array(_TRIMS) - 128) / 256 + 1
        counts = np.rint(field_ut / sensitivity * (32760 if is_16_bit else 8190) / _RANGE_UT)
        self._registers[_DATA:_ST2] = counts.clip(-32760, 32760).astype("<i2").tobytes()
        self._registers[_ST2] = is_16_bit | (0x08 if np.abs(field_ut).sum() >= _RANGE_UT else 0)
        self._registers[_ST1] = 0x01
