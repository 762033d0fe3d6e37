"""Published reference values of healthy people, by age and sex."""

from ambula.analysis.report_sections import Measure
from ambula.signals import Subject

# Women and men at their usual pace. Physiotherapy 97:182, from 23,111 people.
_SPEED_SOURCE = "Bohannon and Andrews, 2011"
_SPEEDS_MPS = {
    (20, 29): (1.34, 1.36),
    (30, 39): (1.34, 1.43),
    (40, 49): (1.39, 1.43),
    (50, 59): (1.31, 1.43),
    (60, 69): (1.24, 1.34),
    (70, 79): (1.13, 1.26),
    (80, 99): (0.94, 0.97),
}
# Both sexes together, by stopwatch. J Geriatr Phys Ther 29:64, from 21 studies.
_TUG_SOURCE = "Bohannon, 2006"
_TUG_TIMES_S = {(60, 69): 8.1, (70, 79): 9.2, (80, 99): 11.3}

_LABEL = "Published mean"


def published_speed(subject: Subject) -> Measure | None:
    for (youngest, oldest), (women_mps, men_mps) in _SPEEDS_MPS.items():
        if _is_aged(subject, youngest, oldest):
            who, value = {"female": ("women", f"{women_mps:.2f}"), "male": ("men", f"{men_mps:.2f}")}.get(
                subject.sex or "", ("women / men", f"{women_mps:.2f} / {men_mps:.2f}")
            )
            note = f"Healthy {who} of {youngest} to {oldest}, walking straight ({_SPEED_SOURCE})"
            return Measure(_LABEL, value, "m/s", note=note)
    return None


def published_tug_time(subject: Subject) -> Measure | None:
    for (youngest, oldest), time_s in _TUG_TIMES_S.items():
        if _is_aged(subject, youngest, oldest):
            note = f"Healthy people of {youngest} to {oldest}, both sexes, by stopwatch ({_TUG_SOURCE})"
            return Measure(_LABEL, time_s, "s", 1, note)
    return None


def _is_aged(subject: Subject, youngest: int, oldest: int) -> bool:
    return subject.age_years is not None and youngest <= subject.age_years < oldest + 1
