"""A project's business assumptions. They are kept apart from its scenario, so that changing one touches no run."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from bexsp.business.case import COSTS, BusinessCase
from bexsp.scenario.business_settings import BusinessSettings
from bexsp.scenario.case import Outcome
from bexsp.scenario.settings import Scenario
from bexsp.workspace.charging import saved_charging
from bexsp.workspace.project import BUSINESS, Project, understood
from bexsp.workspace.runs import Run
from bexsp.workspace.vans import counted_vans

_TRIED_COSTS = "costs"  # a run's attachment: the COSTS that the planner tries in place of the run's own


def assumptions(project: Project, run: Run) -> Scenario:
    """The run's scenario, with the project's business assumptions and the costs that are tried on this run."""
    with understood():
        equipment = run.scenario.equipment.changed(**project.attachment(run.id, _TRIED_COSTS))
    return run.scenario.changed(equipment=equipment, business=project.settings(BUSINESS, BusinessSettings))


def business_case(project: Project, run: Run, outcome: Outcome) -> BusinessCase:
    """Under those assumptions, and with the run's charging schedule and vans if it has them."""
    return BusinessCase.of(outcome, saved_charging(project, run), assumptions(project, run), counted_vans(project, run))


def change_business(project: Project, changes: Mapping[str, Any]) -> None:
    """For all of the project's runs."""
    project.change_settings(BUSINESS, BusinessSettings, lambda old: old.changed(**changes))


def try_costs(project: Project, run: Run, changes: Mapping[str, Any]) -> None:
    """For this run's business case alone."""
    tried = assumptions(project, run).equipment.changed(**changes)
    project.attach(run.id, _TRIED_COSTS, lambda _: {name: getattr(tried, name) for name in COSTS})


def drop_tried_costs(project: Project, run: Run) -> None:
    """Go back to the costs that the run was planned with."""
    project.attach(run.id, _TRIED_COSTS, lambda _: {})
