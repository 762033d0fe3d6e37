"""Leads a person through a test: waits for stillness, says go, and sees when it is over."""

import asyncio
import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from ambula.analysis.clinical.walk_test import LONGEST_REST_S
from ambula.analysis.measurements import Options
from ambula.analysis.results.result import Result
from ambula.errors import InputError
from ambula.live.monitor import TICK_S, Monitor
from ambula.live.sample_buffer import Excerpt
from ambula.pipeline import analyze_sources
from ambula.placements import ENDURANCE_WALKS, PLACEMENTS, WALK_TASKS, WALK_TESTS
from ambula.words import count

STILL_WITHIN_S = 60.0
START_WITHIN_S = 30.0
FINISH_WITHIN_S = 180.0
LONGEST_STANDSTILL_S = 30.0
LONGEST_OUTAGE_S = 60.0

# Time to take in the instruction, which also leaves a still start in the recording.
_LEAD_IN_S = 5.0
_SEATED_S = 2.0
_AT_THE_LINE_S = 3.0
_CHECK_EVERY_S = 0.5
# Of a timed walk: the warning before its end, and what is recorded after it, to complete the last stride.
_FINAL_WARNING_S = 15.0
_RUN_OUT_S = 3.0


class Stage(StrEnum):
    READY = "ready"
    GO = "go"
    WALKING = "walking"
    STOP = "stop"
    DONE = "done"
    FAILED = "failed"


@dataclass(frozen=True)
class Prompt:
    stage: Stage
    words: str
    detail: str

    @property
    def is_final(self) -> bool:
        return self.stage in (Stage.DONE, Stage.FAILED)


class _NoTestError(Exception):
    """The message says what happened, and what to do."""


def instruction(task: str) -> str:
    start = "Sit back in the chair" if task == "tug" else "Stand with your toes at the start line"
    course = _task_description(task)
    return f"{start}. On “go”: {course[0].lower()}{course[1:]}"


def _task_description(task: str) -> str:
    if task in ENDURANCE_WALKS:
        minutes = ENDURANCE_WALKS[task] / 60
        return f"Walk to and fro, as far as you can in {minutes:g} minutes. You may slow down, stop and rest."
    if task in WALK_TESTS:
        distance_m = WALK_TESTS[task]
        return f"Walk {distance_m:g} m at your usual pace, stop at the line and stand still without turning."
    return "Stand up, walk 3 m at your usual pace, turn, walk back and sit down."


