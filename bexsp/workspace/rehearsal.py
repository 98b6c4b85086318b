"""A project's rehearsal of a survey: a background job of no run, whose result is the document `rehearsal`."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any, NamedTuple

from bexsp.errors import StorageError
from bexsp.scenario.settings import Scenario
from bexsp.survey.rehearsal import Curve, Rehearsal, RehearsalSettings, rehearse
from bexsp.workspace.jobs import Job, quick
from bexsp.workspace.project import KINDS, Project, understood
from bexsp.workspace.store import Document

_KEY, _SETTINGS = "rehearsal", "rehearsal_settings"
_VERSION = 1
#: The parts of a scenario that a rehearsal reads.
_READ = {"demand", "site_status", "half_refuse_minutes", "refusal_spread_minutes", "longest_detour_minutes"}


class SavedRehearsal(NamedTuple):
    """It is `outdated` once its settings, the inputs, or the scenario's demand, sites or detours have changed."""

    settings: RehearsalSettings
    result: Rehearsal
    outdated: bool


def rehearsal_settings(project: Project) -> RehearsalSettings:
    """Those of the next rehearsal."""
    return project.settings(_SETTINGS, RehearsalSettings)


def change_rehearsal_settings(project: Project, changes: Mapping[str, Any]) -> None:
    """A wrong value raises InputError, and changes nothing."""
    project.change_settings(_SETTINGS, RehearsalSettings, lambda old: old.changed(**changes))


def start_rehearsal(project: Project) -> Job:
    """Queue it, or return the one under way. Raises InputError if streets, sites or trips are missing."""
    inputs, scenario, settings = project.complete_inputs(), project.scenario, rehearsal_settings(project)

    def work(job: Job) -> None:
        job.doing = "Asking simulated riders"
        document = {
            "version": _VERSION,
            "settings": settings.model_dump(mode="json"),
            "basis": _basis(inputs, scenario),
            **asdict(rehearse(project.city(inputs), scenario, settings, job.advance)),
        }
        project.store.update(_KEY, lambda _: document)

    def fail(message: str) -> None:
        project.store.update(_KEY, lambda old: {**(old or {}), "message": message})

    return quick.submit(_job_key(project), Job(work, fail))


def rehearsal_job(project: Project) -> Job | None:
    """The job, while it waits or runs."""
    return quick.get(_job_key(project))


def stop_rehearsal(project: Project) -> None:
    """The earlier result stays."""
    quick.stop(_job_key(project))


def rehearsal_failure(project: Project) -> str | None:
    """Why the last attempt gave nothing."""
    return quick.unsaved.get(_job_key(project)) or (project.store.read(_KEY) or {}).get("message")


def saved_rehearsal(project: Project) -> SavedRehearsal | None:
    """The last result, if there is one."""
    document = project.store.read(_KEY) or {}
    if "version" not in document:
        return None
    with understood():
        if document["version"] > _VERSION:
            raise StorageError("This rehearsal was saved by a newer bexsp. Upgrade bexsp, or rehearse again.")
        settings = RehearsalSettings(**document["settings"])
        curves = tuple(
            Curve(each["name"], tuple(each["questions_per_rider"]), tuple(each["gaps"])) for each in document["curves"]
        )
        result, basis = Rehearsal(curves, tuple(document["notes"])), document["basis"]
    is_current = settings == rehearsal_settings(project) and basis == _basis(project.inputs, project.scenario)
    return SavedRehearsal(settings, result, not is_current)


def _job_key(project: Project) -> str:
    return f"{project.id}/{_KEY}"


def _basis(inputs: dict[str, Document], scenario: Scenario) -> str:
    """A digest of what a rehearsal rests on. It is short, so that the store does not take it for a file's name."""
    read = [[inputs.get(kind, {}).get("data") for kind in KINDS], scenario.model_dump(mode="json", include=_READ)]
    return hashlib.blake2b(json.dumps(read, sort_keys=True).encode(), digest_size=8).hexdigest()
