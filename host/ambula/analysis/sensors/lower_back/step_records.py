"""Contacts and strides from the node's own step records, where its samples are missing."""

import math
from dataclasses import dataclass

import numpy as np

from ambula.analysis.measurements import FootEvent, Measurements, Stride
from ambula.analysis.sampling.data_quality import join_gaps
from ambula.analysis.sampling.resampling import true_runs
from ambula.signals import Floats, Mask, Signal, Track
from ambula.words import count

Span = tuple[float, float]

SWING = "step_swing_mps2"
# Fitted to 13 people. docs/accuracy/steps.md has the error on others.
GAIN = 2.0
HALF_LENGTH_SWING_MPS2 = 1.2

# The node reports none this close, so such rows of a table are repeats.
_SHORTEST_STEP_S = 0.15
# After a longer pause the node's detector starts afresh.
_LONGEST_STEP_S = 2.5
_LEAST_STEPS = 4
# Walking repeats itself: one stride in three, or more, is this close in time to the same foot's next or last.
_ALIKE_SHARE = 0.2
_LEAST_ALIKE = 1 / 3
# With one step this much longer than the other, a stride holds a pause or a missed step.
_MAX_STEP_RATIO = 2.2
_RUNNING_STRIDE_S = 0.8
_RUNNING_SWING_MPS2 = 6.0
# A shorter lack of samples is a fault, which the node's detector has suffered too.
_SHORTEST_PART_S = 5.0
# The samples may show a step as well, if it lies this close to them.
_SEAM_S = 0.25


@dataclass(frozen=True)
class FilledIn:
    """The parts that rest on step records alone, and the gaps that remain."""

    parts_s: list[Span]
    gaps_s: list[Span]
    warnings: list[str]


def stride_lengths_m(swings_mps2: Floats, hip_m: float) -> Floats:
    """A longer step swings the trunk more, but less than in proportion: fast walkers land harder too."""
    lengths_m: Floats = GAIN * np.cbrt(hip_m) ** 2 * swings_mps2 / (swings_mps2 + HALF_LENGTH_SWING_MPS2)
    return lengths_m


def stride_swings_mps2(steps: Signal) -> Floats:
    """The weaker of each stride's two steps, as a limp jolts the trunk without carrying it forward."""
    return np.minimum(steps.columns[SWING][1:-1], steps.columns[SWING][2:])


def find_walks(steps: Signal) -> list[Signal]:
    runs = true_runs(np.diff(steps.time_s) <= _LONGEST_STEP_S)
    chains = (steps[first : stop + 1] for first, stop in runs.tolist())
    return [chain for chain in chains if len(chain) >= _LEAST_STEPS and _is_walk(chain.time_s)]


def fill_in(
    measurements: Measurements, track: Track, unsampled_s: list[Span], hip_m: float
) -> FilledIn | None:
    """Add what the step records show within these spans. None if they show nothing new."""
    steps, warnings = _usable(track.read())
    last_s = float(steps.time_s[-1]) if len(steps) else 0.0
    watched_s = list(track.watched_s) or [(0.0, last_s)]
    is_alone = unsampled_s == [(-math.inf, math.inf)]
    parts_s = []
    for span_s in _overlaps(unsampled_s, watched_s):
        for start_s, end_s in [span_s] if is_alone else _trusted_s(span_s, list(track.alone_s), steps):
            parts_s.append((start_s, end_s))
            margin_s = _SEAM_S if is_alone else -_SEAM_S
            for walk in find_walks(steps.between(start_s - margin_s, end_s + margin_s)):
                _add_walk(measurements, walk, hip_m)
    if not parts_s:
        return None

    measurements.contacts.sort(key=lambda contact: contact.time_s)
    measurements.strides.sort(key=lambda stride: stride.start_s)
    measurements.duration_s = max(measurements.duration_s, parts_s[-1][1])
    edges_s = [0.0, *np.ravel(parts_s).tolist(), measurements.duration_s]
    gaps_s = _overlaps(unsampled_s, list(zip(edges_s[::2], edges_s[1::2], strict=True)))
    gaps_s = [(start_s, end_s) for start_s, end_s in gaps_s if end_s - start_s > _SEAM_S]
    return FilledIn(parts_s, gaps_s, [_describe(parts_s, is_alone, bool(track.alone_s)), *warnings])


