"""Flags the methods that have been validated on simulated signals only."""

from ambula.analysis.results.result import Result

_SIMULATED_ONLY = {
    "thighs": "The thigh sensor",
    "walker": "The walker’s radar",
    "shank": "A sensor on the shank",
}


def simulated_evidence(result: Result) -> str:
    """A sentence if the headline's method has not been validated on real recordings, else ''."""
    own = [node for node in result.nodes if node.placement == result.placement] or [result]
    what = _SIMULATED_ONLY.get(own[0].details.get("worn_on", result.placement))
    if any(node.details.get("sensor") == "met" for node in own):
        what = "The molecular-electronic (MET) foot sensor"
    if result.tug and result.placement == "lower-back":
        what = "A TUG from the lower back"
    if what is None:
        return ""
    return f"{what} has been checked on simulated signals only, so its true error may be larger."
