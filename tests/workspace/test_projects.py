import io
import json
import sqlite3
import zipfile
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from bexsp import InputError
from bexsp.errors import StorageError
from bexsp.inputs import limits
from bexsp.workspace.archive import duplicate_project, export_project, import_project
from bexsp.workspace.drafts import change_draft, read_draft
from bexsp.workspace.planning import start_run
from bexsp.workspace.project import Project
from tests.support import AWKWARD
from tests.support.town import SCENARIO, finish, make_project, run_in


@pytest.fixture
def project(city):
    return make_project(city, AWKWARD)


def test_a_run_keeps_its_inputs_when_the_projects_change(project, city, outcome):
    run = run_in(project)
    project.set_input("sites", replace(city.sites, table=city.sites.table.head(2)), "Fewer")
    again = Project.open(project.id)
    assert (again.name, run.state, again.changed_inputs(run)) == (AWKWARD, "done", ["sites"])
    saved = again.outcome(run)
    assert np.array_equal(saved.case.instance.detour, outcome.case.instance.detour)
    assert (saved.plan.objective, saved.case.scenario) == (outcome.plan.objective, SCENARIO)


def test_runs_queue_and_projects_never_mix(project, city):
    other = make_project(city, "Other")
    started = [
        (each, start_run(each, SCENARIO.changed(max_stations=n))) for n, each in enumerate([project, other, project], 2)
    ]
    assert [finish(*pair).summary.stations <= n for n, pair in enumerate(started, 2)] == [True] * 3
    assert [[run.scenario.max_stations for run in each.runs()] for each in (project, other)] == [[2, 4], [3]]


def test_an_infeasible_run_offers_fixes_that_work(project):
    run = run_in(project, SCENARIO.changed(max_modules=1))
    assert (run.state, len(run.fixes)) == ("failed", 2)
    assert "1 module gives at most 6" in run.message
    assert [run_in(project, run.scenario.with_limits(fix.limits)).state for fix in run.fixes] == ["done"] * 2


def test_solving_again_with_a_site_forbidden(project):
    first = run_in(project)
    outcome = project.outcome(first)
    site = np.flatnonzero(outcome.plan.open)[-1]
    second = run_in(project, SCENARIO.changed(site_status={f"S{site}": "forbidden"}), start_from=first.id)
    assert not project.outcome(second).plan.open[site]


def test_export_import_duplicate_and_delete(project):
    run = run_in(project)
    project.choose(run.id)
    copies = [import_project(export_project(project)), duplicate_project(project)]
    project.delete()
    assert {each.id for each in Project.all()} == {copy.id for copy in copies}
    for copy in copies:
        assert (copy.chosen, copy.outcome(copy.run(run.id)).plan.objective) == (run.id, run.summary.objective)
        copy.delete_run(run.id)
        assert (copy.chosen, copy.runs()) == (None, [])


def test_a_bad_upload_leaves_the_loaded_trips_and_can_be_corrected(project, town_files):
    before = project.inputs["trips"]
    change_draft(project, "trips", files=[("odd.csv", b"a,b,c,d\n16.35,48.2,16.36,48.21\n")])
    draft = read_draft(project, "trips")
    assert "no usable location" in draft.error and project.inputs["trips"] == before
    columns = dict(zip(["origin_lon", "origin_lat", "destination_lon", "destination_lat"], "abcd", strict=True))
    change_draft(project, "trips", hints=draft.hints.changed(columns=columns))
    assert (read_draft(project, "trips").error, len(project.records("trips"))) == ("", 1)


def rewritten(content, change):
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(buffer, "w") as new:
        members = {name: old.read(name) for name in old.namelist()}
        change(members)
        for name, data in members.items():
            new.writestr(name, data)
    return buffer.getvalue()


def edit_manifest(change):
    def edit(members):
        manifest = json.loads(members["project.json"])
        change(manifest)
        members["project.json"] = json.dumps(manifest)

    return edit


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda members: members.update({"../escaped": b"x"}), "no bexsp project"),
        (lambda members: members.update({min(members): b"changed"}), "content has changed"),
        (lambda members: members.pop(min(members)), "damaged"),
        (lambda members: members.update({"project.json": b"{"}), "no complete"),
        (edit_manifest(lambda manifest: manifest.update(version=99)), "newer bexsp"),
        (edit_manifest(lambda m: m["documents"]["input/sites"]["data"].update(table="../project.sqlite")), "damaged"),
    ],
)
def test_a_bad_archive_is_refused_and_leaves_nothing(project, change, message, tmp_path):
    with pytest.raises(InputError, match=message):
        import_project(rewritten(export_project(project), change))
    assert list(project.store.folder.parent.iterdir()) == [project.store.folder]
    assert not list(tmp_path.rglob("escaped"))


def test_an_archive_that_unpacks_too_large_is_refused(project, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="the limit is 1,000"):
        import_project(export_project(project))


def test_a_newer_or_damaged_project_says_so_and_is_not_touched(project):
    path = project.store.folder / "project.sqlite"
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 99")
    before = path.read_bytes()
    with pytest.raises(StorageError, match="newer bexsp"):
        project.rename("New")
    assert path.read_bytes() == before
    path.write_bytes(b"rubbish" * 500)
    with pytest.raises(StorageError, match="damaged"):
        project.runs()
    with pytest.raises(InputError, match="not a project's address"):
        Project.open("../../etc")
