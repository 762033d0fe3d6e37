"""The SX8724C at register level: single-ended conversions on request, through three imperfect amplifiers.

Noise, errors, input resistance and settling are assumed: none was confirmed in a datasheet.
"""

import math
import random
from collections.abc import Callable, Mapping

# What drives a pin at a true time: its voltage, and its resistance in ohms.
Input = Callable[[float], tuple[float, float]]

SUPPLY_V = 3.3

_RC_ENABLE, _EXT_ADDRESS, _RESULT, _MODE = 0x30, 0x43, 0x50, 0x70
_CFG0, _CFG1, _CFG2, _CFG3, _CFG4, _CFG5 = range(0x52, 0x58)
_POWER_ON_ADDRESS = 0x48
_INTERNAL_REFERENCE_V = 1.22
_LINEAR_V = SUPPLY_V / 2
# At each amplifier's output, for one sample of the modulator.
_NOISE_V = (205e-6, 340e-6, 365e-6)
# Standard deviations: of each gain and of each offset ladder's scale, of each rung, of each input's offset.
_GAIN_ERROR = 0.005
_RUNG_ERROR_V = 0.1e-3
_INPUT_OFFSET_V = 0.5e-3
_INPUT_OHMS_AT_UNIT_GAIN = 1.5e6
# After a change, the amplifiers reach 16 bits in as many clock cycles as the oversampling ratio.
_TIME_CONSTANTS_TO_SETTLE = 11


class _Stage:
    def __init__(self, chance: random.Random, errors: float, noise_v: float) -> None:
        self.noise_v = noise_v
        self._gain_errors = [1 + chance.gauss(0, errors * _GAIN_ERROR) for _ in range(128)]
        self._ladder_scale = 1 + chance.gauss(0, errors * _GAIN_ERROR)
        self._rung_errors_v = [chance.gauss(0, errors * _RUNG_ERROR_V) for _ in range(128)]
        self._input_offset_v = chance.gauss(0, errors * _INPUT_OFFSET_V)

    def line(self, gain: float, gain_code: int, offset_v: float, offset_code: int) -> tuple[float, float]:
        """The real slope, and the output for no input."""
        gain *= self._gain_errors[gain_code]
        offset_v = offset_v * self._ladder_scale + self._rung_errors_v[offset_code]
        return gain, gain * self._input_offset_v - offset_v