class Guide:
    def __init__(self, task: str) -> None:
        self.task = task
        self.prompt = Prompt(Stage.READY, "Get ready", instruction(task))
        # When a timed walk ends, on the event loop's clock, once it has begun.
        self.ends_at_s: float | None = None
        self.on_prompt: Callable[[Prompt], None] = lambda _: None
        # Called at “go”, with the time on the event loop's clock.
        self.on_go: Callable[[float], None] = lambda _: None

    async def run(self, monitor: Monitor) -> None:
        """Stops the recorder at the end. `prompt` then says how it went."""
        try:
            posture = "Sit" if self.task == "tug" else "Stand"
            self._say(Stage.READY, f"{posture} still", instruction(self.task))
            await self._wait_for_stillness(monitor)
            if monitor.recorder.is_stopping:
                return
            go_s = monitor.now_s()
            monitor.recorder.writer.add_go(monitor.recorder.unix_time())
            self._say(Stage.GO, "Go", _task_description(self.task))
            self.on_go(go_s)
            wait = self._count_down if self.task in ENDURANCE_WALKS else self._wait_for_end
            await wait(monitor, go_s)
            self._say(Stage.DONE, "Done", "The test is complete.")
        except _NoTestError as error:
            self._say(Stage.FAILED, "Test stopped", str(error))
        finally:
            monitor.recorder.stop()

    def _say(self, stage: Stage, words: str, detail: str) -> None:
        self.prompt = Prompt(stage, words, detail)
        self.on_prompt(self.prompt)

    async def _wait_for_stillness(self, monitor: Monitor) -> None:
        # The recorder itself gives up on a node that it never reaches.
        while not all(node.status.description for node in monitor.nodes):
            await asyncio.sleep(TICK_S)
        self._check_nodes(monitor)
        began_s = monitor.now_s()
        await asyncio.sleep(_LEAD_IN_S)
        while not all(node.is_current(monitor.now_s()) and node.result.is_still for node in monitor.nodes):
            if monitor.now_s() - began_s > STILL_WITHIN_S:
                raise _NoTestError(_why_not_still(monitor))
            await asyncio.sleep(TICK_S)

    def _check_nodes(self, monitor: Monitor) -> None:
        worn = {node.status.description.facts["node"] for node in monitor.nodes if node.status.description}
        if self.task not in WALK_TASKS and not any(
            self.task in PLACEMENTS[name].tasks for name in worn & PLACEMENTS.keys()
        ):
            raise _NoTestError(
                f"The {' or '.join(sorted(worn))} node cannot time a TUG. Use a lower-back node."
            )

    async def _count_down(self, monitor: Monitor, go_s: float) -> None:
        """Goes by the clock alone: rests are part of the test, and the person walks on through an outage."""
        total_s = ENDURANCE_WALKS[self.task]
        self.ends_at_s = end_s = go_s + total_s
        for minutes in range(math.ceil(total_s / 60) - 1, 0, -1):
            await _sleep_until(monitor, end_s - 60 * minutes, go_s)
            self._say(
                Stage.WALKING,
                f"{count(minutes, 'minute')} left",
                "Keep going. You may slow down, stop and rest.",
            )
        await _sleep_until(monitor, end_s - _FINAL_WARNING_S, go_s)
        self._say(Stage.WALKING, f"{_FINAL_WARNING_S:g} seconds left", "Keep going until you hear “stop”.")
        await _sleep_until(monitor, end_s, go_s)
        self._say(Stage.STOP, "Stop", "Stand still where you are.")
        while min(node.samples.end_s for node in monitor.nodes) < end_s + _RUN_OUT_S:
            if monitor.now_s() - end_s > LONGEST_OUTAGE_S:
                raise _no_samples()
            await asyncio.sleep(TICK_S)

    async def _wait_for_end(self, monitor: Monitor, go_s: float) -> None:
        """Time-outs go by the samples' times, so that an outage does not count as the person's delay."""
        moved_s = None
        while True:
            await asyncio.sleep(_CHECK_EVERY_S)
            known_s = min(node.result.end_s for node in monitor.nodes)
            if monitor.now_s() - known_s > LONGEST_OUTAGE_S:
                raise _no_samples()
            is_still = all(node.result.is_still for node in monitor.nodes)
            moved_s = moved_s if is_still else known_s
            if moved_s is not None and await self._is_over(monitor, go_s, is_still):
                return
            self._check_time(known_s - go_s, None if moved_s is None else known_s - moved_s)

    def _check_time(self, since_go_s: float, since_moved_s: float | None) -> None:
        end = "sit down again" if self.task == "tug" else "stop at the line"
        if since_moved_s is None and since_go_s > START_WITHIN_S:
            raise _no_start()
        if since_moved_s is not None and since_moved_s > LONGEST_STANDSTILL_S:
            raise _NoTestError(
                f"The person has kept still for {LONGEST_STANDSTILL_S:g} s, but no whole test was seen. "
                f"Repeat it, and have them {end}."
            )
        if since_go_s > FINISH_WITHIN_S:
            raise _NoTestError(f"The person did not {end} within {FINISH_WITHIN_S:g} s. Repeat the test.")

    async def _is_over(self, monitor: Monitor, go_s: float, is_still: bool) -> bool:
        origin_s = go_s - _LEAD_IN_S
        excerpts = [excerpt for node in monitor.nodes if (excerpt := node.samples.since(origin_s))]
        known_s = min(node.samples.end_s for node in monitor.nodes) - origin_s
        try:
            result = await monitor.run_blocking(
                _analyze, excerpts, monitor.recorder.writer.about, self.task, origin_s
            )
        except InputError:
            return False
        except Exception as error:
            raise _NoTestError(f"The live analysis failed with {error!r}. Analyse the recording.") from error
        if result.tug:
            return known_s - result.tug.end_s >= _SEATED_S
        test = result.walk_test
        if test is None:
            return False
        # Someone who stops short of the line may only be resting, and one who fidgets may not have stopped.
        return known_s - test.end_s >= (_AT_THE_LINE_S if is_still and not test.is_short else LONGEST_REST_S)


def _analyze(excerpts: list[Excerpt], about: dict[str, Any], task: str, origin_s: float) -> Result:
    sources = [excerpt.source(about, origin_s) for excerpt in excerpts]
    for source in sources:
        source.go_s = _LEAD_IN_S
    return analyze_sources(sources, None, Options(task))


async def _sleep_until(monitor: Monitor, until_s: float, go_s: float) -> None:
    """Fails early if no node has moved since “go”, as when the node was left on the desk."""
    while (left_s := until_s - monitor.now_s()) > 0:
        if all(node.moved_s < go_s < node.result.end_s - START_WITHIN_S for node in monitor.nodes):
            raise _no_start()
        await asyncio.sleep(max(min(left_s, _CHECK_EVERY_S), 0.001))


def _no_start() -> _NoTestError:
    return _NoTestError(
        f"The person did not start within {START_WITHIN_S:g} s of “go”. "
        "Check that they heard it and wear the node, and repeat the test."
    )


def _no_samples() -> _NoTestError:
    return _NoTestError(f"No samples came for {LONGEST_OUTAGE_S:g} s. Move closer to the node, and repeat.")


def _why_not_still(monitor: Monitor) -> str:
    for node in monitor.nodes:
        if not node.is_current(monitor.now_s()):
            return f"No samples are coming from {node.status.name}. Move closer, or run `ambula doctor`."
        if node.result.problem:
            return f"{node.status.name}: {node.result.problem}"
    return (
        f"The person did not keep still within {STILL_WITHIN_S:g} s. "
        "Check that the node is fixed firmly, let them settle, and repeat the test."
    )
