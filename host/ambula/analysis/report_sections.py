"""What an analysis wants shown, as plain data. The report decides how it looks."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ambula.signals import Floats


@dataclass(frozen=True)
class Measure:
    """One labelled value, in a physiotherapist's words."""

    label: str
    value: float | str | None
    unit: str = ""
    decimals: int = 2
    note: str = ""


@dataclass(frozen=True)
class Rounded:
    """A cell that has other decimals than its table."""

    value: float | None
    decimals: int


Cell = str | float | Rounded | None


@dataclass(frozen=True)
class Table:
    """The report shows its first 200 rows."""

    title: str
    header: list[str]
    rows: Sequence[Sequence[Cell]]
    decimals: int = 2


@dataclass(frozen=True)
class Span:
    """A shaded stretch of time. Spans with one label share a colour."""

    label: str
    start_s: float
    end_s: float


@dataclass(frozen=True)
class Spectrogram:
    """Both axes must be evenly spaced. The top 45 dB are shown."""

    time_s: Floats
    y: Floats
    power_db: Floats  # one row for each y


@dataclass(frozen=True)
class Panel:
    """One pair of axes. Each line is its label, then x and y values. NaN breaks a line."""

    y_label: str
    lines: dict[str, tuple[Floats, Floats]] = field(default_factory=dict)
    marks: dict[str, list[float]] = field(default_factory=dict)
    spans: list[Span] = field(default_factory=list)
    background: Spectrogram | None = None


@dataclass(frozen=True)
class Plot:
    """Panels above one another on one x axis."""

    title: str
    panels: list[Panel]
    x_label: str = "Time (s)"
    # For panels that are there to be compared, such as left and right.
    has_one_scale: bool = False


@dataclass(frozen=True)
class Plan:
    """A view from above, at equal scale on both axes. Each array has a row of x, y for each point."""

    title: str
    unit: str
    paths: dict[str, Floats] = field(default_factory=dict)
    outlines: list[Floats] = field(default_factory=list)
    # Discs coloured by a value: x, y and the value in each row.
    spots: Floats | None = None
    spot_label: str = ""


@dataclass(frozen=True)
class Section:
    title: str
    text: str = ""
    measures: list[Measure] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    figures: list[Plot | Plan] = field(default_factory=list)
