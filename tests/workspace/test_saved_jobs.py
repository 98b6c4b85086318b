"""What every kind of saved job gets, shown on a toy kind."""

import threading
from dataclasses import replace

import pytest

from bexsp.errors import InputError, StorageError
from bexsp.settings import Settings
from bexsp.workspace.archive import duplicate_project, export_project, import_project
from bexsp.workspace.charging import CHARGING, saved_charging
from bexsp.workspace.planning import delete_project, delete_run
from bexsp.workspace.project import Project
from bexsp.workspace.saved_jobs import JobKind, Saved
from tests.support import ROOT, wait_until

PATIENCE = 120  # seconds


# The whole of a second kind.
class PaintSettings(Settings):
    litres_each: int = 2


def paint(project, run, settings, job):
    return settings.litres_each * int(project.outcome(run).plan.open.sum())


PAINT = JobKind(
    "paint",
    PaintSettings,
    paint,
    encode=lambda store, litres: {"litres": store.put(str(litres).encode())},
    decode=lambda store, saved, settings: int(store.get(saved["litres"])),
)


def until_stopped(project, run, settings, job):
    job.advance(0.5)
    assert job.stop.wait(PATIENCE)
    job.advance(1)


def refuse(*_):
    raise InputError("There is no paint. Buy some.")


@pytest.fixture
def project():
    return import_project((ROOT / "tests/fixtures/v1/project.bexsp").read_bytes())


@pytest.fixture
def run(project):
    return project.runs()[0]


def work(kind, project, run):
    assert kind.start(project, run).finished.wait(PATIENCE)


def test_settings_and_results_are_saved_with_the_project(project, run):
    assert (PAINT.settings(project), PAINT.saved(project, run)) == (PaintSettings(), None)
    PAINT.change_settings(project, {"litres_each": 5})
    work(PAINT, project, run)
    PAINT.change_settings(project, {"litres_each": 7})
    with pytest.raises(InputError, match="cannot be 'many'"):
        PAINT.change_settings(project, {"litres_each": "many"})
    for copy in (Project.open(project.id), duplicate_project(project), import_project(export_project(project))):
        assert PAINT.saved(copy, run) == Saved(PaintSettings(litres_each=5), 5 * run.summary.stations)
        assert PAINT.settings(copy).litres_each == 7


def test_a_result_goes_stale_when_its_run_finds_a_better_plan(project, run):
    work(PAINT, project, run)
    assert PAINT.saved(project, run)
    project.update_run(run.id, result={**run.result, "objective": run.result["objective"] - 1})
    assert PAINT.saved(project, project.run(run.id)) is None


def test_a_failure_leaves_the_earlier_result_until_a_success_clears_it(project, run):
    work(PAINT, project, run)
    work(replace(PAINT, work=refuse), project, run)
    assert PAINT.failure(project, run) == "There is no paint. Buy some."
    assert PAINT.saved(project, run) and CHARGING.failure(project, run) is None
    work(PAINT, project, run)
    assert PAINT.failure(project, run) is None


def test_a_failure_that_cannot_be_saved_is_still_told(project, run, monkeypatch):
    def full(*_):
        raise StorageError("The disk is full.")

    monkeypatch.setattr("bexsp.workspace.store.Store.update", full)
    work(PAINT, project, run)
    assert PAINT.failure(project, run) == "The disk is full."


def test_a_job_shows_its_progress_starts_once_and_can_be_stopped(project, run):
    slow = replace(PAINT, work=until_stopped)
    job = slow.start(project, run)
    wait_until(lambda: job.done == 0.5)
    assert slow.start(project, run) is slow.under_way(project, run) is job
    assert CHARGING.under_way(project, run) is None
    slow.stop(project, run)
    assert job.finished.wait(PATIENCE)
    assert slow.under_way(project, run) is None and "Stopped" in slow.failure(project, run)


def test_deleting_a_run_stops_its_jobs_and_leaves_nothing_of_any_kind(project, run):
    work(PAINT, project, run)
    job = replace(PAINT, work=until_stopped).start(project, run)
    wait_until(lambda: job.done)
    others = {key for key in project.store.read_all() if run.id not in key}
    delete_run(project, run)
    assert job.stop.is_set() and job.finished.wait(PATIENCE)
    assert set(project.store.read_all()) == others


def test_a_job_that_ends_after_its_run_was_deleted_saves_nothing(project, run):
    deleted = threading.Event()
    job = replace(PAINT, work=lambda *_: int(deleted.wait(PATIENCE))).start(project, run)
    project.delete_run(run.id)
    deleted.set()
    assert job.finished.wait(PATIENCE)
    assert project.attachment(run.id, "paint") == {}


def test_deleting_a_project_stops_its_jobs_and_no_others(project, run):
    slow, other = replace(PAINT, work=until_stopped), duplicate_project(project)
    job, waiting = slow.start(project, run), PAINT.start(other, run)
    wait_until(lambda: job.done)
    delete_project(project)
    assert job.stop.is_set() and waiting.finished.wait(PATIENCE)
    assert PAINT.saved(other, run) and not project.store.folder.exists()


def test_charging_writes_the_document_of_the_first_format(project, run):
    released = project.store.read(f"charging/{run.id}")
    CHARGING.change_settings(project, released["settings"])
    project.store.update(f"charging/{run.id}", lambda _: None)
    work(CHARGING, project, run)
    assert project.store.read(f"charging/{run.id}").keys() == released.keys()
    assert project.store.read("charging_settings") == released["settings"] | {"peak_price": 0}
    assert saved_charging(project, run).totals["energy_kwh"] == pytest.approx(105)
