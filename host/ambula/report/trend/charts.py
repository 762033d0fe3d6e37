"""A measure by visit, with a line for each series."""

from collections.abc import Callable
from functools import partial
from operator import attrgetter

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ambula.report.charts.figures import Legend, add_legend
from ambula.report.charts.svg import COLOURS, MUTED, Picture, picture
from ambula.report.interpretation.clinical_tests import TUG_SCREEN_S
from ambula.report.trend.visits import Visit, by_series, changes

Getter = Callable[[Visit], float | None]

_speed_mps: Getter = attrgetter("speed_mps")
_tug_s: Getter = attrgetter("shown_tug_s")
_variability_pct: Getter = attrgetter("stride_time_variability_pct")
_SHADE = "#e3eaed"


def trend_pictures(visits: list[Visit]) -> list[Picture]:
    """A chart for each measure that has two values or more. Each series has a speed chart of its own."""
    pictures = [
        picture(f"Speed: {name}", partial(_speed, visits, same_kind))
        for name, same_kind in by_series(visits).items()
        if _can_draw(same_kind, _speed_mps)
    ]
    if _can_draw(visits, _tug_s):
        pictures.append(picture("Timed Up and Go", partial(_tug, visits)))
    if _can_draw(visits, _variability_pct):
        pictures.append(picture("Steadiness (lower is steadier)", partial(_variability, visits)))
    return pictures


def _can_draw(visits: list[Visit], read: Getter) -> bool:
    return sum(read(visit) is not None for visit in visits) > 1


def _speed(visits: list[Visit], same_kind: list[Visit], figure: Figure) -> None:
    axes, _ = _chart(
        figure, visits, lambda visit: visit.speed_mps if visit.series == same_kind[0].series else None
    )
    legend: Legend = {}
    first, *_, latest = (visit for visit in same_kind if visit.speed_mps is not None)
    _, overall = changes(latest, visits)
    if overall and first.speed_mps is not None:
        limits_mps = first.speed_mps - overall.detectable_mps, first.speed_mps + overall.detectable_mps
        axes.axhspan(*limits_mps, color=_SHADE, lw=0, zorder=0)
        legend[f"No detectable change: first ± {overall.detectable_mps:.2f} m/s"] = Patch(color=_SHADE)
    _finish(figure, axes, "Speed (m/s)", legend)


def _tug(visits: list[Visit], figure: Figure) -> None:
    axes, legend = _chart(figure, visits, _tug_s)
    legend[f"{TUG_SCREEN_S:g} s screen"] = axes.axhline(TUG_SCREEN_S, color=MUTED, linestyle="--", lw=0.8)
    _finish(figure, axes, "Time (s)", legend)


def _variability(visits: list[Visit], figure: Figure) -> None:
    axes, legend = _chart(figure, visits, _variability_pct)
    axes.set_ylim(0, max(1.1 * axes.get_ylim()[1], 5))
    _finish(figure, axes, "Stride time variability (%)", legend)


def _chart(figure: Figure, visits: list[Visit], read: Getter) -> tuple[Axes, Legend]:
    """Plots against the date, or against the visit's number if dates are missing or all the same."""
    axes = figure.subplots()
    dates = [visit.result.started_at.replace(tzinfo=None) for visit in visits if visit.result.started_at]
    if len(dates) == len(visits) and dates[0].date() != dates[-1].date():
        x = np.asarray(date2num(dates))  # type: ignore[no-untyped-call]
        locator = AutoDateLocator(minticks=2, maxticks=7)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    else:
        x = np.arange(1, len(visits) + 1)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set_xlabel("Visit")
    margin = 0.04 * np.ptp(x)
    axes.set_xlim(x.min() - margin, x.max() + margin)
    axes.margins(y=0.15)
    axes.grid(axis="y")

    legend: Legend = {}
    for index, (name, same_kind) in enumerate(by_series(visits).items()):
        if points := [(x[visit.number - 1], read(visit)) for visit in same_kind if read(visit) is not None]:
            colour = COLOURS[index % len(COLOURS)]
            (legend[name],) = axes.plot(*np.array(points).T, "o-", color=colour, lw=1.4, markersize=4.5)
    return axes, legend


def _finish(figure: Figure, axes: Axes, y_label: str, legend: Legend) -> None:
    axes.set_ylabel(y_label)
    figure.set_figheight(2.1 + add_legend(axes, legend))
