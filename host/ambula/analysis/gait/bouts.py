"""Bouts: stretches of unbroken walking, found the same way for every sensor."""

from dataclasses import dataclass

import numpy as np

from ambula.analysis.gait.parameters import mean_pace
from ambula.analysis.measurements import Measurements

# The Mobilise-D definition: a break of 3 s ends a bout.
MAX_BREAK_S = 3.0


@dataclass(frozen=True, slots=True)
class Bout:
    start_s: float
    end_s: float
    speed_mps: float | None
    cadence_spm: float | None
    stride_length_m: float | None
    steps: int


def find_bouts(measurements: Measurements) -> list[Bout]:
    groups = []
    end_s = -np.inf
    for stride in sorted(measurements.strides, key=lambda stride: stride.start_s):
        if stride.start_s - end_s > MAX_BREAK_S:
            groups.append([stride])
        else:
            groups[-1].append(stride)
        end_s = max(end_s, stride.end_s)

    contacts_s = np.sort([contact.time_s for contact in measurements.contacts])
    bouts = []
    for strides in groups:
        start_s, end_s = strides[0].start_s, max(stride.end_s for stride in strides)
        contacts = int(np.searchsorted(contacts_s, end_s, "right") - np.searchsorted(contacts_s, start_s))
        steps = contacts * (2 if measurements.one_foot else 1)
        bouts.append(Bout(start_s, end_s, *mean_pace(strides), steps))
    return bouts
