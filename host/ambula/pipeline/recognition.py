"""From the parts of the body that an IMU's walking looks like, to a placement or a doubt."""

from collections import Counter
from dataclasses import replace

from ambula.analysis.imu.placement import BodyPart
from ambula.analysis.measurements import Measurements
from ambula.analysis.sensors.lower_back.pattern import drop_gait_pattern
from ambula.placements import worn_name
from ambula.signals import Doubt

_LIMB_PLACEMENTS = {BodyPart.THIGH: "pocket", BodyPart.FOOT: "foot"}
_LOOKS_LIKE = {
    "lower-back": {BodyPart.TRUNK},
    "pocket": {BodyPart.THIGH},
    "foot": {BodyPart.FOOT},
    "shank": {BodyPart.FOOT, BodyPart.THIGH},
}
_DESCRIPTIONS = {
    BodyPart.TRUNK: "the trunk",
    BodyPart.THIGH: "a thigh or a shank",
    BodyPart.FOOT: "a foot",
    BodyPart.ARM: "an arm",
}
_CURES = {
    BodyPart.TRUNK: "If it was on the lower back, give --placement lower-back.",
    BodyPart.THIGH: "If it was on a leg, give --placement pocket or --placement shank.",
    BodyPart.FOOT: "If it was on a foot, give --placement foot.",
    BodyPart.ARM: "An arm does not show gait speed, so record again at the lower back or on a foot.",
}

# A stumble or a turn may look like a limb for a moment.
_LEAST_TO_DOUBT_S, _LEAST_TO_RECOGNISE_S = 2, 3
_DOUBTFUL_SHARE = 0.4


def recognise(walking_s: Counter[BodyPart]) -> str | None:
    """The placement on a leg that most of the walking shows, if any."""
    for part, name in _LIMB_PLACEMENTS.items():
        if walking_s[part] >= _LEAST_TO_RECOGNISE_S and 2 * walking_s[part] > walking_s.total():
            return name
    return None


def add_verdict(
    measurements: Measurements, walking_s: Counter[BodyPart], placement: str, is_stated: bool
) -> None:
    """Say that a placement was recognised, or why it is doubted. One that was stated keeps its speed."""
    if not is_stated and placement in _LIMB_PLACEMENTS.values():
        measurements.warnings.insert(
            0,
            f"From its movement, the sensor's placement is {placement}. If that is wrong, give --placement.",
        )
    contrary_s = Counter({part: s for part, s in walking_s.items() if part not in _LOOKS_LIKE[placement]})
    if contrary_s.total() < max(_LEAST_TO_DOUBT_S, _DOUBTFUL_SHARE * walking_s.total()):
        return

    ((part, _),) = contrary_s.most_common(1)
    is_mostly = 2 * contrary_s.total() > walking_s.total()
    seen = (
        f"In {'most' if is_mostly else 'part'} of the walking the sensor moves like {_DESCRIPTIONS[part]}, "
        f"but it was analysed as {worn_name(placement, None)}"
    )
    if is_stated or not is_mostly:
        text = f"{seen}, so the results may be wrong. {_CURES[part]}"
    else:
        text = f"{seen}, so it gets no speed. {_CURES[part]} To overrule this, give --placement {placement}."
        measurements.strides = [
            replace(stride, length_m=None, speed_mps=None) for stride in measurements.strides
        ]
        if placement == "lower-back":
            drop_gait_pattern(measurements)
        if part is BodyPart.ARM:
            measurements.falls, measurements.activities = [], []
    measurements.doubts = [
        Doubt("placement", text),
        *(d for d in measurements.doubts if d.code != "placement"),
    ]
