"""All that is measured of each step of one foot, as a table whose time is the heel strike."""

import numpy as np

from ambula.analysis.gait.bouts import MAX_BREAK_S
from ambula.analysis.sampling.spans import Spans
from ambula.analysis.sensors.foot.events import Events, find_events
from ambula.analysis.sensors.foot.limb import LONGEST_MOVE_S, RATE_HZ, Limb, samples
from ambula.analysis.sensors.foot.phases import angular_channel, find_phases, linear_channel
from ambula.analysis.sensors.foot.strapdown import Travel, measure_travel
from ambula.analysis.sensors.foot.zero_velocity import Moves, find_moves
from ambula.signals import Floats, Mask, Signal

PHASES = ("take_off", "swing", "landing", "rest")
PHASE_STARTS = tuple(f"{phase}_start_s" for phase in PHASES)
PEAKS = ("peak_linear_mps2", "peak_angular_radps2")
NOISE = ("noise_linear_mps2", "noise_angular_radps2")
ANGLES = ("toe_off_angle_deg", "heel_strike_angle_deg")
# What a step does not show is NaN. `stride_s` is the time since the last heel strike of the same walk, and
# `course_change_deg` the change of course since then. `is_shank` is 0 or 1.
_COLUMNS = ("toe_off_s", "stride_s", *PHASE_STARTS, *PEAKS, *NOISE, *ANGLES)
_COLUMNS_OF_TRAVEL = ("length_m", "rise_m", "turn_deg", "course_change_deg", "is_shank")
NO_STEPS = Signal(np.empty(0), dict.fromkeys(_COLUMNS + _COLUMNS_OF_TRAVEL, np.empty(0)))

# A step takes the foot somewhere, or turns it. Tapping and rocking do neither.
_MIN_TRAVEL_M = 0.05
_MIN_TURN_DEG = 20.0
# Where travel is unknown: the toe comes up this far, or without rotation the landing is this hard.
_MIN_SWING_DEG = 6.0
_MIN_SHOCK_MPS2 = 1.0
_EDGE_S = 0.05
# A shank rolls on through its rest, at more than this share of the swing's peak rate.
_SHANK_ROLL_SHARE = 0.05


def measure_steps(limb: Limb, on_shank: bool) -> Signal:
    moves = find_moves(limb)
    if moves is None:
        return NO_STEPS
    events = find_events(limb, moves)
    moving = Spans(moves.first, moves.last)
    columns = {name: np.full(len(moves.first), np.nan) for name in NO_STEPS.columns}
    is_step = _looks_like_step(limb, moving)
    if limb.has_rotation:
        columns |= _phase_columns(limb, moves, moving, events)
    if limb.has_rotation and limb.has_gravity:
        travel = measure_travel(limb, moves, events)
        is_whole = np.equal(*np.searchsorted(limb.unmeasured_s, limb.time_s[[moves.first, moves.last]]))
        is_known = travel.is_trusted & is_whole
        is_step = np.where(is_known, _moves_or_turns(travel), is_step)
        # Where most steps cannot be integrated, the others are the slow ones, and would mislead.
        is_known &= 2 * np.sum(is_known & is_step) >= is_step.sum()
        on_shank = on_shank or _moves_like_shank(limb, moves, moving, is_step)
        columns["is_shank"][:] = on_shank
        if not on_shank:
            columns |= _travel_columns(travel, is_known, is_step)

    is_step &= moves.last - moves.first <= samples(LONGEST_MOVE_S)
    # A minimum at the very edge of the data may be no rest at all.
    is_step &= np.minimum(moves.first, len(limb.time_s) - 1 - moves.last) >= samples(_EDGE_S)
    return _in_walks(Signal(_seconds(limb, events.heel_strike), columns), limb.time_s[moves.first], is_step)


def _seconds(limb: Limb, sample: Floats) -> Floats:
    time_s: Floats = limb.time_s[0] + sample / RATE_HZ
    return time_s


def _looks_like_step(limb: Limb, moving: Spans) -> Mask:
    if not limb.has_rotation:
        return moving.max(limb.shock_mps2[moving.samples]) >= _MIN_SHOCK_MPS2
    return moving.sum(np.maximum(-limb.pitch_dps[moving.samples], 0)) / RATE_HZ >= _MIN_SWING_DEG


def _moves_or_turns(travel: Travel) -> Mask:
    goes: Mask = np.hypot(travel.length_m, travel.rise_m) >= _MIN_TRAVEL_M
    return goes | (np.abs(travel.turn_deg) >= _MIN_TURN_DEG)


def _moves_like_shank(limb: Limb, moves: Moves, moving: Spans, is_step: Mask) -> bool:
    """A brisk foot rolls in its rest too, but unlike a shank it pushes off faster than it swings."""
    if not is_step.any():
        return False
    pitch_dps = limb.pitch_dps[moving.samples]
    rolling_dps = moves.after.mean(limb.pitch_dps[moves.after.samples])
    roll, push, swing = (
        np.median(dps[is_step]) for dps in (rolling_dps, moving.max(pitch_dps), moving.max(-pitch_dps))
    )
    return bool(roll > _SHANK_ROLL_SHARE * swing and push < swing)


def _phase_columns(limb: Limb, moves: Moves, moving: Spans, events: Events) -> dict[str, Floats]:
    channels = linear_channel(limb, moves), angular_channel(limb, moves)
    phases = find_phases(*channels, moves, events)
    columns = {"toe_off_s": _seconds(limb, events.toe_off)}
    for phase, name in zip(PHASES, PHASE_STARTS, strict=True):
        columns[name] = _seconds(limb, getattr(phases, phase))
    for channel, peak, noise in zip(channels, PEAKS, NOISE, strict=True):
        columns[peak] = moving.max(channel.size[moving.samples])
        columns[noise] = np.full(len(moving.first), channel.noise)
    return columns


def _travel_columns(travel: Travel, is_known: Mask, is_step: Mask) -> dict[str, Floats]:
    columns = {name: getattr(travel, name) for name in ("length_m", "rise_m", "turn_deg", *ANGLES)}
    columns["course_change_deg"] = np.zeros(len(is_step))
    columns["course_change_deg"][np.flatnonzero(is_step)[1:]] = np.diff(travel.course_deg[is_step])
    return {name: np.where(is_known, values, np.nan) for name, values in columns.items()}


def _in_walks(moves: Signal, leaves_s: Floats, is_step: Mask) -> Signal:
    """The steps that follow or precede another. One alone is a shift of the foot, not walking."""
    steps = moves[is_step]
    if len(steps) < 2:
        return NO_STEPS
    follows = leaves_s[is_step][1:] - steps.time_s[:-1] <= MAX_BREAK_S
    steps.columns["stride_s"][1:] = np.where(follows, np.diff(steps.time_s), np.nan)
    return steps[np.append(follows, False) | np.append(False, follows)]
