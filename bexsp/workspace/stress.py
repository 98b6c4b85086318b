"""A run's stress test, and making its plan serve more riders, as saved jobs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bexsp.analysis.reinforce import make_it_serve
from bexsp.analysis.stress import StressResult, stress_test
from bexsp.analysis.stress_settings import ServeSettings, StressSettings
from bexsp.analysis.tables import station_label
from bexsp.scenario.case import Outcome
from bexsp.workspace import codec
from bexsp.workspace.jobs import Job, solving
from bexsp.workspace.planning import new_run, save
from bexsp.workspace.project import LONGEST_NAME, Project
from bexsp.workspace.runs import Run
from bexsp.workspace.saved_jobs import JobKind
from bexsp.workspace.store import Document, Store

_BY_BEHAVIOUR = {"sent": "riders sent", "nearest": "nearest station", "app": "with an app"}


@dataclass(frozen=True, eq=False)
class Serving:
    """What `make_it_serve` found. `run_id` is the run with the larger network, or None if nothing was changed.

    `additions` has a row per station that grew: station (its label), added (modules), slots_before and slots.
    """

    run_id: str | None
    sentence: str
    warnings: tuple[str, ...]
    additions: pd.DataFrame
    interval: tuple[float, float]
    riders: int
    seed: int


def _stress(project: Project, run: Run, settings: StressSettings, job: Job) -> StressResult:
    job.doing, outcome = "Replaying", project.outcome(run)
    return stress_test(outcome.case.instance, outcome.plan, settings, job.advance, outcome.case.calendar)


def _encode_stress(store: Store, result: StressResult) -> Document:
    return {**vars(result), "empty_days": codec.put_table(store, pd.DataFrame(result.empty_days).rename(columns=str))}


def _decode_stress(store: Store, saved: Document, _: StressSettings) -> StressResult:
    figures = {name: saved[name] for name in StressResult.__dataclass_fields__}
    empty_days = codec.get_table(store, saved["empty_days"]).to_numpy()
    return StressResult(**figures | {"interval": tuple(saved["interval"]), "empty_days": empty_days})


def _serve(project: Project, run: Run, settings: ServeSettings, job: Job) -> Serving:
    outcome = project.outcome(run)
    found = make_it_serve(outcome, settings, job.advance, lambda words: setattr(job, "doing", words))
    job.advance(1)
    name = f"Slots for {settings.percent:g}% ({_BY_BEHAVIOUR[settings.behaviour]}) on {run.name}"
    run_id = _save_as_run(project, run, found.outcome, name, found.warnings) if found.outcome else None
    grown = np.flatnonzero(found.added)
    sites, slots = outcome.case.sites.iloc[grown], outcome.figures.slots[grown]
    additions = pd.DataFrame(
        {
            "station": pd.Series(map(station_label, sites["site_id"], sites["name"]), dtype="str"),
            "added": found.added[grown],
            "slots_before": slots,
            "slots": slots + outcome.case.instance.module_slots * found.added[grown],
        }
    ).sort_values("added", ascending=False, kind="stable")
    verified = found.verified
    return Serving(run_id, found.sentence, found.warnings, additions, verified.interval, verified.riders, found.seed)


def _save_as_run(project: Project, origin: Run, outcome: Outcome, name: str, warnings: tuple[str, ...]) -> str:
    run = new_run(project, outcome.case.scenario, name[:LONGEST_NAME], inputs=origin.inputs, start_from=origin.id)
    try:
        save(project, run, outcome, state="done", message=" ".join(warnings))
    except Exception:
        project.delete_run(run.id)  # or it would wait for ever
        raise
    return run.id


def _encode_serving(store: Store, serving: Serving) -> Document:
    return {**vars(serving), "additions": codec.put_table(store, serving.additions)}


def _decode_serving(store: Store, saved: Document, _: ServeSettings) -> Serving:
    figures = {name: saved[name] for name in Serving.__dataclass_fields__}
    tuples = {name: tuple(saved[name]) for name in ("warnings", "interval")}
    return Serving(**figures | tuples | {"additions": codec.get_table(store, saved["additions"])})


STRESS = JobKind("stress", StressSettings, _stress, _encode_stress, _decode_stress)
SERVE = JobKind("serve", ServeSettings, _serve, _encode_serving, _decode_serving, solving)


def change_stress_settings(project: Project, changes: Mapping[str, Any]) -> None:
    """Both jobs replay the same days and riders."""
    STRESS.change_settings(project, changes)
    SERVE.change_settings(project, dict(STRESS.settings(project)))
