"""Run a project's scenario in the background, saving the best plan as it goes."""

from __future__ import annotations

import time
from functools import partial

import numpy as np

from bexsp.analysis.day_limits import explain_case
from bexsp.analysis.proof import Proof, reached
from bexsp.analysis.summary import summarise
from bexsp.errors import InfeasibleError, NoPlanError, StorageError
from bexsp.inputs.sites.identity import UNMATCHED, match_sites
from bexsp.model import Assignment, Plan, unavoidable_cost
from bexsp.scenario.build import build_case
from bexsp.scenario.calibration import pools_days
from bexsp.scenario.case import Case, Outcome
from bexsp.scenario.searching import ENDED_SHORT, can_cover_some
from bexsp.scenario.settings import Scenario
from bexsp.scenario.solving import solve_case
from bexsp.scenario.sweep_progress import SAVE_EVERY
from bexsp.siting import Progress, Result
from bexsp.siting.warmup import compile_kernels
from bexsp.workspace import codec
from bexsp.workspace.jobs import Job, solving, stop_jobs_of
from bexsp.workspace.project import Project
from bexsp.workspace.runs import Run

_QUICK_SAVE = 0.5  # seconds
_REST_AFTER_SAVING = 5  # times as long as a save took beyond that, as it can where it replays many days


def new_run(project: Project, scenario: Scenario, name: str = "", **details: object) -> Run:
    inputs = project.complete_inputs()
    taken = {run.name for run in project.runs()}
    name = name.strip() or next(
        f"Run {n}" for n in range(len(taken) + 1, 2 * len(taken) + 2) if f"Run {n}" not in taken
    )
    run = Run.model_validate({"name": name, "scenario": scenario, "inputs": inputs, **details})
    project.add_run(run)
    return run


def start_run(
    project: Project, scenario: Scenario, name: str = "", start_from: str | None = None, **details: object
) -> Run:
    run = new_run(project, scenario, name, start_from=start_from, **details)
    solving.submit(job_key(project, run), Job(partial(_solve, project, run), partial(fail, project, run)))
    return run


def run_now(project: Project, scenario: Scenario, name: str = "") -> Run:
    """Start a run in place of the project's present one, which ends and keeps its best plan. A sweep goes on."""
    present = [run for run in project.runs() if run.state == "running" and not run.sweep]
    started = start_run(project, scenario, name)
    for run in present:
        solving.stop(job_key(project, run))
    return started


def delete_run(project: Project, run: Run) -> None:
    """Also stops the work on it. A sweep has a key of its own, and goes on."""
    stop_jobs_of(f"{project.id}/{run.id}")
    project.delete_run(run.id)


def delete_project(project: Project) -> None:
    stop_jobs_of(project.id)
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
    # A search for days can add days to its case as it goes.
    case = (outcome.case.instance.days is None and old["case"]) or codec.put_case(project.store, outcome.case)
    case["instance"] = codec.instance_head(outcome.case.instance)  # its coverage can differ from plan to plan
    result = {**codec.put_result(project.store, outcome.result), "ceiling": outcome.ceiling}
    summary = summarise(outcome, in_haste=changes.get("state") != "done")
    if summary.shortfall and run.scenario.fixed_network is None:
        changes = {"message": ENDED_SHORT, "coverage_missed": True, **changes}
    elif old["message"] == ENDED_SHORT:  # of an earlier plan
        changes = {"message": "", "coverage_missed": False, **changes}
    project.update_run(run.id, case=case, result=result, summary=summary, **changes)
    project.store.remove_unused()


def _solve(project: Project, run: Run, job: Job) -> None:
    compile_kernels()
    start_from = run.start_from or _last_on_same_sites(project, run)
    project.update_run(run.id, state="running", start_from=start_from)
    case = prepare(project, run, job)
    tracker = _Tracker(project, run, job, case)
    try:
        initial = _earlier_plan(project, start_from, case)
        outcome = solve_case(case, initial=initial, stop=tracker.tick, on_progress=tracker.note, on_case=tracker.aim_at)
    except InfeasibleError as error:
        job.doing = "No plan keeps these limits. Looking for a change that works"
        found, missed = explain_case(case, str(error), job.stop.is_set), can_cover_some(case.instance)
        project.update_run(run.id, state="failed", message=found.cause, fixes=found.fixes, coverage_missed=missed)
    except NoPlanError as error:
        project.update_run(run.id, state="failed", message=str(error), coverage_missed=not job.stop.is_set())
    else:
        save(project, run, outcome, state="done")


