import os
import subprocess
import sys

import pytest

from bexsp import InputError
from bexsp.workspace.sweeps import start_sweep
from tests.support import free_port, wait_until
from tests.support.cluster import local_cluster
from tests.support.town import SCENARIO, finish, make_project


def test_a_local_sweep_saves_each_run_and_says_why_one_has_no_plan(city):
    project = make_project(city)
    runs = [finish(project, run) for run in start_sweep(project, SCENARIO, "max_stations", "0, 1, 3")]
    assert [(run.state, run.summary and run.summary.stations) for run in runs] == [
        ("failed", None),
        ("done", 1),
        ("done", 3),
    ]
    assert runs[1].summary.mean_detour_minutes > runs[2].summary.mean_detour_minutes
    with pytest.raises(InputError, match=r"Most new stations cannot be 1\.5"):
        start_sweep(project, SCENARIO, "max_stations", "1.5, 2")


@pytest.fixture
def cluster(tmp_path):
    with local_cluster(tmp_path) as started:
        yield started


def test_a_sweep_survives_the_death_of_a_worker(city, cluster, monkeypatch):
    address, client, workers = cluster
    monkeypatch.setenv("BEXSP_DASK_SCHEDULER", address)
    project = make_project(city)
    slow = SCENARIO.changed(solver={"method": "lns", "strategy": "rk", "time_limit": 1.5})  # runs to its limit
    started = start_sweep(project, slow, "alpha_delay", "1 2 3 4 5 6")
    so_far = wait_until(lambda: [run for run in project.runs() if run.result])
    assert {run.state for run in so_far} == {"running"}
    early = wait_until(lambda: [run for run in project.runs() if run.state == "done"])
    assert len(early) < 6
    workers[0].kill()
    runs = [finish(project, run) for run in started]
    assert [run.state for run in runs] == ["done"] * 6
    assert all(run in runs for run in early)
    assert len(client.nthreads()) == 1


def test_a_scheduler_without_bexsp_is_named_as_the_cause(city, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    (tmp_path / "bexsp.py").write_text("raise ModuleNotFoundError(\"No module named 'bexsp'\")")
    port = free_port()
    command = [sys.executable, "-m", "distributed.cli.dask_scheduler", "--port", str(port), "--host", "127.0.0.1"]
    command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    hidden = {**os.environ, "PYTHONPATH": str(tmp_path)}
    with subprocess.Popen(command, cwd=tmp_path, env=hidden, stderr=subprocess.DEVNULL) as scheduler:
        try:
            distributed.Client(f"tcp://127.0.0.1:{port}", timeout=90, set_as_default=False).close()
            monkeypatch.setenv("BEXSP_DASK_SCHEDULER", f"tcp://127.0.0.1:{port}")
            project = make_project(city)
            run = finish(project, start_sweep(project, SCENARIO, "alpha_delay", "1 2")[0])
        finally:
            scheduler.kill()
    assert run.state == "failed" and "The Dask scheduler cannot load bexsp" in run.message
