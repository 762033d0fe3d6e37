"""The app's state, shared by all pages: the data folder, the analyses and the running job."""

from typing import Self

from ambula.app.analyses import Analyses
from ambula.app.data_folder import DataFolder
from ambula.app.jobs import Jobs
from ambula.app.nodes import Nodes
from ambula.app.recordings import Recording
from ambula.app.sensor_scan import SensorScan


class Clinic:
    def __init__(self, folder: DataFolder, nodes: Nodes) -> None:
        self.folder, self.nodes = folder, nodes
        self.analyses = Analyses()
        # The latest of each, whether or not it has ended.
        self.recording: Recording | None = None
        self.scan: SensorScan | None = None
        self._jobs = Jobs(nodes)

    @property
    def running(self) -> Recording | None:
        recording = self.recording
        return recording if recording and not recording.is_done else None

    def record(self, recording: Recording) -> None:
        self._jobs.start(recording)
        self.recording = recording

    def look_for_sensors(self) -> None:
        if not self._jobs.running:
            scan = SensorScan()
            self._jobs.start(scan)
            self.scan = scan

    def keep_sensors_fresh(self) -> None:
        if self.scan is None or self.scan.is_stale:
            self.look_for_sensors()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._jobs.close()
        self.analyses.close()
