import errno
import gc
import os
import sqlite3
import subprocess
import sys
import threading

import pytest

from bexsp.errors import StorageError
from bexsp.model import Instance
from bexsp.workspace import planning
from bexsp.workspace.jobs import solving
from bexsp.workspace.planning import current_runs, job_key, start_run
from tests.support import ROOT, wait_until
from tests.support.town import SCENARIO, finish, make_project, run_in

# Dies without any clean-up at the given call of os.fsync, that is, in the middle of writing a file.
KILLED = """
import os, sys
from bexsp.workspace.project import Project
from bexsp.workspace import planning
from tests.support.town import SCENARIO, run_in

left = int(sys.argv[2])
def fsync(_):
    global left
    left -= 1
    if not left:
        os._exit(9)
os.fsync, save = fsync, planning.save
def save_then_die(project, run, outcome, **_):
    save(project, run, outcome)
    os._exit(9)
planning.save = save_then_die
run_in(Project.open(sys.argv[1]), SCENARIO.changed(growth=2))
"""


@pytest.fixture
def project(city):
    return make_project(city)


@pytest.mark.parametrize(("at_write", "has_plan"), [(2, False), (999, True)], ids=["during a save", "during a solve"])
def test_a_killed_server_loses_nothing_that_was_saved(project, at_write, has_plan):
    earlier = run_in(project)
    assert subprocess.run([sys.executable, "-c", KILLED, project.id, str(at_write)], cwd=ROOT).returncode == 9
    first, killed = project.runs()
    assert (first, killed.state, killed.result is not None) == (earlier, "interrupted", has_plan)
    for run in (first, killed)[: 1 + has_plan]:
        assert project.outcome(run).figures.coverage == pytest.approx(1)
    assert run_in(project).state == "done"


def test_a_full_disk_fails_the_run_and_keeps_the_rest(project, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    earlier = run_in(project)
    monkeypatch.setattr(os, "fsync", full)
    run = run_in(project, SCENARIO.changed(growth=2))
    assert run.state == "failed" and "No space left" in run.message
    assert project.outcome(earlier).plan.objective == earlier.summary.objective
    assert not list(project.store.folder.rglob("*.part"))


def test_a_read_only_workspace_still_opens_and_no_job_hangs(project, monkeypatch):
    earlier, connect, gate = run_in(project), sqlite3.connect, threading.Event()
    monkeypatch.setattr(planning, "compile_kernels", gate.wait)
    run = start_run(project, SCENARIO)
    monkeypatch.setattr(sqlite3, "connect", lambda path, *a, **k: connect(path.replace("mode=rw", "mode=ro"), *a, **k))
    gate.set()
    assert (finish(project, run).state, project.outcome(earlier).figures.coverage) == ("failed", pytest.approx(1))
    assert "Cannot save" in current_runs(project)[-1].message
    with pytest.raises(StorageError, match="BEXSP_HOME"):
        project.rename("New")


def test_a_solver_that_raises_gives_a_message_and_frees_the_queue(project, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("bexsp.siting.search.auto.dive", lambda *a, **k: 1 / 0)
        run = run_in(project)
    assert run.state == "failed" and "ZeroDivisionError" in run.message and "Traceback" not in run.message
    assert run_in(project).state == "done"


def test_stop_and_then_run_at_once(project):
    endless = SCENARIO.changed(solver={"method": "lns", "time_limit": 600})
    first, waiting = start_run(project, endless), start_run(project, endless)
    wait_until(lambda: project.run(first.id).result)
    for run in (waiting, first):
        solving.stop(job_key(project, run))
    assert run_in(project).state == "done"
    assert [(run.state, run.result and run.result["status"]) for run in project.runs()[:2]] == [
        ("done", "stopped"),
        ("failed", None),
    ]


def test_twenty_runs_leave_no_more_behind_than_five(project):
    def held(runs):
        for number in runs:
            project.outcome(run_in(project, SCENARIO.changed(growth=1 + number / 20, solver={"iterations": 2})))
        wait_until(
            lambda: not any(thread.name.startswith(("bexsp-solver", "bexsp-jobs")) for thread in threading.enumerate())
        )
        gc.collect()
        return sum(type(thing) is Instance for thing in gc.get_objects())

    after_five = held(range(5))
    assert held(range(5, 20)) <= after_five
