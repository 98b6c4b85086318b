"""Run a project's scenario in the background, saving the best plan as it goes."""

from __future__ import annotations

import time
from contextlib import suppress
from functools import partial

import numpy as np

from bexsp.analysis.explain import explain
from bexsp.analysis.summary import summarise
from bexsp.errors import InfeasibleError, StorageError
from bexsp.model import Assignment, Plan
from bexsp.scenario.build import build_case
from bexsp.scenario.case import Case, Outcome
from bexsp.scenario.settings import Scenario
from bexsp.scenario.solving import solve_case
from bexsp.solvers import Progress, Result
from bexsp.solvers.warmup import compile_kernels
from bexsp.workspace import codec
from bexsp.workspace.jobs import Job, solving
from bexsp.workspace.project import Project
from bexsp.workspace.runs import Run

_SAVE_EVERY = 2.0  # seconds


def new_run(project: Project, scenario: Scenario, name: str = "", **details: object) -> Run:
    inputs = project.complete_inputs()
    taken = {run.name for run in project.runs()}
    name = name.strip() or next(
        f"Run {n}" for n in range(len(taken) + 1, 2 * len(taken) + 2) if f"Run {n}" not in taken
    )
    run = Run.model_validate({"name": name, "scenario": scenario, "inputs": inputs, **details})
    project.add_run(run)
    return run


def start_run(project: Project, scenario: Scenario, name: str = "", start_from: str | None = None) -> Run:
    run = new_run(project, scenario, name, start_from=start_from)
    solving.submit(job_key(project, run), Job(partial(_solve, project, run), partial(fail, project, run)))
    return run


def delete_run(project: Project, run: Run) -> None:
    if run.active and not run.sweep:
        solving.stop(job_key(project, run))
    project.delete_run(run.id)


def delete_project(project: Project) -> None:
    with suppress(StorageError):  # a damaged project can be deleted too
        for run in project.runs():
            solving.stop(job_key(project, run))
    project.delete()


def job_key(project: Project, run: Run) -> str:
    return f"{project.id}/{run.sweep.id if run.sweep else run.id}"


def current_runs(project: Project) -> list[Run]:
    """The project's runs, with the failures that could not be saved."""
    runs = project.runs()
    for i, run in enumerate(runs):
        if run.active and (message := solving.unsaved.get(job_key(project, run))):
            runs[i] = run.model_copy(update={"state": "failed", "message": message})
    return runs


def fail(project: Project, run: Run, message: str) -> None:
    project.update_run(run.id, state="failed", message=message)


def prepare(project: Project, run: Run, job: Job) -> Case:
    job.doing = "Working out the detours"
    case = build_case(project.city(run.inputs), run.scenario, job.advance)
    job.doing = "Preparing the solver (slow only the first time)"
    return case


def save(project: Project, run: Run, outcome: Outcome, **changes: object) -> None:
    old = project.store.read(f"run/{run.id}")
    if old is None:  # deleted meanwhile
        return
    case = old["case"] or codec.put_case(project.store, outcome.case)
    result = codec.put_result(project.store, outcome.result)
    project.update_run(run.id, case=case, result=result, summary=summarise(outcome), **changes)
    project.store.remove_unused(*(old["result"][part] for part in ("plan", "log") if old["result"]))


def _solve(project: Project, run: Run, job: Job) -> None:
    compile_kernels()
    project.update_run(run.id, state="running")
    case = prepare(project, run, job)
    tracker = _Tracker(project, run, job, case)
    try:
        initial = _earlier_plan(project, run, case)
        outcome = solve_case(case, initial=initial, stop=tracker.tick, on_progress=tracker.note)
    except InfeasibleError as error:
        job.doing = "No plan keeps these limits. Looking for a change that works"
        found = explain(case.instance, str(error), job.stop.is_set)
        return project.update_run(run.id, state="failed", message=found.cause, fixes=found.fixes)
    return save(project, run, outcome, state="done")


class _Tracker:
    """Passes a run's progress on to its job, and its best plan to the disk."""

    def __init__(self, project: Project, run: Run, job: Job, case: Case) -> None:
        self.project, self.run, self.job, self.case = project, run, job, case
        self.unsaved: Plan | None = None
        self.saved_at, self.began = -np.inf, np.inf

    def note(self, progress: Progress, plan: Plan | None) -> None:
        self.job.history += (progress,)
        self.job.doing = "Looking for a first plan" if plan is None else "Improving the plan"
        self.unsaved, self.began = plan, time.monotonic() - progress.seconds

    def tick(self) -> bool:
        """The stop rule. It is asked many times a second, so a plan is saved even if no better one follows."""
        now = time.monotonic()
        self.job.done = float(np.clip((now - self.began) / self.run.scenario.solver.time_limit, 0, 1))
        if self.unsaved is not None and now > self.saved_at + _SAVE_EVERY and not self.job.stop.is_set():
            result = Result(self.unsaved, "stopped", now - self.began, self.job.history)
            save(self.project, self.run, Outcome(self.case, result))
            self.unsaved, self.saved_at = None, time.monotonic()
        return self.job.stop.is_set()


def _earlier_plan(project: Project, run: Run, case: Case) -> Plan | None:
    """The layout of the run to start from, matched to the present sites by their ids."""
    earlier = next((other for other in project.runs() if other.id == run.start_from and other.result), None)
    if earlier is None or earlier.case is None or earlier.result is None:
        return None
    plan = codec.get_result(project.store, earlier.result).plan
    ids = codec.get_table(project.store, earlier.case["sites"])["site_id"]
    modules = case.sites["site_id"].map(dict(zip(ids[plan.open], plan.modules[plan.open], strict=True)))
    nobody = Assignment(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))
    return Plan(modules.notna().to_numpy(), modules.fillna(0).to_numpy(np.int64), nobody, np.inf)
