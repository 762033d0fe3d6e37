"""Whether an analysis could detect something at all. If it could not, the count is unknown and not zero."""

from ambula.analysis.results.result import Result
from ambula.placements import PLACEMENTS

# Step records leave the edges of a recording uncovered.
_STEPS_ONLY_SHARE = 0.95


def count_falls(result: Result) -> int | None:
    return len(result.falls) if result.falls or any(map(_could_see_falls, result.nodes or [result])) else None


def is_lone_sweep(result: Result) -> bool:
    """One sweep of the thigh sensor gives an angle, and nothing of walking."""
    return "sweep" in result.details and not result.bouts


def _could_see_falls(node: Result) -> bool:
    spans_s = [*node.details.get("steps_only_s", []), *node.gaps_s]
    unsampled_s = sum(end_s - start_s for start_s, end_s in spans_s)
    return PLACEMENTS[node.placement].finds_falls and unsampled_s < _STEPS_ONLY_SHARE * node.duration_s
