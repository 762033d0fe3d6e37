"""Bouts: stretches of unbroken walking, found the same way for every sensor."""

from dataclasses import dataclass

import numpy as np

from ambula.analysis.findings import Findings
from ambula.analysis.formulas import mean_pace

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


def find_bouts(findings: Findings) -> list[Bout]:
    groups = []
    end_s = -np.inf
    for stride in sorted(findings.strides, key=lambda stride: stride.start_s):
        if stride.start_s - end_s > MAX_BREAK_S:
            groups.append([stride])
        else:
            groups[-1].append(stride)
        end_s = max(end_s, stride.end_s)

    contacts_s = np.sort([contact.time_s for contact in findings.contacts])
    bouts = []
    for strides in groups:
        start_s, end_s = strides[0].start_s, max(stride.end_s for stride in strides)
        contacts = int(np.searchsorted(contacts_s, end_s, "right") - np.searchsorted(contacts_s, start_s))
        steps = contacts * (2 if findings.one_foot else 1)
        bouts.append(Bout(start_s, end_s, *mean_pace(strides), steps))
    return bouts
