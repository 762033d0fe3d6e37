"""Whether one leg leads, and which.

A leading leg keeps ahead of the other, so it is nearer to both radars and echoes more strongly. Both feet
cover the same stride, but the leading one takes longer over it, and the trailing one is drawn up quickly.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ambula.analysis.gait.parameters import asymmetry_pct
from ambula.analysis.sensors.walker.strides import Walk

# What the left leg's excess adds to the lead: for each dB of echo, and for its swing time and its peak
# velocity as shares of the mean. Fitted by least squares to simulated walks of four people.
_ECHO_WEIGHT, _TIME_WEIGHT, _VELOCITY_WEIGHT = 0.23, 1.2, -0.8
_MIN_LEAD = 0.45
_MIN_SWINGS_A_LEG = 2


@dataclass(frozen=True)
class Pattern:
    name: Literal["regular", "left-led", "right-led"]
    # About 0 for regular gait, 1 where the left leg leads and -1 where the right does.
    lead: float


def classify_pattern(walks: list[Walk]) -> Pattern | None:
    """None without both radars: to one alone, the nearer leg is simply the one that it faces."""
    legs: dict[str, list[tuple[float, float, float]]] = {"left": [], "right": []}
    for walk in walks:
        # Setting off and stopping are lopsided in anyone.
        for swing in walk.swings[1:-1] if len(walk.swings) > 5 else walk.swings:
            if swing.side and swing.toe_off_s is not None and swing.peak_mps is not None:
                echo_db = float(swing.echo_db.sum()) / 2
                legs[swing.side].append((echo_db, swing.contact_s - swing.toe_off_s, swing.peak_mps))
    if min(map(len, legs.values())) < _MIN_SWINGS_A_LEG:
        return None
    left, right = (np.median(swings, axis=0) for swings in legs.values())
    longer, faster = (asymmetry_pct(*both) / 100 for both in zip(left[1:], right[1:], strict=True))
    lead = float(_ECHO_WEIGHT * (left[0] - right[0]) + _TIME_WEIGHT * longer + _VELOCITY_WEIGHT * faster)
    return Pattern("regular" if abs(lead) < _MIN_LEAD else "left-led" if lead > 0 else "right-led", lead)
