"""The vans that restock or service a plan's stations."""

from __future__ import annotations

from bexsp.ui import shell
from bexsp.ui.picking import pick_run, warn_about
from bexsp.ui.vans import chargers, routes

TABS = {"Routes": routes.show, "Where to build chargers": chargers.show}


@shell.page("vans")
def show() -> None:
    """Each tab is a function of the project, the run and its outcome."""
    project = shell.need_project()
    run = pick_run(project)
    warn_about(project, run)
    shell.tabs("vans.tab", TABS, project, run, project.outcome(run))
