"""Renders a Matplotlib figure as inline SVG, in the report's style."""

import base64
import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

INK = "#1b2a32"
MUTED = "#5a6b74"
# Told apart by people with the common kinds of colour blindness.
COLOURS = ("#0f6c81", "#d2691e", "#6b5ca5", "#3c8d4f", "#b8467a", "#8a7a1e", "#4f93d2", "#5a6b74")

WIDE_IN = 8.0
_NARROW_IN = 3.9

_STYLE: dict[str, Any] = {
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "ambula",  # the same result gives the same file
    "font.size": 8.5,
    "text.color": INK,
    "axes.labelcolor": MUTED,
    "axes.edgecolor": "#b9c4c9",
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.axisbelow": True,
    "grid.color": "#e6ebed",
    "grid.linewidth": 0.6,
    "xtick.color": "#b9c4c9",
    "ytick.color": "#b9c4c9",
    "xtick.labelcolor": MUTED,
    "ytick.labelcolor": MUTED,
    "lines.linewidth": 1.0,
    "legend.frameon": False,
    "legend.borderaxespad": 0.1,
    "legend.columnspacing": 1.0,
    "legend.handlelength": 1.2,
    "legend.handletextpad": 0.4,
}


@dataclass(frozen=True)
class Picture:
    """Data URLs of one drawing at two widths, so that its text is as large on a phone as on paper."""

    title: str
    wide: str
    narrow: str


def picture(title: str, draw: Callable[[Figure], None]) -> Picture:
    """`draw` gets a figure of the right width, and sets its height."""
    return Picture(title, _data_url(draw, WIDE_IN), _data_url(draw, _NARROW_IN))


@contextmanager
def report_style() -> Iterator[None]:
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # The browser draws the text, with its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def _data_url(draw: Callable[[Figure], None], width_in: float) -> str:
    svg = io.StringIO()
    with report_style():
        figure = Figure((width_in, 2), layout="constrained")
        draw(figure)
        figure.savefig(svg, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    markup = svg.getvalue().replace("'DejaVu Sans'", "system-ui, 'Helvetica Neue', Arial")
    return "data:image/svg+xml;base64," + base64.b64encode(markup.encode()).decode()
