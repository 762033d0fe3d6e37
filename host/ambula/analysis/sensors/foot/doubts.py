"""How sure the speed is, and why it is missing or in doubt. docs/accuracy/foot.md has the evidence."""

import numpy as np

from ambula.signals import Doubt, Mask, Signal
from ambula.words import count

_GOOD_RATE_HZ = 80.0
_DOUBTFUL_RATE_HZ = 45.0
# Half the width of the 95 % interval, as a share of the speed: at a good rate, and below it.
_ERROR_SHARE, _LOW_RATE_ERROR_SHARE = 0.075, 0.10
# No walk under 0.4 m/s has been checked, so the interval narrows no further.
_LEAST_ERROR_MPS = 0.03
# With more of the level steps unmeasured, the others may not stand for the walk.
_MOST_UNMEASURED_SHARE = 1 / 3
# Shorter than the strides of the frailest walker, and what a sensor on the trunk seems to make.
_SHORTEST_USUAL_STRIDE_M = 0.2


def speed_error_mps(speed_mps: float | None, rate_hz: float) -> float | None:
    share = _ERROR_SHARE if rate_hz >= _GOOD_RATE_HZ else _LOW_RATE_ERROR_SHARE
    return None if speed_mps is None else max(share * speed_mps, _LEAST_ERROR_MPS)


def find_doubts(steps: Signal, off_level: Mask, rate_hz: float) -> list[Doubt]:
    if len(steps) and np.isnan(steps.columns["toe_off_s"]).all():
        text = (
            "There is no gyroscope data, so there are only heel strikes, and a slow or impaired walk can get "
            "far too many. Record with a gyroscope."
        )
        return [Doubt("no_gyroscope", text)]
    lengths_m = steps.columns["length_m"][~off_level]
    known_m = lengths_m[np.isfinite(lengths_m)]
    if not len(known_m):
        return []
    doubts = []
    # With the steps on stairs, or a shuffle on a landing would stand for the whole walk.
    if np.nanmedian(steps.columns["length_m"]) < _SHORTEST_USUAL_STRIDE_M:
        text = "The strides are too short to be walking. Check that the sensor was on the shoe."
        doubts.append(Doubt("placement", text))
    if 1 - len(known_m) / len(lengths_m) > _MOST_UNMEASURED_SHARE:
        text = (
            f"The speed rests on only {len(known_m):,} of {len(lengths_m):,} steps, which may be the slower."
        )
        doubts.append(Doubt("few_strides_measured", text))
    if rate_hz < _DOUBTFUL_RATE_HZ:
        text = f"At {rate_hz:.0f} Hz impacts are missed, and the speed can be a fifth off. Record at 100 Hz."
        doubts.append(Doubt("low_sample_rate", text))
    return doubts


def speed_warnings(steps: Signal, off_level: Mask, sensor: str, on_shank: bool, rate_hz: float) -> list[str]:
    if not len(steps):
        return ["No walking was found. If the sensor was not on the foot or shank, give its --placement."]
    if np.isnan(steps.columns["toe_off_s"]).all():
        return []
    if on_shank:
        return ["A shank never comes to rest, so it gives phases but no speed. For that, use the shoe."]
    if sensor == "met":
        return [
            "Molecular-electronic (MET) sensors have no response at DC, so they give phases but no speed. "
            "For that, use an IMU."
        ]
    return _length_warnings(steps, off_level, rate_hz)


def _length_warnings(steps: Signal, off_level: Mask, rate_hz: float) -> list[str]:
    is_shank, is_known = steps.columns["is_shank"] == 1, np.isfinite(steps.columns["length_m"])
    texts = []
    if is_shank.any():
        texts.append(
            f"In {count(int(is_shank.sum()), 'step')} the sensor never came to rest, as on a shank or "
            "an ankle, so there is no length or speed. Fix it firmly to the shoe."
        )
    if unknown := np.sum(~is_known & ~is_shank):
        texts.append(
            f"There is no length for {unknown:,} of {count(len(steps), 'step')}: samples were lost or "
            "clipped, or the foot did not come to rest."
        )
    if off_level.any():
        texts.append(
            f"There is no level-ground length or speed for {off_level.sum():,} of {len(steps):,} steps, "
            "on or next to stairs."
        )
    if is_known.any() and _DOUBTFUL_RATE_HZ <= rate_hz < _GOOD_RATE_HZ:
        texts.append(f"At {rate_hz:.0f} Hz impacts are missed, so lengths are less sure. Record at 100 Hz.")
    return texts
