"""A test has a headline of its own, which a doubt about the sensor's speed may not touch."""

from dataclasses import replace

from ambula.analysis.results.result import Result

# The codes of doubts about the length of the strides, and of those about finding them.
_ABOUT_SCALE = {"assumed_height", "estimates_disagree", "very_slow"}
_ABOUT_STEPS = {"unclear_steps"}


def with_relevant_doubts(result: Result) -> Result:
    """The others stay among the warnings."""
    test, irrelevant = result.walk_test, set()
    if result.tug or (test and test.lengths):
        irrelevant = _ABOUT_SCALE | _ABOUT_STEPS
    elif test and test.plausible and test.steady_speed_mps:
        # The marked distance has checked and corrected the scale.
        irrelevant = _ABOUT_SCALE
    return replace(result, doubts=[doubt for doubt in result.doubts if doubt.code not in irrelevant])
