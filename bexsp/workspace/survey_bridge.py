"""Carry a survey's sites into a project of their own and size them there, so that nothing of the planner's changes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from bexsp.errors import InputError
from bexsp.survey.bridge import sizing_of
from bexsp.survey.bridge_settings import BridgeSettings
from bexsp.workspace.planning import start_run
from bexsp.workspace.project import BUSINESS, LONGEST_NAME, Project
from bexsp.workspace.runs import Run
from bexsp.workspace.site_work import load_sites
from bexsp.workspace.store import Document, files_named
from bexsp.workspace.survey import saved_survey

_SETTINGS = "survey_bridge_settings"
_COPIED = ("input/streets", "input/districts", BUSINESS)


class Carried(NamedTuple):
    """The new project, and its first run, which is under way."""

    project: Project
    run: Run


def bridge_settings(project: Project) -> BridgeSettings:
    """The assumptions with which the project's survey is sized."""
    return project.settings(_SETTINGS, BridgeSettings)


def change_bridge_settings(project: Project, changes: Mapping[str, Any]) -> None:
    """A wrong value raises InputError, and changes nothing."""
    project.change_settings(_SETTINGS, BridgeSettings, lambda old: old.changed(**changes))


def carry_into_scenario(project: Project) -> Carried:
    """Make a project of the streets, the chosen sites and their use, and start a run. It holds no rider's answers."""
    survey, inputs = saved_survey(project), project.inputs
    if survey is None:
        raise InputError("The project has no survey. Start one first.")
    if "streets" not in inputs:
        raise InputError("Sizing the sites needs the streets. Load them on the City page; the survey stays as it is.")
    known_sites = project.records("sites", inputs) if "sites" in inputs else None
    city, scenario = sizing_of(survey, project.streets(inputs), project.scenario, bridge_settings(project), known_sites)

    label = f"Rider survey, round {survey.results[-1].round}"
    sized = Project.create(f"{project.name[: LONGEST_NAME - len(label) - 2]}: {label.lower()}")
    try:
        for key in _COPIED:
            if (document := project.store.read(key)) is not None:
                _copy(project, sized, key, document)
        load_sites(sized, city.sites, label)
        sized.set_input("trips", city.trips, "Made up from a rider survey")
        sized.change_scenario(lambda _: scenario)
        return Carried(sized, start_run(sized, scenario, label))
    except BaseException:
        sized.delete()
        raise


def _copy(source: Project, target: Project, key: str, document: Document) -> None:
    for name in files_named({key: document}):
        if source.store.path(name).exists():  # a user's text can look like a file's name
            target.store.put(source.store.get(name))
    target.store.update(key, lambda _: document)
