"""What is released must keep working. Never rewrite the fixtures or shorten the lists; only add to them."""

import inspect
import json
import math
import re
import shutil
import sqlite3
from contextlib import closing
from dataclasses import asdict
from pathlib import Path

import pytest
import typer

import bexsp
from bexsp.analysis.summary import summarise
from bexsp.cli import app
from bexsp.inputs.sites.reader import read_sites
from bexsp.scenario.settings import Scenario
from bexsp.workspace.archive import import_project
from bexsp.workspace.charging import saved_charging
from bexsp.workspace.project import Project
from bexsp.workspace.store import VERSION
from tests.support import AWKWARD, ROOT
from tests.support.town import run_in

FIXTURES = Path(__file__).parent / "fixtures" / "v1"
SECOND = FIXTURES.with_name("v2")
FIRST_EXAMPLE = """
import bexsp

city = bexsp.generate_instance(sites=100, pairs=200, seed=1)  # synthetic; or bexsp.read_instance(path)
city = city.with_limits(min_coverage=0.9)
result = bexsp.solve(city, bexsp.Options(time_limit=5))
figures = bexsp.evaluate(city, result.plan)  # checks the plan against every rule

print(f"{result.plan.open.sum()} stations serve {figures.coverage:.0%} of the swaps")
print(f"objective {figures.objective:.0f}, proven gap {result.plan.gap:.1%}")
bexsp.write_plan(result.plan, "plan.json")
"""


def public_surface():
    """Every public name with its arguments or fields, every command with its flags, and every setting."""
    surface = {}
    for name in bexsp.__all__:
        thing = getattr(bexsp, name)
        is_error = inspect.isclass(thing) and issubclass(thing, Exception)
        surface[name] = (
            [] if is_error else list(getattr(thing, "model_fields", None) or inspect.signature(thing).parameters)
        )
    for name, command in typer.main.get_command(app).commands.items():
        surface[f"bexsp {name}"] = [flag for parameter in command.params for flag in parameter.opts]
    settings = Scenario().model_dump()
    surface["--set"] = [
        *settings,
        *(f"{group}.{name}" for group in ("demand", "equipment", "solver") for name in settings[group]),
    ]
    return surface


def test_the_public_api_and_the_flags_only_grow():
    now = public_surface()
    for name, released in json.loads((FIXTURES / "surface.json").read_text()).items():
        assert [part for part in now[name] if part in released] == released, name


def test_an_instance_and_its_plan_open():
    instance, plan = bexsp.read_instance(FIXTURES / "instance.json"), bexsp.read_plan(FIXTURES / "plan.json")
    assert bexsp.evaluate(instance, plan).objective == pytest.approx(bexsp.solve(instance).plan.objective)


@pytest.mark.parametrize("folder", [FIXTURES, SECOND], ids=["v1", "v2"])
def test_a_geojson_opens_as_the_existing_network(folder):
    sites = read_sites([folder / "plan.geojson"]).table
    assert set(sites["status"]) == {"existing"} and AWKWARD in sites["name"].tolist()


@pytest.mark.parametrize("kept_as", ["folder", "file"])
def test_a_saved_project_opens_whole(kept_as, tmp_path):
    if kept_as == "folder":
        shutil.unpack_archive(FIXTURES / "workspace.zip", tmp_path / "home")
    project = Project.all()[0] if kept_as == "folder" else import_project((FIXTURES / "project.bexsp").read_bytes())
    done, failed = project.runs()
    assert (project.name, project.chosen, len(failed.fixes)) == ("Synthetic grid town", done.id, 2)
    assert project.outcome(done).plan.objective == done.summary.objective
    assert saved_charging(project, done).totals["energy_kwh"] == pytest.approx(105)
    assert run_in(project, done.scenario).summary.objective == pytest.approx(done.summary.objective, rel=0.02)


def test_a_project_keeps_its_version_until_it_changes(tmp_path):
    def version():
        with closing(sqlite3.connect(project.store.folder / "project.sqlite")) as database:
            return database.execute("PRAGMA user_version").fetchone()[0]

    shutil.unpack_archive(FIXTURES / "workspace.zip", tmp_path / "home")
    project = Project.all()[0]
    project.outcome(project.runs()[0])
    assert version() == 1
    project.change_scenario(lambda scenario: scenario.changed(cover_most=True))
    assert version() == VERSION


def test_a_project_of_the_second_format_opens_whole():
    project = import_project((SECOND / "project.bexsp").read_bytes())
    failed, most, short = project.runs()
    assert failed.offers_cover_most and most.scenario.cover_most
    assert project.outcome(most).ceiling == pytest.approx(project.outcome(most).figures.coverage, abs=1e-3)
    assert short.label == "Run 3 (covers 75.0%, short of 100%)"
    for run in (most, short):
        saved, fresh = project.store.read(f"run/{run.id}")["summary"], asdict(summarise(project.outcome(run)))
        assert {name: fresh[name] for name in saved} == pytest.approx(saved)


def test_the_readmes_example_runs(tmp_path, monkeypatch, capsys, time_is_up_at):
    time_is_up_at(gap=math.inf)
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.DOTALL)
    monkeypatch.chdir(tmp_path)
    exec(example, {})
    printed = capsys.readouterr().out
    assert "Proven" in printed and "swaps_per_day" in printed
    assert 0 < len(json.loads(Path("plan.geojson").read_bytes())["features"]) <= 30
    assert b"What to build where" in Path("report.html").read_bytes()


def test_the_first_releases_example_runs(tmp_path, monkeypatch, capsys, time_is_up_at):
    time_is_up_at(gap=0.2)
    monkeypatch.chdir(tmp_path)
    exec(FIRST_EXAMPLE, {})
    assert "stations serve 9" in capsys.readouterr().out
    assert bexsp.read_plan("plan.json").gap < 0.2
