"""An IMU's samples as the motion of a limb."""

import numpy as np

from ambula.analysis.imu import GRAVITY_MPS2, imu_stretches
from ambula.analysis.imu.stretches import usable_columns, usable_rows
from ambula.analysis.sampling.data_quality import find_gaps
from ambula.analysis.sensors.foot.limb import RATE_HZ, Limb
from ambula.placements import ACC, GYR
from ambula.signals import Signal

# A foot changes too much in this time to be guessed and then integrated. A clipped impact is briefer.
_LONGEST_BRIDGED_S = 0.055
# Just under the narrowest ranges that IMUs offer, 2 g and 250 degrees a second.
_LOWEST_LIMIT = dict.fromkeys(ACC, 1.9 * GRAVITY_MPS2) | dict.fromkeys(GYR, 240.0)


def imu_limbs(signal: Signal) -> list[Limb]:
    unmeasured_s = _unmeasured_s(signal)
    return [
        Limb(
            each.time_s,
            each.acc,
            np.zeros_like(each.acc) if each.gyr is None else each.gyr,
            True,
            unmeasured_s,
        )
        for each in imu_stretches(signal, RATE_HZ)
    ]


def _unmeasured_s(signal: Signal) -> tuple[float, ...]:
    names = usable_columns(signal)
    usable = usable_rows(signal, names)
    is_seen = usable.copy()
    for name in names:
        for values in (signal.columns[name], -signal.columns[name]):
            is_seen &= values < max(0.999 * values.max(where=usable, initial=0), _LOWEST_LIMIT[name])
    time_s = signal.time_s[is_seen]
    # At a low rate, leaving out a lone peak must not count.
    longest_s = max(_LONGEST_BRIDGED_S, 2.5 / signal[:500].rate_hz) if len(time_s) > 1 else 0
    return tuple((start_s + end_s) / 2 for start_s, end_s in find_gaps(time_s, longest_s))
