"""Work on a run's plan that is done in the background and saved with the project.

An optimiser declares a `JobKind`, as `charging.py` does, and gets all of this:

- Its settings are the project's document `<name>_settings`.
- A run's result is the document `<name>/<run id>`, so it is exported, copied and deleted with the run.
- The result goes stale when the run finds a better plan.
- A failure or a stop leaves a message beside the earlier result.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

from bexsp.workspace.jobs import Job, Queue, quick
from bexsp.workspace.project import Project, SettingsT, understood
from bexsp.workspace.runs import Run
from bexsp.workspace.store import Document, Store

ResultT = TypeVar("ResultT")


@dataclass(frozen=True)
class Saved(Generic[SettingsT, ResultT]):
    """A result, and the settings that it was made with."""

    settings: SettingsT
    result: ResultT


@dataclass(frozen=True)
class JobKind(Generic[SettingsT, ResultT]):
    """`work` reports its progress by `job.advance`, which also ends it when it is told to stop.

    `encode` puts a result's large parts into the store, and returns a document that names them. The keys
    `for_objective`, `settings` and `message` are taken. Work that uses every core belongs in the queue `solving`.
    """

    name: str  # in saved projects, so it can never change
    settings_type: type[SettingsT]
    work: Callable[[Project, Run, SettingsT, Job], ResultT]
    encode: Callable[[Store, ResultT], Document]
    decode: Callable[[Store, Document, SettingsT], ResultT]
    queue: Queue = quick

    def settings(self, project: Project) -> SettingsT:
        return project.settings(f"{self.name}_settings", self.settings_type)

    def change_settings(self, project: Project, changes: Mapping[str, Any]) -> None:
        project.change_settings(f"{self.name}_settings", self.settings_type, lambda old: old.changed(**changes))

    def start(self, project: Project, run: Run) -> Job:
        """Queue the work with the present settings. If it is already under way for this run, return that job."""
        job = Job(partial(self._work, project, run, self.settings(project)), partial(self._fail, project, run))
        return self.queue.submit(self._job_key(project, run), job)

    def under_way(self, project: Project, run: Run) -> Job | None:
        """The job, while it waits or runs."""
        return self.queue.get(self._job_key(project, run))

    def stop(self, project: Project, run: Run) -> None:
        self.queue.stop(self._job_key(project, run))

    def failure(self, project: Project, run: Run) -> str | None:
        """Why the last attempt gave nothing."""
        unsaved = self.queue.unsaved.get(self._job_key(project, run))
        return unsaved or project.attachment(run.id, self.name).get("message")

    def saved(self, project: Project, run: Run) -> Saved[SettingsT, ResultT] | None:
        """The last result. None, too, if the run has found a better plan since."""
        document = project.attachment(run.id, self.name)
        if run.result is None or document.get("for_objective") != run.result["objective"]:
            return None
        with understood():
            settings = self.settings_type(**document["settings"])
            return Saved(settings, self.decode(project.store, document, settings))

    def _job_key(self, project: Project, run: Run) -> str:
        return f"{project.id}/{run.id}/{self.name}"

    def _work(self, project: Project, run: Run, settings: SettingsT, job: Job) -> None:
        job.doing = "Reading the plan"
        objective = project.outcome(run).plan.objective
        result = self.work(project, run, settings, job)
        document = {
            **self.encode(project.store, result),
            "for_objective": objective,
            "settings": settings.model_dump(mode="json"),
        }
        project.attach(run.id, self.name, lambda _: document)

    def _fail(self, project: Project, run: Run, message: str) -> None:
        project.attach(run.id, self.name, lambda old: {**old, "message": message})
