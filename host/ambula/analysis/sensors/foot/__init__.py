"""One foot: phases, heel strike and toe off, and stride length. See docs/methods/foot.md."""

import math
from typing import Any

import numpy as np

from ambula.analysis.gait.parameters import mean_pace
from ambula.analysis.imu import Quality
from ambula.analysis.measurements import Activity, FootEvent, Measurements, Options, Side, Stride
from ambula.analysis.report_sections import Plot
from ambula.analysis.sampling.data_quality import check_rate, usual_rate_hz
from ambula.analysis.sampling.windows import windows
from ambula.analysis.sensors.foot.doubts import find_doubts, speed_error_mps, speed_warnings
from ambula.analysis.sensors.foot.imu import imu_limbs
from ambula.analysis.sensors.foot.measures import summarise_steps
from ambula.analysis.sensors.foot.met import MetQuality, met_limbs
from ambula.analysis.sensors.foot.section import foot_section, plot_steps
from ambula.analysis.sensors.foot.stairs_and_turns import find_flights, find_turns, footprints_m, is_off_level
from ambula.analysis.sensors.foot.steps import NO_STEPS, measure_steps
from ambula.signals import Floats, Mask, Signal, Source, Track, concatenate

_LOWEST_RATE_HZ = 24.0
# Short windows keep the arrays in the processor's cache. The margin holds a step, a break and a step.
_WINDOW_S, _MARGIN_S = 300.0, 15.0
_SIDES: dict[str | None, Side] = {"left": "left", "right": "right"}


def analyze(source: Source, options: Options) -> Measurements:
    return analyze_limb(source, on_shank=False)


def analyze_limb(source: Source, on_shank: bool) -> Measurements:
    sensor = "imu" if "imu" in source.tracks else "met"
    quality = Quality() if sensor == "imu" else MetQuality()
    steps, plot, rate_hz = _read_steps(source.tracks[sensor], quality, on_shank)
    flights = find_flights(steps)
    off_level = is_off_level(steps, flights)
    # Steps may have gone unseen in a gap.
    path_m = None if quality.gaps else footprints_m(steps)
    worn_on = "shank" if on_shank or 2 * np.sum(steps.columns["is_shank"] == 1) > len(steps) else "foot"
    about = {"sensor": sensor, "worn_on": worn_on}
    details: dict[str, Any] = about | summarise_steps(steps, steps[~off_level], flights, path_m)

    side = _SIDES.get(source.side)
    strides = _strides(steps, off_level, side)
    return Measurements(
        quality.duration_s,
        contacts=_events(steps.time_s, side),
        toe_offs=_events(steps.columns["toe_off_s"], side),
        strides=strides,
        turns=find_turns(steps),
        activities=[Activity(each["start_s"], each["end_s"], "stairs") for each in details["stairs"]],
        speed_error_mps=speed_error_mps(mean_pace(strides).speed_mps, rate_hz),
        gaps_s=quality.gaps,
        one_foot=True,
        details=details,
        sections=[foot_section(details, plot, path_m)] if plot else [],
        warnings=quality.warnings() + speed_warnings(steps, off_level, sensor, on_shank, rate_hz),
        doubts=find_doubts(steps, off_level, rate_hz),
    )


def _read_steps(
    track: Track, quality: Quality | MetQuality, on_shank: bool
) -> tuple[Signal, Plot | None, float]:
    """The steps, a plot from the stretch that has most, and the lowest sample rate."""
    parts, plot, most, lowest_rate_hz = [NO_STEPS], None, 0, math.inf
    for window in windows(track, _WINDOW_S, _MARGIN_S):
        quality.add(window.core)
        rate_hz = check_rate(usual_rate_hz(window.signal.time_s), _LOWEST_RATE_HZ, 100, "follow a foot")
        lowest_rate_hz = min(lowest_rate_hz, rate_hz)
        limbs = imu_limbs(window.signal) if track.name == "imu" else met_limbs(window.signal)
        last_s = parts[-1].time_s.max(initial=-math.inf)
        for limb in limbs:
            steps = measure_steps(limb, on_shank)
            if new := steps[window.is_new(steps.time_s, last_s)]:
                parts.append(new)
            if limb.has_rotation and len(steps) > most:
                plot, most = plot_steps(limb, steps), len(steps)
    return concatenate(parts), plot, lowest_rate_hz


def _events(times_s: Floats, side: Side | None) -> list[FootEvent]:
    return [FootEvent(time_s, side) for time_s in times_s[np.isfinite(times_s)].tolist()]


def _strides(steps: Signal, off_level: Mask, side: Side | None) -> list[Stride]:
    lengths_m = np.where(off_level, np.nan, steps.columns["length_m"])
    rows = np.column_stack([steps.time_s[:-1], steps.time_s[1:], lengths_m[1:]])
    return [
        Stride(
            start_s, end_s, side, *(() if math.isnan(length_m) else (length_m, length_m / (end_s - start_s)))
        )
        for start_s, end_s, length_m in rows[np.isfinite(steps.columns["stride_s"][1:])].tolist()
    ]
