"""Analyses files in the background, and caches the results in memory until their files change."""

import threading
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

from ambula.analysis.results.result import Result
from ambula.app.messages import explain
from ambula.batch.visits import VisitJob
from ambula.formats.person import PERSON_FILE, details_path

# So that a week's log does not hold up the test that has just ended.
_WORKERS = 2
_PEOPLE_REMEMBERED = 3


@dataclass
class Analysis:
    path: Path
    # The inode, size and time of each file that the result depends on.
    stamp: list[object]
    share: float = 0.0
    result: Result | None = None
    error: str | None = None
    finished: threading.Event = field(default_factory=threading.Event)
    is_wanted: bool = True

    @property
    def is_pending(self) -> bool:
        return not self.finished.is_set()

    def run(self) -> None:
        try:
            self._note_progress(0.0)
            self.result = VisitJob(self.path, {}).run(self._note_progress)
        except CancelledError:
            self.error = "The file changed while it was being analysed."
        except Exception as error:
            self.error = explain(error).replace(str(self.path), self.path.name)
        finally:
            self.finished.set()

    def _note_progress(self, share: float) -> None:
        if not self.is_wanted:
            raise CancelledError
        self.share = share


class Analyses:
    def __init__(self) -> None:
        self._pool = ThreadPoolExecutor(_WORKERS, "analysis")
        self._lock = threading.Lock()
        # A least-recently-used cache, by person. The most recent folder comes last.
        self._by_folder: dict[Path, dict[Path, Analysis]] = {}

    def of(self, path: Path) -> Analysis:
        """The file's analysis, which is started if necessary. It does not wait for the result."""
        stamp = [_stamp(each) for each in (path, details_path(path), path.with_name(PERSON_FILE))]
        with self._lock:
            known = self._by_folder[path.parent] = self._by_folder.pop(path.parent, {})
            self._forget(list(self._by_folder)[:-_PEOPLE_REMEMBERED])
            if path in known and known[path].stamp != stamp:
                known.pop(path).is_wanted = False
            if path not in known:
                known[path] = Analysis(path, stamp)
                self._pool.submit(known[path].run)
            return known[path]

    def close(self) -> None:
        with self._lock:
            self._forget(list(self._by_folder))
        self._pool.shutdown()

    def _forget(self, folders: list[Path]) -> None:
        for folder in folders:
            for analysis in self._by_folder.pop(folder).values():
                analysis.is_wanted = False


def _stamp(path: Path) -> object:
    try:
        facts = path.stat()
    except FileNotFoundError:
        return None
    return facts.st_ino, facts.st_size, facts.st_mtime_ns
