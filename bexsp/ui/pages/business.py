"""What a plan costs, whether it pays, what to build first, and who is left out."""

from __future__ import annotations

from bexsp.ui import shell
from bexsp.ui.business import costs, districts, payback, stages
from bexsp.ui.picking import pick_run, warn_about
from bexsp.workspace.days import outcome_with_days

TABS = {"Costs": costs.show, "Does it pay": payback.show, "Stages": stages.show, "Districts": districts.show}


@shell.page("business")
def show() -> None:
    project = shell.need_project()
    run = pick_run(project)
    warn_about(project, run)
    shell.tabs("business.tab", TABS, project, run, outcome_with_days(project, run))
