"""Runs work with the nodes in a background thread, so that it survives its page being closed."""

from abc import ABC, abstractmethod
from concurrent.futures import ThreadPoolExecutor
from threading import Lock

from ambula.app.messages import explain
from ambula.app.nodes import Nodes
from ambula.errors import DeviceError


class Job(ABC):
    # Someone follows it as it happens, so a simulation must keep to real time.
    is_watched = False
    # It is stopped early when another job is started.
    is_preemptible = False

    def __init__(self) -> None:
        self.is_stopping = False
        self.is_done = False
        self.error: str | None = None

    @abstractmethod
    async def work(self, nodes: Nodes) -> None:
        """Ends soon after `is_stopping` is set."""


class Jobs:
    """Runs one job at a time, as a node accepts only one connection."""

    def __init__(self, nodes: Nodes) -> None:
        self.latest: Job | None = None
        self._nodes = nodes
        self._thread = ThreadPoolExecutor(1, "nodes")
        self._lock = Lock()

    @property
    def running(self) -> Job | None:
        job = self.latest
        return job if job and not job.is_done else None

    def start(self, job: Job) -> None:
        with self._lock:
            if running := self.running:
                if not running.is_preemptible:
                    raise DeviceError("A recording is under way. Let it end, or stop it, first.")
                running.is_stopping = True
            self.latest = job
            self._thread.submit(self._run, job)

    def close(self) -> None:
        """Returns when all that the nodes held is on disk."""
        if self.latest:
            self.latest.is_stopping = True
        self._thread.shutdown()

    def _run(self, job: Job) -> None:
        try:
            if not job.is_stopping:
                self._nodes.run(job.work(self._nodes), is_watched=job.is_watched)
        except Exception as error:
            job.error = explain(error)
        finally:
            job.is_done = True