class Sx8724:
    """`address_pins` is the level of D1 and D0. `errors` and `noise` scale the usual ones."""

    def __init__(
        self,
        now_s: Callable[[], float],
        inputs: Mapping[int, Input],
        address_pins: int,
        *,
        seed: int = 0,
        errors: float = 1.0,
        noise: float = 1.0,
        clock_rate: float = 1.0,
    ) -> None:
        self._now_s, self._inputs, self._address_pins = now_s, inputs, address_pins
        self._clock_rate = clock_rate
        self._chance = random.Random(seed)
        self._stages = [_Stage(self._chance, errors, noise * noise_v) for noise_v in _NOISE_V]
        self._chains: dict[bytes, list[tuple[float, float, float]]] = {}
        self.power_on()

    def power_on(self) -> None:
        """Also what a brown-out does."""
        self._registers = bytearray(128)
        self._pointer = 0
        self._changed_s = -math.inf
        self._done_s = math.inf
        self._coming = b""
        self._output_v = 0.0

    def answers(self, address: int) -> bool:
        pins = self._address_pins if self._registers[_EXT_ADDRESS] == 0x96 else 0
        return address == _POWER_ON_ADDRESS | pins

    def write(self, address: int, data: bytes) -> None:
        self._finish()
        first, self._pointer = data[0], data[0] + len(data) - 1
        self._registers[first : self._pointer] = data[1:]
        if self._registers[_CFG0] & 0x80:
            self._registers[_CFG0] &= 0x7F
            self._start()
        if len(data) > 1 and first <= _CFG5 and self._pointer > _CFG1:
            # This resets the amplifiers, and spoils a conversion that is under way.
            self._changed_s, self._done_s = self._now_s(), math.inf

    def read(self, address: int, count: int) -> bytes:
        self._finish()
        self._registers[_CFG5] = self._registers[_CFG5] & 0x7F | (self._done_s < math.inf) << 7
        self._pointer += count
        return bytes(self._registers[self._pointer - count : self._pointer])

    def _finish(self) -> None:
        if self._now_s() >= self._done_s:
            self._registers[_RESULT : _RESULT + 2] = self._coming
            self._done_s = math.inf

    def _start(self) -> None:
        registers, now_s = self._registers, self._now_s()
        # Below 4.2 V the input switches need the charge pump.
        if not (registers[_RC_ENABLE] & registers[_CFG1] & 1 and registers[_MODE] & 0x08):
            return
        if registers[_CFG0] & 0x02 or registers[_CFG5] & 0x30 != 0x20:
            raise NotImplementedError("Only single-ended, unswapped conversions on request are modelled.")
        ratio_code, repeats_code = registers[_CFG0] >> 2 & 7, registers[_CFG0] >> 5 & 3
        ratio, repeats = 8 << ratio_code, 1 << repeats_code
        clock_hz = (62_500 << (registers[_CFG2] >> 6)) * self._clock_rate
        self._done_s = now_s + (repeats * (ratio + 1) + 1) / clock_hz

        reference_v = _INTERNAL_REFERENCE_V if registers[_CFG5] & 1 else SUPPLY_V
        settled_v = self._amplify((now_s + self._done_s) / 2, reference_v, ratio * repeats)
        left = math.exp(-_TIME_CONSTANTS_TO_SETTLE * (now_s - self._changed_s) * clock_hz / ratio)
        volts, self._output_v = settled_v + left * (self._output_v - settled_v), settled_v

        code = min(max(math.floor(65536 * volts / reference_v * (ratio + 1) / ratio), -32768), 32767)
        unused = max(16 - 2 * (3 + ratio_code) - repeats_code, 0)
        self._coming = (code >> unused << unused | 1 << unused >> 1).to_bytes(2, "little", signed=True)

    def _amplify(self, at_s: float, reference_v: float, samples: int) -> float:
        channel = self._registers[_CFG5] >> 1 & 7
        if channel in self._inputs:
            volts, ohms = self._inputs[channel](at_s)
        else:
            volts, ohms = _INTERNAL_REFERENCE_V if channel == 1 else 0.0, 0.0

        key = bytes(self._registers[_CFG1:_CFG5]) + bytes([self._registers[_CFG5] & 1])
        if key not in self._chains:
            self._chains[key] = self._chain(reference_v)
        chain = self._chains[key]
        if chain:
            volts /= 1 + ohms * chain[0][0] / _INPUT_OHMS_AT_UNIT_GAIN
        for gain, zero_v, noise_v in chain:
            # What the stage before could not deliver.
            volts = min(max(volts, -_LINEAR_V), _LINEAR_V)
            volts = gain * volts + self._chance.gauss(zero_v, noise_v / math.sqrt(samples))
        return volts

    def _chain(self, reference_v: float) -> list[tuple[float, float, float]]:
        """The slope, zero and noise of each amplifier that is on."""
        cfg1, cfg2, cfg3, cfg4 = self._registers[_CFG1:_CFG5]
        offset2_v = (cfg2 & 7) / 5 * (-1 if cfg2 & 0x08 else 1) * reference_v
        offset3_v = (cfg4 & 63) / 12 * (-1 if cfg4 & 0x40 else 1) * reference_v
        asked = (
            ((1, 10)[cfg3 >> 7], cfg3 >> 7, 0.0, 0),
            ((1, 2, 5, 10)[cfg2 >> 4 & 3], cfg2 >> 4 & 3, offset2_v, cfg2 & 15),
            ((cfg3 & 127) / 12, cfg3 & 127, offset3_v, cfg4 & 127),
        )
        return [
            (*stage.line(*asked[number]), stage.noise_v)
            for number, stage in enumerate(self._stages)
            if cfg1 & 2 << number
        ]
