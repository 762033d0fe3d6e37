"""Times the TUG as a stopwatch does, from the word “go”. The 12 s threshold applies to that time."""

from dataclasses import replace

from ambula.analysis.clinical.tug.measures import SCREEN_S
from ambula.analysis.measurements import Tug
from ambula.signals import Doubt

# The start of rising is found to within this.
_FALSE_START_S = 0.3
# A person who takes longer to react has probably not heard the cue.
_LONGEST_REACTION_S = 4.0


def time_from_go(tugs: list[Tug], go_s: float) -> tuple[list[Tug], list[Doubt]]:
    """“Go” applies to the first test that ends after it. Only the recording's first test gets doubts."""
    index = next((index for index, tug in enumerate(tugs) if tug.end_s > go_s), None)
    if index is None or tugs[index].start_s < go_s - _FALSE_START_S:
        return tugs, []
    tug = tugs[index]
    from_go_s = max(tug.end_s - go_s, tug.total_s)
    timed = replace(tug, from_go_s=from_go_s, takes_12_s_or_more=round(from_go_s, 2) >= SCREEN_S)
    doubts = []
    if index == 0 and tug.start_s - go_s > _LONGEST_REACTION_S:
        text = (
            f"The person began to rise {tug.start_s - go_s:.1f} s after “go”, and that wait is in the time. "
            "If they had not heard it, repeat the test."
        )
        doubts.append(Doubt("late_start", text))
    return [*tugs[:index], timed, *tugs[index + 1 :]], doubts
