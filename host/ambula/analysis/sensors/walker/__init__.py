"""Gait from two Doppler radars on a rollator, after Postolache et al.

docs/methods/walker.md gives the method.
"""

import math
from collections.abc import Iterator

from ambula.analysis.gait.parameters import mean_pace
from ambula.analysis.measurements import FootEvent, Measurements, Options
from ambula.analysis.sampling.windows import Window, windows
from ambula.analysis.sensors.walker.baseband import clean_stretches
from ambula.analysis.sensors.walker.doppler import DEFAULT_WINDOW, HZ_PER_MPS, Doppler, spectrograms
from ambula.analysis.sensors.walker.quality import Quality, radars_in, usable_rows
from ambula.analysis.sensors.walker.section import radar_details, radar_section
from ambula.analysis.sensors.walker.speed import is_mirrored
from ambula.analysis.sensors.walker.steps import is_faint
from ambula.analysis.sensors.walker.strides import find_walks
from ambula.analysis.sensors.walker.swings import Swing, Traces, find_swings
from ambula.signals import Source

_WINDOW_S = 120.0
# Holds the slowest stride.
_MARGIN_S = 7.0
# Mean power over the noise: a radar under the first sees nothing, if the other is over the second.
_SILENT_POWER, _WORKING_POWER = 1.5, 4.0
# A few of the fastest swings may touch the limit without harm.
_NOTABLE_ALIASED_SHARE = 0.05
_ALIAS_FREE_RATE_HZ = 900
# Half the width of the 95 % interval, in simulation. Most of it comes from the radars' unknown height.
_ERROR_MPS, _ERROR_SHARE = 0.04, 0.08


def analyze(source: Source, options: Options) -> Measurements:
    taper, quality = options.method or DEFAULT_WINDOW, Quality()
    swings: list[Swing] = []
    shown: Traces | None = None
    is_shown_walking = False
    for window in windows(source.tracks["walker"], _WINDOW_S, _MARGIN_S):
        for doppler in _dopplers(window, taper, quality):
            found, traces = find_swings(doppler)
            for swing in found:
                if window.is_new(swing.contact_s, swings[-1].contact_s if swings else -math.inf):
                    swings.append(swing)
            quality.faint_s += doppler.hop_s * sum(
                map(window.owns, doppler.time_s[is_faint(traces.edge, doppler)])
            )
            if not is_shown_walking:
                is_shown_walking = bool(find_walks(found, []))
                shown = traces if is_shown_walking or shown is None else shown

    walks = find_walks(swings, quality.losses.gaps_s)
    swings = [swing for walk in walks for swing in walk.swings]
    details = radar_details(walks, taper)
    strides = [stride for walk in walks for stride in walk.strides]
    speed_mps = mean_pace(strides).speed_mps
    return Measurements(
        quality.duration_s,
        contacts=[FootEvent(swing.contact_s, swing.side) for swing in swings],
        toe_offs=[FootEvent(swing.toe_off_s, swing.side) for swing in swings if swing.toe_off_s is not None],
        strides=strides,
        speed_error_mps=None if speed_mps is None else _ERROR_MPS + _ERROR_SHARE * speed_mps,
        gaps_s=quality.losses.gaps_s,
        details=details,
        sections=[radar_section(details, shown, walks)],
        warnings=quality.warnings()
        + _radar_warnings(swings, shown)
        + _alias_warnings(swings, quality.rate_hz),
        doubts=quality.doubts(sum(stride.end_s - stride.start_s for stride in strides) / 2)
        if strides
        else [],
    )


def _dopplers(window: Window, taper: str, quality: Quality) -> Iterator[Doppler]:
    """One for each stretch without a gap, from the radars that work, each the right way round."""
    signal = window.signal
    sides = radars_in(signal)
    quality.add(window.core, sides)
    usable = usable_rows(signal, sides)
    for stretch in clean_stretches(signal if usable.all() else signal[usable], sides):
        if not stretch.echoes:
            continue
        doppler = spectrograms(stretch, taper)
        means = {side: float(power.mean()) for side, power in doppler.power.items()}
        for side, mean in means.items():
            if mean < _SILENT_POWER and max(means.values()) > _WORKING_POWER:
                doppler = doppler.without(side)
            elif is_mirrored(doppler, side):
                doppler = doppler.mirrored(side)
                quality.mirrored.add(side)
        yield doppler


def _radar_warnings(swings: list[Swing], shown: Traces | None) -> list[str]:
    if shown is None:
        return [
            "No radar gives a usable I and Q for more than a moment. Check that both channels of a radar are "
            "connected, each to its own input, and record for longer."
        ]
    if alone := sum(math.isnan(swing.echo_db.sum()) for swing in swings):
        return [
            f"Only one radar gives an echo for {alone:,} of {len(swings):,} steps. Their side, and which leg "
            "leads, cannot be told without the other."
        ]
    return []


def _alias_warnings(swings: list[Swing], rate_hz: float | None) -> list[str]:
    if rate_hz is None:
        return []
    holds = f"{rate_hz:.0f} samples a second hold only ±{rate_hz / 2 / HZ_PER_MPS:.2f} m/s"
    cure = "Sample faster."
    aliased = sum(swing.is_aliased for swing in swings)
    if aliased > _NOTABLE_ALIASED_SHARE * len(swings):
        return [
            f"There is aliasing in {aliased:,} of {len(swings):,} swings: {holds}. Gait speed and cadence "
            f"allow for it, but leg velocities may be missing, and bandwidths too low. {cure}"
        ]
    if not swings and rate_hz < _ALIAS_FREE_RATE_HZ:
        return [f"No walking was found, but a fast walk would be lost to aliasing: {holds}. {cure}"]
    return []
