"""Why a length or a speed is missing, or less sure than usual."""

import numpy as np

from ambula.signals import Mask, Signal
from ambula.words import count

_GOOD_RATE_HZ = 80.0
# Shorter than the strides of the frailest walker, and what a sensor on the trunk seems to make.
_SHORTEST_USUAL_STRIDE_M = 0.2


def explain(steps: Signal, off_level: Mask, sensor: str, on_shank: bool, rate_hz: float) -> list[str]:
    if not len(steps):
        return ["No walking was found. If the sensor was not on the foot or shank, give its --placement."]
    if np.isnan(steps.columns["toe_off_s"]).all():
        return [
            "There is no gyroscope data, so there are only heel strikes, and in a slow walk they are unsure. "
            "Record with a gyroscope."
        ]
    if on_shank:
        return ["A shank never comes to rest, so it gives phases but no speed. For that, use the shoe."]
    if sensor == "met":
        return ["MET sensors have no response at DC, so they give phases but no speed. For that, use an IMU."]
    return _explain_lengths(steps, off_level, rate_hz)


def _explain_lengths(steps: Signal, off_level: Mask, rate_hz: float) -> list[str]:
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
    if is_known.any() and np.median(steps.columns["length_m"][is_known]) < _SHORTEST_USUAL_STRIDE_M:
        texts.append("The strides are too short to be walking. Check that the sensor was on the shoe.")
    if is_known.any() and rate_hz < _GOOD_RATE_HZ:
        texts.append(f"At {rate_hz:.0f} Hz impacts are missed, so lengths are less sure. Record at 100 Hz.")
    return texts
