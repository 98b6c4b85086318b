"""Exports and pages read a project while its runs write to it."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from bexsp.workspace import codec, planning
from bexsp.workspace.archive import duplicate_project, export_project, import_project
from bexsp.workspace.jobs import solving
from bexsp.workspace.sweeps import start_sweep
from tests.support import wait_until
from tests.support.town import SCENARIO, finish, make_project, run_in

ENDLESS = SCENARIO.changed(solver={"method": "lns", "time_limit": 600})


@pytest.fixture
def project(city):
    return make_project(city)


def age_files(project):
    for path in (project.store.folder / "files").iterdir():
        os.utime(path, (time.time() - 3600,) * 2)


def save_another(project, run, outcome, number):
    history = (replace(outcome.result.history[-1], seconds=float(number)),)
    planning.save(project, run, replace(outcome, result=replace(outcome.result, history=history)))


def test_readers_never_fail_while_plans_supersede_each_other(project, outcome):
    run = run_in(project)
    readers = (
        lambda: import_project(export_project(project)),
        lambda: duplicate_project(project),
        lambda: codec.get_result(project.store, project.run(run.id).result),
    )
    with ThreadPoolExecutor(len(readers)) as pool:
        reading, saves = [pool.submit(read) for read in readers * 8], 0
        while not all(future.done() for future in reading):
            save_another(project, run, outcome, saves := saves + 1)
    assert [future.exception() for future in reading] == [None] * len(reading)
    assert saves > 1


@pytest.mark.parametrize("how", ["superseded", "deleted"])
def test_an_old_file_stays_for_a_while_after_its_last_use_and_then_goes(project, outcome, how):
    run = run_in(project)
    age_files(project)
    save_another(project, run, outcome, 1) if how == "superseded" else project.delete_run(run.id)
    assert codec.get_result(project.store, run.result).plan.objective == run.summary.objective
    age_files(project)
    project.store.remove_unused()
    assert not project.store.path(run.result["log"]).exists()


def test_a_run_that_was_read_long_ago_gives_its_latest_plan(project, outcome):
    run = run_in(project)
    save_another(project, run, outcome, 123)
    age_files(project)
    project.store.remove_unused()
    assert project.outcome(run).result.history[-1].seconds == 123


def test_a_sweep_saves_a_runs_plan_before_that_run_ends(project):
    first, _ = start_sweep(project, ENDLESS, "alpha_delay", "1, 2")
    try:
        wait_until(lambda: project.run(first.id).result)
        so_far = project.run(first.id)
        assert so_far.state == "running" and project.outcome(so_far).figures.coverage == pytest.approx(1)
    finally:
        solving.stop(planning.job_key(project, first))
    assert finish(project, first).state == "done"