class _Tracker:
    """Passes a run's progress on to its job, and its best plan to the disk."""

    def __init__(self, project: Project, run: Run, job: Job, case: Case) -> None:
        self.project, self.run, self.job, self.case = project, run, job, case
        self.unavoidable: float | None = None
        self.history: tuple[Progress, ...] = ()
        self.unsaved: tuple[Case, Plan] | None = None
        self.saved_at, self.began = -np.inf, np.inf

    def aim_at(self, case: Case) -> None:
        """The next plans are for this case. Their objectives cannot be charted with those before."""
        self.case, self.unavoidable = case, unavoidable_cost(case.instance)
        self.history = ()

    def note(self, progress: Progress, plan: Plan | None) -> None:
        self.history += (progress,)
        self.began = min(self.began, time.monotonic() - progress.seconds)
        if plan is None:
            return
        scenario, currency = self.run.scenario, self.run.scenario.equipment.currency
        covering = f", covering {reached(self.case.instance.limits.min_coverage)}" if scenario.cover_most else ""
        if covering and pools_days(self.case.instance, self.case.calendar):
            covering += " on the representative days"
        proof = Proof(plan.objective, plan.lower_bound, self.unavoidable).sentence(currency)
        self.job.history, self.unsaved = self.history, (self.case, plan)
        self.job.best = f"Best plan so far: {plan.objective:,.1f} {currency}/day{covering}. {proof}"

    def tick(self) -> bool:
        """The stop rule. It is asked many times a second, so a plan is saved even if no better one follows."""
        now = time.monotonic()
        if compile_kernels().done():
            self.job.doing = "Improving the plan" if self.job.best else "Looking for a first plan"
        self.job.done = float(np.clip((now - self.began) / self.run.scenario.solver.time_limit, 0, 1))
        if self.unsaved is not None and now > self.saved_at + SAVE_EVERY and not self.job.stop.is_set():
            case, plan = self.unsaved
            save(self.project, self.run, Outcome(case, Result(plan, "stopped", now - self.began, self.job.history)))
            saved = time.monotonic()
            self.unsaved, self.saved_at = None, saved + _REST_AFTER_SAVING * max(saved - now - _QUICK_SAVE, 0)
        return self.job.stop.is_set()


def _last_on_same_sites(project: Project, run: Run) -> str | None:
    """The run to start from. A run that must repeat, or follow a published method, starts from nothing."""
    scenario = run.scenario
    if scenario.solver.iterations is not None or scenario.solver.method != "auto" or scenario.fixed_network is not None:
        return None
    for other in reversed(project.runs()):
        same_sites = other.inputs["sites"]["data"] == run.inputs["sites"]["data"]
        same_units = other.scenario.equipment.single_slots == scenario.equipment.single_slots
        if other.result and same_sites and same_units:
            return other.id
    return None


def _earlier_plan(project: Project, run_id: str | None, case: Case) -> Plan | None:
    """The layout of the run to start from, on those of its sites that are still there."""
    earlier = project.store.read(f"run/{run_id}") if run_id else None
    if earlier is None or earlier["result"] is None:
        return None
    try:
        plan = codec.get_result(project.store, earlier["result"]).plan
        sites = codec.get_table(project.store, earlier["case"]["sites"])
    except StorageError:  # a damaged run must not keep new ones from starting
        return None
    found = match_sites(case.sites, sites)
    opened = (found != UNMATCHED) & plan.open[found]
    return Plan(opened, np.where(opened, plan.modules[found], 0).astype(np.int64), Assignment.empty(), np.inf)
