"""A sweep as a background job. Each of its runs saves its best plan as it goes."""

from __future__ import annotations

from functools import partial

from bexsp.analysis.day_limits import failure_of
from bexsp.engine.cluster import scheduler_address
from bexsp.errors import BexspError
from bexsp.scenario.case import Outcome
from bexsp.scenario.settings import Scenario
from bexsp.scenario.sweeping import sweep, swept_scenarios
from bexsp.workspace.jobs import Job, solving
from bexsp.workspace.planning import fail, job_key, new_run, prepare, save
from bexsp.workspace.project import Project
from bexsp.workspace.runs import Run, Sweep, new_id


def start_sweep(project: Project, scenario: Scenario, parameter: str, values: str) -> list[Run]:
    scenarios, group = swept_scenarios(scenario, parameter, values), Sweep(id=new_id(), parameter=parameter)
    title = Scenario.model_fields[parameter].title
    runs = [new_run(project, each, f"{title} {getattr(each, parameter):.10g}", sweep=group) for each in scenarios]
    solving.submit(job_key(project, runs[0]), Job(partial(_sweep, project, runs), partial(_fail_rest, project, runs)))
    return runs


def _sweep(project: Project, runs: list[Run], job: Job) -> None:
    def save_so_far(number: int, outcome: Outcome) -> None:
        save(project, runs[number], outcome, state="running")

    case = prepare(project, runs[0], job)
    job.doing, job.done = f"0 of {len(runs)} runs done", 0.0
    outcomes = sweep(case, [run.scenario for run in runs], scheduler_address(), job.stop.is_set, save_so_far)
    for count, (number, outcome) in enumerate(outcomes, 1):
        if isinstance(outcome, BexspError):
            run = runs[number]
            why = failure_of(case.with_goals(run.scenario), outcome)
            project.update_run(run.id, state="failed", message=why.message, coverage_missed=why.coverage_missed)
        else:
            save(project, runs[number], outcome, state="done")
        job.doing, job.done = f"{count} of {len(runs)} runs done", count / len(runs)


def _fail_rest(project: Project, runs: list[Run], message: str) -> None:
    ids = {run.id for run in runs}
    for run in project.runs():
        if run.id in ids and run.active:
            fail(project, run, message)
