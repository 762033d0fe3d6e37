"""An AD8302 behind a 50 ohm bridge, as an RP2040's ADC pin sees its magnitude output."""

import cmath
import math
import random
from collections.abc import Callable

from ambula.sim.chips.ad9851 import Ad9851

_CENTRE_V = 0.9
# The data sheet's typical part, where the nominal slope is 30 mV.
_V_A_DB = 0.029
_RANGE_V = (0.03, 1.8)
# The output filter of the parts list, with the resonators' own ringing.
_SETTLING_S = 2e-6
# 8.7 effective bits of 3.3 V are 2.3 mV, and the detector adds 1 mV of its own.
_NOISE_V = 2.5e-3
# The RP2040's ADC has four codes that are about nine steps wide.
_STEP_V = 3.3 / 4096
_WIDE_CODE_STEPS = 8
# The bridge: its loss, its leak at a directivity of 30 dB, and a tilt with a ripple from its cables.
_LOSS_DB = 6.0
_LEAK = 0.03
_LEAK_DELAY_S = 4e-9
_TILT_DB_A_HZ = 0.06e-6
_RIPPLE_DB = 0.4
_RIPPLE_PERIOD_HZ = 11e6


def bridge_db(reflection: complex, frequency_hz: float) -> float:
    """The wave at INPA over that at INPB."""
    leak = cmath.rect(_LEAK, -math.tau * frequency_hz * _LEAK_DELAY_S)
    ripple_db = _RIPPLE_DB * math.sin(math.tau * frequency_hz / _RIPPLE_PERIOD_HZ)
    return 20 * math.log10(abs(reflection + leak)) - _LOSS_DB - _TILT_DB_A_HZ * frequency_hz + ripple_db


class Ad8302:
    def __init__(
        self,
        now_s: Callable[[], float],
        source: Ad9851,
        reflection: Callable[[float], complex],
        seed: int = 0,
    ) -> None:
        self.readings = 0
        self._now_s, self._source, self._reflection = now_s, source, reflection
        self._chance = random.Random(seed)
        self._last_v = _CENTRE_V

    def volts(self) -> float:
        self.readings += 1
        frequency_hz = self._source.output_hz
        # Without a signal, both inputs sit at the same noise floor.
        target_v = level_v(self._reflection(frequency_hz), frequency_hz) if frequency_hz else _CENTRE_V
        unsettled = math.exp((self._source.changed_at_s - self._now_s()) / _SETTLING_S)
        self._last_v = target_v + (self._last_v - target_v) * unsettled
        return _with_wide_codes(self._last_v + self._chance.gauss(0, _NOISE_V))


def level_v(reflection: complex, frequency_hz: float) -> float:
    """The settled output, without noise."""
    return min(max(_CENTRE_V + _V_A_DB * bridge_db(reflection, frequency_hz), _RANGE_V[0]), _RANGE_V[1])


def _with_wide_codes(volts: float) -> float:
    """Codes 512, 1536, 2560 and 3584 swallow their neighbours."""
    wide_v = (volts // (1024 * _STEP_V) * 1024 + 512.5) * _STEP_V
    return wide_v if abs(volts - wide_v) < _WIDE_CODE_STEPS / 2 * _STEP_V else volts
