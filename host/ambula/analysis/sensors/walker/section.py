"""The walker's own results: as details for JSON, and as a section of the report."""

from typing import Any

import numpy as np

from ambula.analysis.gait.parameters import mean_of_known
from ambula.analysis.report_sections import (
    Cell,
    Measure,
    Panel,
    Plot,
    Rounded,
    Section,
    Span,
    Spectrogram,
    Table,
)
from ambula.analysis.sensors.walker.pattern import classify_pattern
from ambula.analysis.sensors.walker.strides import Walk
from ambula.analysis.sensors.walker.swings import Swing, Traces
from ambula.placements import SIDES

_SHOWN_S = 10.0
_LEAD_IN_S = 1.0
_MIN_SHOWN_MPS = 0.6
_PATTERN_WORDS = {
    "regular": ("Regular", "Each foot passes the other"),
    "left-led": ("Led by the left leg", "The right leg is drawn up after it"),
    "right-led": ("Led by the right leg", "The left leg is drawn up after it"),
}


def radar_details(walks: list[Walk], window: str) -> dict[str, Any]:
    swings = [swing for walk in walks for swing in walk.swings]
    pattern = classify_pattern(walks)
    rates = [60 / (stride.end_s - stride.start_s) for walk in walks for stride in walk.strides]
    return {
        "method": window,
        "gait_pattern": pattern.name if pattern else None,
        "lead": pattern.lead if pattern else None,
        "stride_rate_per_min": mean_of_known(rates),
        "legs": {side: _leg([swing for swing in swings if swing.side == side]) for side in SIDES},
        "radars": {side: _radar(swings, side) for side in SIDES},
        "swings": [
            {
                "start_s": swing.toe_off_s,
                "end_s": swing.contact_s,
                "side": swing.side,
                "peak_velocity_mps": swing.peak_mps,
            }
            for swing in swings
        ],
    }


def _leg(swings: list[Swing]) -> dict[str, Any]:
    times_s = [None if swing.toe_off_s is None else swing.contact_s - swing.toe_off_s for swing in swings]
    peaks_mps = [swing.peak_mps for swing in swings]
    # Leaving out the swings that were too fast to measure would make the mean too low.
    is_fair = 10 * peaks_mps.count(None) <= len(swings)
    return {
        "swing_time_s": mean_of_known(times_s),
        "peak_velocity_mps": mean_of_known(peaks_mps) if is_fair else None,
    }


def _radar(swings: list[Swing], side: str) -> dict[str, Any]:
    rows = np.reshape([swing.by_radar[1:, SIDES.index(side)] for swing in swings], (-1, 2))
    frequencies_hz, bandwidths_hz = rows[np.isfinite(rows[:, 0])].T.tolist()
    return {
        "mean_frequency_hz": mean_of_known(frequencies_hz),
        "mean_bandwidth_hz": mean_of_known(bandwidths_hz),
    }


def radar_section(details: dict[str, Any], traces: Traces | None, walks: list[Walk]) -> Section:
    pattern, note = _PATTERN_WORDS.get(details["gait_pattern"], (None, "It needs both radars"))
    rows: list[list[Cell]] = [
        [label, *(Rounded(details[group][side][key], decimals) for side in SIDES)]
        for label, group, key, decimals in (
            ("Swing time (s)", "legs", "swing_time_s", 2),
            ("Peak leg velocity towards the frame (m/s)", "legs", "peak_velocity_mps", 2),
            ("Radar's mean frequency in swings (Hz)", "radars", "mean_frequency_hz", 0),
            ("Radar's mean bandwidth in swings (Hz)", "radars", "mean_bandwidth_hz", 0),
        )
    ]
    measures = [
        Measure("Gait pattern", pattern, note=note),
        Measure("Stride rate", details["stride_rate_per_min"], "strides/min", 1),
    ]
    return Section(
        "Legs, as the radars see them",
        "Each arch is a leg that swings towards the frame. The band below zero is the planted foot, which "
        "the frame leaves behind at the speed of the walk.",
        measures if walks else [],
        [Table("Each side", ["", "Left", "Right"], rows)] if walks else [],
        [*_plots(traces, walks, details["method"])] if traces else [],
    )


def _plots(traces: Traces, walks: list[Walk], window: str) -> list[Plot]:
    doppler = traces.doppler
    swings = [swing for walk in walks for swing in walk.swings if swing.contact_s <= doppler.time_s[-1]]
    start_s = (swings[0].toe_off_s or swings[0].contact_s) - _LEAD_IN_S if swings else doppler.time_s[0]
    start_s = max(min(start_s, doppler.time_s[-1] - _SHOWN_S), doppler.time_s[0])
    frames = slice(*np.searchsorted(doppler.time_s, (start_s, start_s + _SHOWN_S)))
    time_s = doppler.time_s[frames]

    least = doppler.bins_in(_MIN_SHOWN_MPS)
    lowest = min(int(np.quantile(traces.edge.lowest_bins[frames], 0.25)), -least) if swings else -least
    highest = max(doppler.bins_in(1.15 * np.quantile(traces.envelope_mps[frames], 0.98)), least)
    bins = np.arange(lowest, min(highest, lowest + doppler.bins))
    velocities_mps = bins.astype(np.float64) * doppler.bin_mps
    spans = [
        Span(f"{swing.side.title()} swing" if swing.side else "Swing", swing.toe_off_s, swing.contact_s)
        for swing in sorted(swings, key=lambda swing: swing.side or "")
        if swing.toe_off_s is not None
    ]
    landings = {"Landing": [swing.contact_s for swing in swings if swing.toe_off_s is None]}
    spectrograms = [
        Panel(
            f"{side.title()} radar: velocity (m/s)",
            marks=landings,
            spans=spans,
            background=Spectrogram(
                time_s, velocities_mps, 10 * np.log10(power[frames, bins].T, dtype=np.float64)
            ),
        )
        for side, power in doppler.power.items()
    ]
    plots = [Plot(f"Doppler spectrograms ({window.title()} window)", spectrograms)]
    if swings:
        shown = np.where(traces.edge.is_walking[frames], 1, np.nan)
        moments = [
            Panel(
                label,
                {
                    f"{side.title()} radar": (time_s, both[k][frames] * shown)
                    for side, both in traces.moments_hz.items()
                },
                spans=spans,
            )
            for k, label in enumerate(("Mean frequency (Hz)", "Bandwidth (Hz)"))
        ]
        plots.append(Plot("Mean instantaneous frequency and bandwidth", moments))
    return plots
