"""Orders one node's runs on a common time axis, allowing for undated runs and changes of the host's clock."""

from ambula.formats.recording.clocks import MAX_DRIFT
from ambula.formats.recording.runs import Run

# A restart takes at least this long, and no analysis bridges such a gap.
_RESTART_S = 1.0


def order_runs(runs: list[Run], is_joined: bool) -> list[Run]:
    """One node's runs in order. Each whose time is unknown is put right after the run before it."""
    ordered = sorted((run for run in runs if run.is_dated), key=lambda run: run.start_s)
    if not is_joined:
        ordered = _in_order_of_arrival(ordered)
    newest = next((run for run in reversed(ordered) if len(run.readings)), None)
    for run in sorted((run for run in runs if not run.is_dated), key=lambda run: run.index.first_offset):
        earlier = [place for place, other in enumerate(ordered) if _precedes(other, run, other is newest)]
        ordered.insert(earlier[-1] + 1 if earlier else 0, run)

    anchor = next((place for place, run in enumerate(ordered) if run.is_dated), 0)
    for place in range(anchor - 1, -1, -1):
        ordered[place].shift(ordered[place + 1].start_s - _RESTART_S - ordered[place].end_s)
    for before, run in zip(ordered[anchor:], ordered[anchor + 1 :], strict=False):
        if not run.is_dated or run.start_s <= before.end_s:
            if run.is_dated and before.is_dated and _overlaps(before, run):
                run.is_misdated = True
            run.is_misdated |= run.is_dated and before.is_misdated
            run.shift(before.end_s + _RESTART_S - run.start_s)
    for run in ordered:
        run.is_dated &= not run.is_misdated
    return ordered


def _in_order_of_arrival(by_time: list[Run]) -> list[Run]:
    """Runs that one recorder received live are in the file's order, and the last of them ends the list."""
    live = sorted((run for run in by_time if len(run.readings)), key=lambda run: run.index.reading_offsets[0])
    if not live:
        return by_time
    waiting = iter(live)
    ordered = [next(waiting) if len(run.readings) else run for run in by_time]
    return [run for run in ordered if run is not live[-1]] + [live[-1]]


def _overlaps(before: Run, run: Run) -> bool:
    """By more than the drift of a node's clock explains."""
    return before.end_s - run.start_s > 0.1 + MAX_DRIFT * before.span_s[1]


def _precedes(run: Run, undated: Run, is_newest: bool) -> bool:
    """A log is handed over oldest first, but after the start of the run that a host is connected to.

    The count of restarts settles only that last case, as it begins afresh with each period of logging.
    """
    if is_newest or run.index.first_offset > undated.index.first_offset:
        return False
    restarts, later_restarts = (int(each.description.facts.get("restarts", 0)) for each in (run, undated))
    return not len(run.readings) or restarts < later_restarts
