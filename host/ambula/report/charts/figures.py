"""Draws the plots and plans that analyses describe."""

import textwrap
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ambula.analysis.report_sections import Panel, Plan, Plot, Spectrogram
from ambula.report.charts.decimation import thin_image, thin_line, thin_marks, thin_spans
from ambula.report.charts.svg import COLOURS, MUTED, Picture, picture
from ambula.report.text import printable

_COLUMNS_PER_IN = 80
_PANEL_IN = 1.45
_PLAN_WIDTH_IN = 5.5
_LEGEND_ROW_IN = 0.2
_LETTER_IN = 0.068
_DYNAMIC_RANGE_DB = 45
_DOTTED_UP_TO_POINTS = 40
_MOST_PATH_POINTS = 4000
_SPAN_OPACITY = 0.16
_MARKERS = "v^Dso"

Legend = dict[str, Artist]


def drawing(figure: Plot | Plan) -> Callable[[Figure], None]:
    return partial(_plot, figure) if isinstance(figure, Plot) else partial(_plan, figure)


def draw_figure(figure: Plot | Plan) -> Picture:
    return picture(figure.title, drawing(figure))


def add_legend(axes: Axes, legend: Legend) -> float:
    """Places the legend above the axes, in as many columns as fit. Returns its height in inches."""
    labels = [printable(textwrap.shorten(label, 44, placeholder="…")) for label in legend]
    if not labels:
        return 0
    room_in = axes.figure.bbox.width / axes.figure.dpi - 0.7
    widths_in = [0.31 + _LETTER_IN * len(label) for label in labels]
    columns = len(labels)
    while columns > 1 and sum(map(max, np.array_split(widths_in, columns))) > room_in:
        columns -= 1
    axes.legend(list(legend.values()), labels, loc="lower left", bbox_to_anchor=(0, 1), ncols=columns)
    return _LEGEND_ROW_IN * -(-len(labels) // columns)


def _plot(plot: Plot, figure: Figure) -> None:
    panels = plot.panels or [Panel("")]
    start, end = _x_range(panels)
    resolution = (end - start) / (_COLUMNS_PER_IN * figure.get_figwidth())
    span_colours = _colours(span.label for panel in panels for span in panel.spans)

    height_in = 0.45
    explained: set[str] = set()
    column = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for axes, panel in zip(column, panels, strict=True):
        lines = _lines(axes, panel, round((end - start) / resolution))
        events = _marks(axes, panel, resolution) | _spans(axes, panel, span_colours, resolution)
        if panel.background is not None:
            _spectrogram(axes, panel.background)
        else:
            axes.grid(axis="y")
        axes.set_ylabel(_label(panel.y_label, 22))
        axes.locator_params(axis="y", nbins=5)
        # A lone line is named by its axis, and marks and spans are explained once.
        legend = lines if len(lines) > 1 or panel.background else {}
        legend |= {label: handle for label, handle in events.items() if label not in explained}
        explained |= events.keys()
        height_in += _PANEL_IN + add_legend(axes, legend)
    if plot.has_one_scale:
        limits = [limit for axes in column for limit in axes.get_ylim()]
        for axes in column:
            axes.set_ylim(min(limits), max(limits))
    column[-1].set(xlim=(start, end), xlabel=_label(plot.x_label, 50))
    figure.align_ylabels()
    figure.set_figheight(height_in + 0.4 * (len(panels) == 1))


def _x_range(panels: list[Panel]) -> tuple[float, float]:
    """The range of the signals if there are any, as marks and spans may reach beyond them."""
    signals = [x for panel in panels for x, _ in panel.lines.values()]
    signals += [panel.background.time_s for panel in panels if panel.background is not None]
    events = [np.asarray(marks) for panel in panels for marks in panel.marks.values()]
    events += [np.array([span.start_s, span.end_s]) for panel in panels for span in panel.spans]
    for arrays in (signals, signals + events):
        ends = [end(x[np.isfinite(x)]) for x in arrays if np.isfinite(x).any() for end in (np.min, np.max)]
        if ends and max(ends) > min(ends):
            sparse = max(map(len, signals), default=0) <= _DOTTED_UP_TO_POINTS
            margin = 0.02 * (max(ends) - min(ends)) * sparse
            return float(min(ends) - margin), float(max(ends) + margin)
    centre = float(ends[0]) if ends else 0.5
    return centre - 0.5, centre + 0.5


def _lines(axes: Axes, panel: Panel, columns: int) -> Legend:
    legend: Legend = {}
    for label, colour in _colours(panel.lines, skip=panel.background is not None).items():
        x, y = thin_line(*panel.lines[label], columns)
        # A point with no neighbour would not show as a line.
        known = np.pad(np.isfinite(y), 1)
        dotted = known[1:-1] & ((len(y) <= _DOTTED_UP_TO_POINTS) | ~(known[:-2] | known[2:]))
        axes.plot(x, y, color=colour, marker="o", markersize=2.5, markevery=dotted.tolist() or None)
        legend[label] = Line2D([], [], color=colour, linewidth=1.6)
    return legend


def _marks(axes: Axes, panel: Panel, resolution: float) -> Legend:
    """Symbols in rows along the top, clear of the lines."""
    legend: Legend = {}
    marks = {label: at for label, at in panel.marks.items() if len(at)}
    for index, (label, colour) in enumerate(_colours(marks).items()):
        at = thin_marks(marks[label], 3 * resolution)
        height = 0.96 - 0.06 * (index // 2)
        (legend[label],) = axes.plot(
            at,
            np.full(len(at), height),
            _MARKERS[index % len(_MARKERS)],
            color=colour,
            markersize=3.5,
            transform=axes.get_xaxis_transform(),
        )
    if marks:
        low, high = axes.get_ylim()
        axes.set_ylim(low, high + (high - low) * (0.04 + 0.04 * len(marks)))
    return legend


def _spans(axes: Axes, panel: Panel, colours: dict[str, str], resolution: float) -> Legend:
    legend: Legend = {}
    # On a spectrogram a tint would look like power, so spans become a strip along the bottom.
    extent, opacity = ((0, 0.05), 1.0) if panel.background else ((0, 1), _SPAN_OPACITY)
    limits = axes.get_ylim()
    for label, spans in thin_spans(panel.spans, 2 * resolution).items():
        colour = colours[label]
        transform = axes.get_xaxis_transform()
        axes.broken_barh(spans, extent, facecolor=colour, alpha=opacity, transform=transform, zorder=0.4)
        legend[label] = Patch(facecolor=colour, alpha=min(1, 1.5 * opacity))
    axes.set_ylim(limits)
    return legend


def _spectrogram(axes: Axes, spectrogram: Spectrogram) -> None:
    power_db = thin_image(spectrogram.power_db, 128, round(_COLUMNS_PER_IN * axes.figure.bbox.width / 100))
    if min(power_db.shape) < 2 or not np.isfinite(power_db).any():
        return
    top_db = float(np.percentile(power_db[np.isfinite(power_db)], 99.8))
    time_s, y = spectrogram.time_s, spectrogram.y
    axes.imshow(
        # Whole steps of 3 dB look the same and compress far better.
        3 * np.round(np.maximum(power_db - top_db, -_DYNAMIC_RANGE_DB) / 3),
        cmap="bone_r",
        vmin=-_DYNAMIC_RANGE_DB,
        vmax=0,
        origin="lower",
        aspect="auto",
        interpolation="none",
        extent=(time_s[0], time_s[-1], y[0], y[-1]),
    )
    axes.set_ylim(y.min(), y.max())


def _plan(plan: Plan, figure: Figure) -> None:
    # A narrow drawing keeps its key and its colour bar close by.
    margin = max(figure.get_figwidth() - _PLAN_WIDTH_IN, 0) / figure.get_figwidth() / 2
    figure.set_layout_engine("constrained", rect=(margin, 0, 1 - 2 * margin, 1))
    axes = figure.subplots()
    for outline in plan.outlines:
        axes.fill(*outline.T, facecolor="#f3f6f7", edgecolor=MUTED, linewidth=0.8)
    legend: Legend = {}
    for label, colour in _colours(plan.paths).items():
        path = plan.paths[label]
        (legend[label],) = axes.plot(*path[:: len(path) // _MOST_PATH_POINTS + 1].T, color=colour, lw=1.4)
    if plan.spots is not None and len(plan.spots):
        x, y, value = plan.spots[:: len(plan.spots) // 400 + 1].T
        area = float(np.clip(5000 / len(x), 16, 260))
        discs = axes.scatter(x, y, area, value, cmap="YlOrBr", edgecolors=MUTED, linewidths=0.5)
        figure.colorbar(discs, label=_label(plan.spot_label, 40), shrink=0.75, aspect=25)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set(xlabel=printable(plan.unit), ylabel=printable(plan.unit))
    # An outline gives the scale better than a ruler does.
    if plan.outlines:
        axes.set_axis_off()
    else:
        axes.grid()
    figure.set_figheight(3.3 + add_legend(axes, legend))


def _colours(labels: Iterable[str], skip: int = 0) -> dict[str, str]:
    return {label: COLOURS[index % len(COLOURS)] for index, label in enumerate(dict.fromkeys(labels), skip)}


def _label(label: str, width: int) -> str:
    return textwrap.fill(printable(label), width, max_lines=3, placeholder="…")
