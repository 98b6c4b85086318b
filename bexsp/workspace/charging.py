"""A run's charging, as a saved job."""

from __future__ import annotations

import math
from dataclasses import replace

from bexsp.charging.plan import ChargingPlan
from bexsp.charging.settings import ChargingSettings
from bexsp.charging.stations import plan_charging
from bexsp.workspace import codec
from bexsp.workspace.jobs import Job
from bexsp.workspace.project import Project
from bexsp.workspace.runs import Run
from bexsp.workspace.saved_jobs import JobKind
from bexsp.workspace.store import Document, Store
from bexsp.workspace.tariff import tariff_notes

_FIRST_VERSION = (
    "An earlier bexsp worked this out. It starts each hour's batteries at once, which overstates the peak on arrival, "
    "and it lacks the cost at the least connection. Plan the charging again."
)


def _work(project: Project, run: Run, settings: ChargingSettings, job: Job) -> ChargingPlan:
    job.doing = "Scheduling the stations"
    notes = tariff_notes(project, settings, run.scenario.equipment.currency)
    plan = plan_charging(project.outcome(run), settings, job.advance)
    return replace(plan, notes=(*plan.notes, *notes))


def _encode(store: Store, plan: ChargingPlan) -> Document:
    stations, steps = codec.put_table(store, plan.stations), codec.put_table(store, plan.steps)
    return {"stations": stations, "steps": steps, "notes": plan.notes}


def _decode(store: Store, saved: Document, settings: ChargingSettings) -> ChargingPlan:
    stations, steps = codec.get_table(store, saved["stations"]), codec.get_table(store, saved["steps"])
    notes = tuple(saved["notes"])
    if "cost_at_smallest_connection" not in stations:
        stations, notes = stations.assign(cost_at_smallest_connection=math.nan), (_FIRST_VERSION, *notes)
    return ChargingPlan(settings, stations, steps, notes)


CHARGING = JobKind("charging", ChargingSettings, _work, _encode, _decode)


def saved_charging(project: Project, run: Run) -> ChargingPlan | None:
    """The charging of the run's present plan, if it has been worked out."""
    saved = CHARGING.saved(project, run)
    return saved.result if saved else None
