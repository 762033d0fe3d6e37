"""Min-max decimation to a plot's resolution, so that a week's report is no larger than a minute's."""

import numpy as np

from ambula.analysis.report_sections import Span
from ambula.signals import Floats


def thin_line(x: Floats, y: Floats, columns: int) -> tuple[Floats, Floats]:
    """Keeps the lowest and highest point of each column, so that no peak is lost, and keeps gaps open."""
    per_column = -(-len(x) // columns)
    if per_column <= 2:
        return x, y
    blocks = np.pad(y.astype(float), (0, -len(y) % per_column), "edge").reshape(-1, per_column)
    missing = np.isnan(blocks)
    lowest = np.where(missing, np.inf, blocks).argmin(axis=1)
    highest = np.where(missing, -np.inf, blocks).argmax(axis=1)
    kept = np.column_stack([lowest, highest, missing.argmax(axis=1)])
    rows = np.unique(np.minimum(kept + per_column * np.arange(len(blocks))[:, None], len(x) - 1))
    return x[rows], y[rows]


def thin_marks(marks: list[float], resolution: float) -> Floats:
    """One mark for all those that would be drawn in the same place."""
    at = np.asarray(marks, float)
    return at[np.unique(np.round(at / resolution), return_index=True)[1]]


def thin_spans(spans: list[Span], resolution: float) -> dict[str, list[tuple[float, float]]]:
    """The start and width of each label's spans, joined where the space between them would not show."""
    edges: dict[str, list[list[float]]] = {span.label: [] for span in spans}
    for span in sorted(spans, key=lambda span: span.start_s):
        joined = edges[span.label]
        if joined and span.start_s - joined[-1][1] < resolution:
            joined[-1][1] = max(joined[-1][1], span.end_s)
        else:
            joined.append([span.start_s, span.end_s])
    return {
        label: [(start, max(end - start, resolution)) for start, end in joined]
        for label, joined in edges.items()
    }


def thin_image(values: Floats, rows: int, columns: int) -> Floats:
    """The largest value in each block."""
    for axis, most in enumerate((rows, columns)):
        if values.shape[axis] > most:
            starts = np.linspace(0, values.shape[axis], most, endpoint=False).astype(int)
            values = np.fmax.reduceat(values, starts, axis=axis)
    return values
