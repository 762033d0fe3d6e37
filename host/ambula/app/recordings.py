"""The jobs that record: a test, and the start and the fetching of a home log."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from ambula.app.data_folder import DataFolder, PersonFolder, move, timestamped_path
from ambula.app.jobs import Job
from ambula.app.nodes import Nodes, Radio, Walk
from ambula.app.sensor_scan import Sensor
from ambula.app.uploads import file_if_unambiguous
from ambula.errors import DeviceError
from ambula.formats.recording.writer import RecordingWriter
from ambula.link.plan import Plan
from ambula.link.recorder import Recorder
from ambula.link.status import NodeStatus
from ambula.live.guide import Guide, Stage
from ambula.live.monitor import TICK_S, Monitor, background_task
from ambula.live.page_state import publishing
from ambula.placements import TASKS
from ambula.signals import Subject

# A free walk ends by itself then, in case its page was closed and forgotten.
LONGEST_WALK_S = 3600.0
# The endings of file names, by which the pages recognise these recordings.
HOME_LOG = "home-log"
MEASURED_WALK = "measured-walk"

_SIMULATED_MEASURED_WALK = "10m"
_SIMULATED_LOG_S = 120.0


class Recording(Job):
    def __init__(
        self, folder: DataFolder, person: PersonFolder, subject: Subject, sensors: list[Sensor], path: Path
    ) -> None:
        super().__init__()
        self.person, self.sensors, self.path = person, sensors, path
        self.statuses: list[NodeStatus] = []
        # What else the nodes held, and what became of it.
        self.notices: list[str] = []
        self._folder, self._subject = folder, subject

    @asynccontextmanager
    async def _recorder(
        self, nodes: Nodes, walk: Walk, plan: Plan, task: str | None = None
    ) -> AsyncIterator[tuple[Recorder, Radio]]:
        async with nodes.radio(walk) as radio:
            transports = [radio.transport(sensor.address) for sensor in self.sensors]
            with RecordingWriter(
                self.path, self._subject, simulated=nodes.is_simulated, task=task, course_m=walk.course_m
            ) as writer:
                recorder = Recorder(
                    transports,
                    writer,
                    replace(plan, earlier_data_folder=self._folder.inbox),
                    find_key=nodes.find_key,
                    unix_time=radio.unix_time,
                    ledger=nodes.ledger,
                )
                self.statuses = recorder.statuses
                for sensor in self.sensors:
                    # The recording may start or end a log, so the scan no longer tells.
                    sensor.facts.pop("is_logging", None)
                try:
                    async with background_task(self._forward_stop(recorder)):
                        yield recorder, radio
                finally:
                    self._file_earlier_data()
            recorder.check()

    async def _forward_stop(self, recorder: Recorder) -> None:
        while not self.is_stopping:
            await asyncio.sleep(TICK_S)
        recorder.stop()

    def _file_earlier_data(self) -> None:
        """Files the data that a node held from before this recording, which may be another person's."""
        for status in self.statuses:
            for path, notice in zip(status.other_files, status.notices, strict=False):
                is_new = path.parent == self._folder.inbox
                filed = file_if_unambiguous(self._folder, path, None) if is_new else path
                place = "their results" if filed else "“Waiting to be filed”"
                self.notices.append(f"{status.name}: {notice.replace(str(path), place)}")


class LiveTest(Recording):
    is_watched = True

    def __init__(
        self,
        folder: DataFolder,
        person: PersonFolder,
        subject: Subject,
        sensors: list[Sensor],
        kind: str,
        walk: Walk,
    ) -> None:
        """`kind` is a task, or else names a walk that the user ends."""
        super().__init__(folder, person, subject, sensors, timestamped_path(person.path, f"{kind}.ambula"))
        self.kind = kind
        # For the live page. None until the recorder has started.
        self.state: dict[str, Any] | None = None
        self._guide = Guide(kind) if kind in TASKS else None
        self.is_guided = kind in TASKS
        acted = kind if self._guide else _SIMULATED_MEASURED_WALK if kind == MEASURED_WALK else None
        self._walk = replace(walk, task=acted, is_guided=self.is_guided)

    async def work(self, nodes: Nodes) -> None:
        guide = self._guide
        plan, task = (Plan(), guide.task) if guide else (Plan(LONGEST_WALK_S), None)
        async with self._recorder(nodes, self._walk, plan, task) as (recorder, radio):
            monitor = Monitor(recorder, real_time=nodes.is_real_time)
            async with background_task(monitor.run()), publishing(monitor, guide, self._show):
                if guide is None:
                    await recorder.run()
                    return
                guide.on_go = radio.on_go
                async with background_task(guide.run(monitor)):
                    await recorder.run()
        if guide.prompt.stage == Stage.FAILED:
            raise DeviceError(guide.prompt.detail)
        if guide.prompt.stage != Stage.DONE:
            raise DeviceError("The recording was stopped before the test was over.")

    def _show(self, state: dict[str, Any]) -> None:
        self.state = state


class LogStart(Recording):
    def __init__(self, folder: DataFolder, person: PersonFolder, sensors: list[Sensor], days: int) -> None:
        path = timestamped_path(folder.log_checks, f"{person.path.name}.ambula")
        super().__init__(folder, person, person.subject, sensors, path)
        self._plan = Plan.log_start(days=days)

    async def work(self, nodes: Nodes) -> None:
        async with self._recorder(nodes, Walk(None, self._subject.height_m), self._plan) as (recorder, _):
            await recorder.run()


class LogFetch(Recording):
    def __init__(self, folder: DataFolder, person: PersonFolder, sensors: list[Sensor]) -> None:
        super().__init__(
            folder, person, person.subject, sensors, timestamped_path(person.path, f"{HOME_LOG}.ambula")
        )

    async def work(self, nodes: Nodes) -> None:
        walk = Walk(None, self._subject.height_m, at_home_s=_SIMULATED_LOG_S)
        async with self._recorder(nodes, walk, Plan.log_fetch()) as (recorder, _):
            await recorder.run()
        if not any(status.logged_bytes or status.is_logging for status in self.statuses):
            move(self.path, self._folder.log_checks / self.path.name)
            raise DeviceError("This sensor holds no log. Check that it is the one that went home.")
