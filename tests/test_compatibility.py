"""What is released must keep working. Never rewrite the fixtures or shorten the lists; only add to them."""

import inspect
import json
import re
import shutil
from pathlib import Path

import pytest
import typer

import bexsp
from bexsp.cli import app
from bexsp.inputs.sites import read_sites
from bexsp.scenario.settings import Scenario
from bexsp.workspace.archive import import_project
from bexsp.workspace.charging import saved_charging
from bexsp.workspace.project import Project
from tests.support import AWKWARD, ROOT
from tests.support.town import run_in

FIXTURES = Path(__file__).parent / "fixtures" / "v1"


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


def test_a_geojson_opens_as_the_existing_network():
    sites = read_sites([FIXTURES / "plan.geojson"]).table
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


def test_the_readmes_example_runs(tmp_path, monkeypatch, capsys):
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.DOTALL)
    monkeypatch.chdir(tmp_path)
    exec(example, {})
    assert "stations" in capsys.readouterr().out
    assert bexsp.read_plan("plan.json").gap < 0.2
