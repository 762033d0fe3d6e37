"""Bouts: stretches of unbroken walking, found the same way for every sensor."""

from dataclasses import dataclass

import numpy as np

from ambula.analysis.findings import Findings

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


def mean_of_known(values: list[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return sum(known) / len(known) if known else None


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
        bouts.append(
            Bout(
                start_s,
                end_s,
                speed_mps=mean_of_known([stride.speed_mps for stride in strides]),
                cadence_spm=mean_of_known([120 / (stride.end_s - stride.start_s) for stride in strides]),
                stride_length_m=mean_of_known([stride.length_m for stride in strides]),
                steps=contacts * (2 if findings.one_foot else 1),
            )
        )
    return bouts