def _trusted_s(span_s: Span, planned_s: list[Span], steps: Signal) -> list[Span]:
    """Where samples were left out by plan, no step means no walking. Elsewhere the sensor may have failed."""
    start_s, end_s = span_s
    planned_s = _overlaps([span_s], planned_s)
    edges_s = [start_s, *np.ravel(planned_s).tolist(), end_s]
    trusted_s = planned_s + [
        (from_s, to_s)
        for from_s, to_s in zip(edges_s[::2], edges_s[1::2], strict=True)
        if to_s - from_s >= _SHORTEST_PART_S and len(steps.between(from_s + _SEAM_S, to_s - _SEAM_S))
    ]
    # Parts that all but touch are one, so that no walk is cut at their seam.
    widened_s = join_gaps(
        (from_s - _SEAM_S, to_s + _SEAM_S) for from_s, to_s in trusted_s if to_s - from_s > _SEAM_S
    )
    return [(max(from_s + _SEAM_S, start_s), min(to_s - _SEAM_S, end_s)) for from_s, to_s in widened_s]


def _usable(steps: Signal) -> tuple[Signal, list[str]]:
    usable = np.isfinite(steps.columns[SWING]) & (steps.columns[SWING] > 0)
    usable &= np.diff(steps.time_s, prepend=-np.inf) >= _SHORTEST_STEP_S
    if usable.all():
        return steps, []
    return steps[usable], [
        f"Left out as repeated or without a swing: {count(int((~usable).sum()), 'step record')}."
    ]


def _is_walk(time_s: Floats) -> bool:
    strides_s = time_s[2:] - time_s[:-2]
    # Neighbouring strides share a step, so they are compared only where there are no others.
    apart = 2 if len(strides_s) > 3 else 1
    is_alike = np.abs(np.log(strides_s[apart:] / strides_s[:-apart])) < _ALIKE_SHARE
    return bool(is_alike.mean() >= _LEAST_ALIKE and _has_two_steps(time_s).any())


def _add_walk(measurements: Measurements, walk: Signal, hip_m: float) -> None:
    time_s, swings_mps2 = walk.time_s, stride_swings_mps2(walk)
    is_running = (time_s[2:] - time_s[:-2] < _RUNNING_STRIDE_S) & (swings_mps2 > _RUNNING_SWING_MPS2)
    lengths_m = np.where(is_running, np.nan, stride_lengths_m(swings_mps2, hip_m))
    measurements.contacts += [FootEvent(contact_s) for contact_s in time_s.tolist()]
    strides = np.column_stack([time_s[:-2], time_s[2:], lengths_m])[_has_two_steps(time_s)]
    for start_s, end_s, length_m in strides.tolist():
        measures = (None, None) if math.isnan(length_m) else (length_m, length_m / (end_s - start_s))
        measurements.strides.append(Stride(start_s, end_s, None, *measures))


def _has_two_steps(time_s: Floats) -> Mask:
    is_even: Mask = np.abs(np.diff(np.log(np.diff(time_s)))) < math.log(_MAX_STEP_RATIO)
    return is_even


def _overlaps(spans_s: list[Span], others_s: list[Span]) -> list[Span]:
    shared = ((max(a, c), min(b, d)) for a, b in spans_s for c, d in others_s)
    return [(start_s, end_s) for start_s, end_s in shared if start_s <= end_s]


def _describe(parts_s: list[Span], is_alone: bool, is_planned: bool) -> str:
    if is_planned and not is_alone:
        total_s = sum(end_s - start_s for start_s, end_s in parts_s)
        time = f"{total_s / 3600:,.1f} h" if total_s >= 3600 else f"{total_s:,.0f} s"
        return (
            f"For {time} the node logged step records instead of samples, as planned, so that its log would "
            "last. Speed is less certain there and variability reads high. Turns, falls, left and right, and "
            "time not worn are seen only where it kept samples."
        )
    if is_alone:
        where = "All results rest"
    else:
        listed = ", ".join(f"from {start_s:,.0f} s to {end_s:,.0f} s" for start_s, end_s in parts_s[:3])
        more = f" and in {len(parts_s) - 3} more parts" if len(parts_s) > 3 else ""
        where = f"The results {listed}{more} rest"
    return (
        f"{where} on the node's step records alone. Speed is less certain there, variability reads high, "
        "and turns, falls, left and right and the Timed Up and Go cannot be seen."
    )
