"""A run's charging, worked out in the background and saved with the run."""

from __future__ import annotations

from functools import partial
from typing import Any

from bexsp.charging.settings import ChargingSettings
from bexsp.charging.stations import ChargingPlan, plan_charging
from bexsp.workspace import codec
from bexsp.workspace.jobs import Job, Queue
from bexsp.workspace.project import Project, understood
from bexsp.workspace.runs import Run

#: A queue of its own, since a few seconds of work should not wait behind a long search.
scheduling = Queue()


def charging_settings(project: Project) -> ChargingSettings:
    with understood():
        return ChargingSettings(**project.store.read("charging_settings") or {})


def change_charging_settings(project: Project, changes: dict[str, Any]) -> None:
    project.store.update(
        "charging_settings", lambda old: ChargingSettings(**{**(old or {}), **changes}).model_dump(mode="json")
    )


def charging_key(project: Project, run: Run) -> str:
    return f"{project.id}/{run.id}"


def start_charging(project: Project, run: Run) -> Job:
    def fail(message: str) -> None:
        project.store.update(f"charging/{run.id}", lambda old: {**(old or {}), "message": message})

    return scheduling.submit(
        charging_key(project, run), Job(partial(_work, project, run, charging_settings(project)), fail)
    )


def charging_failure(project: Project, run: Run) -> str | None:
    """Why the last attempt gave nothing; an earlier result stays."""
    return scheduling.unsaved.get(charging_key(project, run)) or (project.store.read(f"charging/{run.id}") or {}).get(
        "message"
    )


def saved_charging(project: Project, run: Run) -> ChargingPlan | None:
    """None, too, if the run has found a better plan since."""
    saved = project.store.read(f"charging/{run.id}") or {}
    if run.result is None or saved.get("for_objective") != run.result["objective"]:
        return None
    with understood():
        tables = (codec.get_table(project.store, saved[name]) for name in ("stations", "steps"))
        return ChargingPlan(ChargingSettings(**saved["settings"]), next(tables), next(tables), tuple(saved["notes"]))


def _work(project: Project, run: Run, settings: ChargingSettings, job: Job) -> None:
    job.doing, outcome = "Scheduling the stations", project.outcome(run)
    plan = plan_charging(outcome, settings, job.advance)
    saved = {
        "for_objective": outcome.plan.objective,
        "settings": settings.model_dump(mode="json"),
        "stations": codec.put_table(project.store, plan.stations),
        "steps": codec.put_table(project.store, plan.steps),
        "notes": plan.notes,
    }
    project.store.update(f"charging/{run.id}", lambda _: saved)
