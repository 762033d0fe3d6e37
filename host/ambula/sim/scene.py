"""What the simulated sensors measure: a replayed table, or the synthetic person."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ambula.errors import InputError
from ambula.placements import ENDURANCE_WALKS, TASKS, WALK_TESTS
from ambula.signals import Signal, Source, Subject
from ambula.sim.feed import Feed
from ambula.sim.person import Motion, timed_up_and_go, to_and_fro, walk, walk_to_line
from ambula.sources import open_sources

DEFAULT_WALK_S = 30.0
DEFAULT_HEIGHT_M = 1.70
DEFAULT_COURSE_M = 15.0
_STEP_VARIABILITY = 0.02
# Every motion begins with more stillness than this.
_SKIPPED_AT_GO_S = 1.0
_GAP_PERIODS = 10


@dataclass
class Scene:
    table: Path | None = None
    task: str | None = None
    speed_mps: float = 0.9
    height_m: float = DEFAULT_HEIGHT_M
    seconds: float | None = None
    # True time at which the person starts; they keep still until then.
    start_s: float = 0.0
    _shared_feeds: dict[str, Feed] = field(default_factory=dict, init=False, repr=False)
    # Between the resonators of the thigh node.
    leg_gap_m: float = 0.08
    # The person keeps still until `go` is called.
    waits_for_go: bool = False
    _waiting_feeds: list[Feed] = field(default_factory=list, init=False, repr=False)
    # Between the turns of a two- or six-minute walk.
    course_m: float | None = None

    @cached_property
    def source(self) -> Source | None:
        return open_sources(self.table)[0] if self.table else None

    @cached_property
    def motion(self) -> Motion:
        if self.task == "tug":
            return timed_up_and_go(self.speed_mps, self.height_m)
        if self.task in WALK_TESTS:
            return walk_to_line(self.speed_mps, WALK_TESTS[self.task], self.height_m)
        if self.task in ENDURANCE_WALKS:
            course_m = self.course_m or DEFAULT_COURSE_M
            return to_and_fro(self.speed_mps, ENDURANCE_WALKS[self.task], course_m, self.height_m)
        if self.task is not None:
            raise InputError(
                f"There is no task {self.task!r}. Choose {', '.join(TASKS)}, or none for a walk."
            )
        return walk(
            self.speed_mps, self.seconds or DEFAULT_WALK_S, self.height_m, variability=_STEP_VARIABILITY
        )

    @property
    def duration_s(self) -> float:
        if self.source is None:
            return self.seconds or self.motion.duration_s
        time_s = self._signals[0][1].time_s
        table_s = float(time_s[-1] + np.median(np.diff(time_s)))
        return min(self.seconds or table_s, table_s)

    @property
    def bridged_s(self) -> float:
        """The total length of the table's gaps, which are interpolated because a chip has none."""
        if self.source is None:
            return 0.0
        time_s = self._signals[0][1].time_s
        steps_s = np.diff(time_s.clip(max=self.duration_s))
        return float(steps_s[steps_s > _GAP_PERIODS * np.median(np.diff(time_s))].sum())

    def with_body_size(self, subject: Subject) -> Subject:
        """Adds the synthetic person's height and hip height. Those of a table's person are unknown."""
        if self.table:
            return subject
        hip_height_m = subject.hip_height_m or round(self.motion.hip_height_m, 3)
        return replace(subject, height_m=self.height_m, hip_height_m=hip_height_m)

    def live(self, signal: Signal) -> Feed:
        """A feed of a signal that was derived from `motion`."""
        feed = Feed(signal, replay=False)
        feed.start_at(np.inf if self.waits_for_go else self.start_s)
        if self.waits_for_go:
            self._waiting_feeds.append(feed)
        return feed

    def go(self, true_s: float) -> None:
        for feed in self._waiting_feeds:
            feed.start_at(true_s - _SKIPPED_AT_GO_S)

    def replay(self, *streams: str, shared: bool = False) -> Feed | None:
        """A feed of the table, which must hold one of these streams. None where the person moves instead.

        A `shared` feed starts once for all nodes, so that those who play its columns stay in step.
        """
        if self.source is None:
            return None
        for name, signal in self._signals:
            if name in streams:
                feed = Feed(signal, replay=True)
                return self._shared_feeds.setdefault(name, feed) if shared else feed
        raise InputError(
            f"{self.table} holds {self._signals[0][0]} data, but this node senses {' or '.join(streams)}. "
            "Choose another table or node."
        )

    @cached_property
    def _signals(self) -> list[tuple[str, Signal]]:
        tracks = self.source.tracks if self.source else {}
        signals = [(name, signal) for name, track in tracks.items() if len(signal := track.read()) > 1]
        if not signals:
            raise InputError(f"{self.table} has too few rows to play. Choose a longer table.")
        return signals
