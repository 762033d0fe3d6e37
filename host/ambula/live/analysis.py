"""Analyses a node's last few seconds for the live page. It is slow, so it runs outside the event loop."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ambula.analysis.gait.parameters import mean_pace
from ambula.analysis.measurements import Options
from ambula.analysis.results.result import Result
from ambula.errors import InputError
from ambula.live.sample_buffer import Excerpt
from ambula.pipeline import analyze_source
from ambula.placements import ACC, GYR
from ambula.report.charts.decimation import thin_line
from ambula.signals import Signal

_PLOTTED_S = 9.0
_STILL_S = 3.0
# Speed and cadence are means over the strides that ended this recently.
_RECENT_S = 5.0
# With no contact for this long the person has stopped. The key says whether only one foot is seen.
_STOPPED_AFTER_S = {False: 2.5, True: 4.0}
# More than the sway and tremor of quiet standing, and less than the slowest shuffle.
_STILL_SPREAD = {ACC: 0.5, GYR: 10.0}
_TRACE_COLUMNS = 400
# For each unit: the label, the factor that leads to its unit, and the least change worth a pixel.
_QUANTITIES = {
    "mps2": ("Acceleration (m/s²)", 1.0, 0.01),
    "dps": ("Rotation (°/s)", 1.0, 0.1),
    "radps2": ("Angular acceleration (rad/s²)", 1.0, 0.1),
    "n": ("Force (N)", 1.0, 0.25),
    "hz": ("Frequency (MHz)", 1e-6, 0.005),
    "v": ("Voltage (mV)", 1e3, 0.1),
}


@dataclass(frozen=True)
class LiveResult:
    # The time of the newest sample analysed. All times here are on the event loop's clock.
    end_s: float = -np.inf
    # Ready for the page: each has a label, and lines of times and values.
    plots: list[dict[str, Any]] = field(default_factory=list)
    # The initial contacts within walking bouts.
    contacts_s: list[float] = field(default_factory=list)
    steps_per_contact: int = 1
    speed_mps: float | None = None
    cadence_spm: float | None = None
    is_still: bool = False
    # Why the analysis gave nothing.
    problem: str | None = None


def analyze_excerpt(excerpt: Excerpt, about: dict[str, Any]) -> LiveResult:
    origin_s = excerpt.start_s
    source = excerpt.source(about, origin_s)
    signal = next(iter(source.tracks.values())).read()
    length_s = float(signal.time_s[-1])
    end_s = origin_s + length_s
    plots = _plots(signal.between(length_s - _PLOTTED_S, np.inf), origin_s)
    if length_s < _STILL_S:
        return LiveResult(end_s, plots)
    try:
        result = analyze_source(source, None, Options())
    except InputError as error:
        return LiveResult(end_s, plots, problem=str(error))

    contacts_s = [
        origin_s + contact.time_s
        for contact in result.contacts
        if any(bout.start_s <= contact.time_s <= bout.end_s for bout in result.bouts)
    ]
    since_contact_s = length_s - max((contact.time_s for contact in result.contacts), default=-np.inf)
    is_still = since_contact_s > _STILL_S and _is_quiet(signal)
    pace = _pace(result, length_s) if since_contact_s < _STOPPED_AFTER_S[result._one_foot] else (None, None)
    return LiveResult(end_s, plots, contacts_s, 2 if result._one_foot else 1, *pace, is_still)


def _pace(result: Result, end_s: float) -> tuple[float | None, float | None]:
    pace = mean_pace([stride for stride in result.strides if stride.end_s > end_s - _RECENT_S])
    return pace.speed_mps, pace.cadence_spm


def _is_quiet(signal: Signal) -> bool:
    """Whether an IMU's signals are nearly constant. Other sensors always pass."""
    last = signal.between(signal.time_s[-1] - _STILL_S, np.inf)
    return all(
        np.linalg.norm(last.stack(columns).std(axis=0)) < limit
        for columns, limit in _STILL_SPREAD.items()
        if last.has(columns)
    )


def _short_name(name: str) -> str:
    """`acc_x` is `x` and `left_1` is `1`, as the plot and the node are named already."""
    last = name.rpartition("_")[2]
    return last if last in ("x", "y", "z") or last.isdigit() else name.replace("_", " ")


def _plots(signal: Signal, origin_s: float) -> list[dict[str, Any]]:
    """One plot for each unit."""
    plots: dict[str, dict[str, Any]] = {}
    for column, values in signal.columns.items():
        name, _, unit = column.rpartition("_")
        label, factor, resolution = _QUANTITIES.get(unit, (unit, 1.0, 0.001))
        time_s, values = thin_line(origin_s + signal.time_s, factor * values, _TRACE_COLUMNS)
        known = np.isfinite(values)
        plots.setdefault(unit, {"label": label, "resolution": resolution, "lines": []})["lines"].append(
            {
                "name": _short_name(name or unit),
                "time_s": time_s[known].round(3).tolist(),
                "values": values[known].round(4).tolist(),
            }
        )
    return list(plots.values())
