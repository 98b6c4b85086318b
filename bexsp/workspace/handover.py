"""All that a project knows about a run's plan, ready to be exported."""

from __future__ import annotations

from bexsp.export.handover import Handover
from bexsp.scenario.case import Outcome
from bexsp.workspace.business import assumptions
from bexsp.workspace.charging import saved_charging
from bexsp.workspace.districts import run_by_district
from bexsp.workspace.project import Project
from bexsp.workspace.runs import Run
from bexsp.workspace.stages import saved_stages
from bexsp.workspace.van_chargers import saved_chargers
from bexsp.workspace.vans import saved_vans, vans_are_counted


def run_handover(project: Project, run: Run, outcome: Outcome) -> Handover:
    """With whatever has been worked out of its charging, its stages, its districts, its vans and their chargers."""
    return Handover(
        f"{project.name}: {run.name}",
        outcome,
        project.streets(run.inputs),
        saved_charging(project, run),
        assumptions(project, run),
        saved_stages(project, run),
        run_by_district(project, run, outcome),
        saved_vans(project, run),
        vans_are_counted(project, run),
        saved_chargers(project, run),
    )
