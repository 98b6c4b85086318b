"""Background jobs and their queues. Each queue runs one job at a time.

Jobs know nothing of Streamlit. They save what they find themselves, and pages only look at them.
A key is a path, `<project id>/<run id>/...`, so that deleting a project or a run can stop all that belongs to it.
"""

from __future__ import annotations

import gc
import logging
import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from bexsp.errors import BexspError
from bexsp.siting import Progress

UNEXPECTED = "Something went wrong inside bexsp ({}). Saved work is safe. Try again; the server's log has the details."
_log = logging.getLogger(__name__)


class CancelledError(BexspError):
    """A job was stopped before it had anything to show."""


@dataclass(eq=False)
class Job:
    """`doing`, `done`, `best` and `history` are replaced, never changed in place, so any thread may read them."""

    work: Callable[[Job], None]
    on_failure: Callable[[str], None]
    doing: str = "Waiting for the runs before it"
    done: float = 0.0  # the share of the present step
    best: str = ""  # the best plan so far, in words
    history: tuple[Progress, ...] = ()
    stop: threading.Event = field(default_factory=threading.Event)
    finished: threading.Event = field(default_factory=threading.Event)

    def advance(self, done: float) -> None:
        """Report progress, and give up if the job was told to stop."""
        if self.stop.is_set():
            raise CancelledError("Stopped before there was a result.")
        self.done = done


class Queue:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting: deque[str] = deque()
        self._jobs: dict[str, Job] = {}
        self._busy = False
        #: Messages of failures that could not be saved, as on a full disk.
        self.unsaved: dict[str, str] = {}

    def submit(self, key: str, job: Job) -> Job:
        """Queue the job, unless one with this key is still under way."""
        with self._lock:
            if key not in self._jobs:
                self._jobs[key] = job
                self._waiting.append(key)
                self.unsaved.pop(key, None)
            if not self._busy:
                self._busy = True
                threading.Thread(target=self._drain, name="bexsp-jobs", daemon=True).start()
            return self._jobs[key]

    def get(self, key: str) -> Job | None:
        return self._jobs.get(key)

    def stop(self, key: str) -> None:
        with self._lock:
            job, waiting = self._jobs.get(key), key in self._waiting
            if waiting:
                self._waiting.remove(key)
        if job is not None:
            job.stop.set()
            if waiting:
                self._run(key, job)

    def stop_within(self, owner: str) -> None:
        """Stop the job with this key, and those whose keys continue its path."""
        with self._lock:
            keys = [key for key in self._jobs if key == owner or key.startswith(f"{owner}/")]
        for key in reversed(keys):  # the waiting ones first, so that none of them starts
            self.stop(key)

    def _drain(self) -> None:
        while True:
            with self._lock:
                if not self._waiting:
                    self._busy = False
                    return
                key = self._waiting.popleft()
            self._run(key, self._jobs[key])
            gc.collect()  # a finished search leaves large arrays in reference cycles

    def _run(self, key: str, job: Job) -> None:
        try:
            job.advance(0)
            job.work(job)
        except Exception as error:
            message = describe(error)
            try:
                job.on_failure(message)
            except Exception:
                self.unsaved[key] = message
        finally:
            with self._lock:
                del self._jobs[key]
            job.finished.set()


def describe(error: Exception) -> str:
    """A message for the planner; a fault of our own also goes to the log."""
    if isinstance(error, BexspError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The computer ran out of memory. Close other programs, or use fewer sites or a smaller area."
    _log.error("Unexpected error", exc_info=error)
    return UNEXPECTED.format(type(error).__name__)


#: For searches, each of which uses every core.
solving = Queue()
#: For a few seconds of work, which should not wait behind a long search.
quick = Queue()


def stop_jobs_of(owner: str) -> None:
    """Stop all work for a project, `<project id>`, or for a run, `<project id>/<run id>`."""
    for queue in (solving, quick):
        queue.stop_within(owner)
