"""Clock synchronisation with drift: from sample counters to the node's clock, and on to the host's."""

from dataclasses import dataclass

import numpy as np

from ambula.signals import Floats

# Long enough to average the jitter out, short enough that drift within it is a straight line.
_KNOT_EVERY_S = 60.0
_MIN_READINGS_A_KNOT = 40
# No crystal is this far off, so a larger slope means that the host's clock was set.
MAX_DRIFT = 500e-6
# The delay of a minute's best reading, at most and typically, at a connection interval of 30 ms.
_SCATTER_S = 0.008
_TYPICAL_SCATTER_S = 0.0025
# Below this, a measured sample period is less exact than the nominal one.
_MIN_PERIOD_SPAN_S = 5.0
# The start command's time is coarse, and only used when no better reading is this near.
_ANCHOR_WITHIN_S = 600.0


@dataclass(frozen=True)
class Curve:
    """A piecewise linear function."""

    x: Floats
    y: Floats

    def __call__(self, x: Floats) -> Floats:
        return np.asarray(np.interp(x, self.x, self.y), np.float64)


def fit_sample_clock(counters: Floats, rows: Floats, stamps_s: Floats, rate_hz: float) -> Curve:
    """The node's time for each sample counter, from the jittery stamps of the blocks' first rows."""
    nominal_s = 1 / rate_hz
    rough_s = _rough_period_s(counters, stamps_s, nominal_s)
    # After a fault the count of lost samples is an estimate, so the fit starts afresh where the stamps jump.
    jumps = np.abs(np.diff(stamps_s) - np.diff(counters) * rough_s) > 2 * nominal_s + 0.005
    piece = np.concatenate([[0], np.cumsum(jumps)])
    firsts = np.flatnonzero(np.diff(piece, prepend=-1))
    lasts = np.append(firsts[1:], len(piece)) - 1

    knots_in_piece = np.maximum((stamps_s[lasts] - stamps_s[firsts]) // _KNOT_EVERY_S, 1).astype(np.intp)
    first_knots = np.cumsum(knots_in_piece) - knots_in_piece
    place = np.arange(len(piece)) - firsts[piece]
    knot = first_knots[piece] + place * knots_in_piece[piece] // (lasts - firsts + 1)[piece]
    knot = np.unique(knot, return_inverse=True)[1]
    blocks_in_knot = np.bincount(knot)
    x, y = np.bincount(knot, counters) / blocks_in_knot, np.bincount(knot, stamps_s) / blocks_in_knot

    spread, late_s = counters - x[knot], stamps_s - y[knot]
    is_measurable = np.ptp(spread) * nominal_s >= _MIN_PERIOD_SPAN_S
    period_s = np.sum(spread * late_s) / np.sum(spread * spread) if is_measurable else rough_s

    edge_x = np.concatenate([counters[firsts], counters[lasts] + rows[lasts] - 1])
    edge_knot = np.concatenate([knot[firsts], knot[lasts]])
    edge_y = y[edge_knot] + (edge_x - x[edge_knot]) * period_s
    all_x, order = np.unique(np.concatenate([x, edge_x]), return_index=True)
    all_y = np.concatenate([y, edge_y])[order]
    # Time must rise, even across a faulty stamp.
    floor_s = 0.5 * nominal_s * all_x
    return Curve(all_x, np.maximum.accumulate(all_y - floor_s) + floor_s)


def _rough_period_s(counters: Floats, stamps_s: Floats, nominal_s: float) -> float:
    if stamps_s[-1] - stamps_s[0] < _MIN_PERIOD_SPAN_S:
        return nominal_s
    return float(np.median(np.diff(stamps_s) / np.diff(counters)))


def fit_host_clock(readings: Floats, started_unix_s: float | None, end_s: float) -> Curve | None:
    """Unix time minus the node's time, against the node's time; None where nothing ties the two.

    A node answers after it is asked, so each reading is a lower bound, and the highest ones are nearly exact.
    """
    readings = readings[np.argsort(readings[:, 1])]
    node_s, offsets_s = readings[:, 1], readings[:, 0] - readings[:, 1]
    best = _best_readings(node_s, offsets_s)
    x, y = node_s[best], offsets_s[best]
    if started_unix_s is not None and (not len(x) or x[0] > _ANCHOR_WITHIN_S):
        x, y = np.append(0.0, x), np.append(started_unix_s, y)
    if not len(x):
        return None

    # Following a drift that is lost in the readings' own scatter would only add that scatter to the times.
    reach = max(end_s / max(np.ptp(x), _KNOT_EVERY_S), 1)
    if np.ptp(y) * reach < _SCATTER_S and y.max() - np.median(y) < _TYPICAL_SCATTER_S:
        y = np.full(len(y), y.max())
    limits_s = MAX_DRIFT * np.diff(x)
    y = y[0] + np.append(0.0, np.cumsum(np.clip(np.diff(y), -limits_s, limits_s)))
    drift = (y[-1] - y[0]) / (x[-1] - x[0]) if x[-1] - x[0] >= _KNOT_EVERY_S else 0.0
    before_s, after_s = min(x[0], 0.0) - _KNOT_EVERY_S, max(x[-1], end_s) + _KNOT_EVERY_S
    return Curve(
        np.concatenate([[before_s], x, [after_s]]),
        np.concatenate([[y[0] + drift * (before_s - x[0])], y, [y[-1] + drift * (after_s - x[-1])]]),
    )


def _best_readings(node_s: Floats, offsets_s: Floats) -> list[int]:
    """The reading with the highest offset, and so the least delay, in each minute."""
    if not len(node_s):
        return []
    minutes = min(int((node_s[-1] - node_s[0]) // _KNOT_EVERY_S), len(node_s) // _MIN_READINGS_A_KNOT)
    parts = np.array_split(np.arange(len(node_s)), max(minutes, 1))
    return [int(part[np.argmax(offsets_s[part])]) for part in parts]
