"""The options that an analysis takes, and the measurements that it gives.

Times are in seconds, and what is unknown is None.
"""

from dataclasses import dataclass, field
from typing import Any, Literal

from ambula.analysis.report_sections import Section
from ambula.analysis.sampling.data_quality import Gap
from ambula.signals import Doubt

Side = Literal["left", "right"]

TUG_PHASES = ("sit_to_stand", "walk_out", "turn", "walk_back", "turn_to_sit", "stand_to_sit")


@dataclass(frozen=True)
class Options:
    task: str | None = None
    height_m: float | None = None
    hip_height_m: float | None = None
    # A named alternative to the placement's default method.
    method: str | None = None


@dataclass(frozen=True, slots=True)
class FootEvent:
    """A foot meets or leaves the ground."""

    time_s: float
    side: Side | None = None


@dataclass(frozen=True, slots=True)
class Stride:
    """From one contact to the same foot's next."""

    start_s: float
    end_s: float
    side: Side | None = None
    length_m: float | None = None
    speed_mps: float | None = None


@dataclass(frozen=True, slots=True)
class Turn:
    start_s: float
    end_s: float
    angle_deg: float  # left is positive
    peak_velocity_dps: float | None = None


@dataclass(frozen=True, slots=True)
class Fall:
    time_s: float


@dataclass(frozen=True, slots=True)
class Activity:
    """Time that is not level walking, such as `stairs`, `running` or `not_worn`."""

    start_s: float
    end_s: float
    kind: str


@dataclass(frozen=True, slots=True)
class Phase:
    name: str
    start_s: float
    end_s: float


@dataclass(frozen=True)
class Tug:
    """One Timed Up and Go, from the start of rising until seated."""

    start_s: float
    end_s: float
    total_s: float
    phases: list[Phase]
    speed_out_mps: float | None = None
    speed_back_mps: float | None = None
    # Shares from 0 to 1: of steps within 20 % of their walk's mean time, and of walking with a fast sway.
    consistent_step_share: float | None = None
    sway_over_60_dps_share: float | None = None
    sway_over_90_dps_share: float | None = None
    steps_are_consistent: bool | None = None
    sway: Literal["normal", "moderate", "major"] | None = None
    # The STEADI screen: 12 s or more marks a risk of falling.
    takes_12_s_or_more: bool | None = None
    rise_attempts: int | None = None
    # From the word "go" until seated, where that moment is known. The screen then goes by it.
    from_go_s: float | None = None


@dataclass
class Measurements:
    """The output of every placement's `analyze(source, options)`."""

    duration_s: float
    contacts: list[FootEvent] = field(default_factory=list)
    toe_offs: list[FootEvent] = field(default_factory=list)
    strides: list[Stride] = field(default_factory=list)
    turns: list[Turn] = field(default_factory=list)
    falls: list[Fall] = field(default_factory=list)
    tugs: list[Tug] = field(default_factory=list)
    activities: list[Activity] = field(default_factory=list)
    # Half the width of the 95 % interval of the mean speed.
    speed_error_mps: float | None = None
    # Where nothing could be measured, in order and without overlap.
    gaps_s: list[Gap] = field(default_factory=list)
    # The sensor sees one foot, so each contact stands for two steps.
    one_foot: bool = False
    # What is special to the sensor, ready for JSON. Keys carry their unit.
    details: dict[str, Any] = field(default_factory=dict)
    sections: list[Section] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
