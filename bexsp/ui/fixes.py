"""Buttons that mend a scenario and run it. Each changes only its own settings, in the present scenario."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import streamlit as st

from bexsp.scenario.settings import Scenario
from bexsp.ui import shell, text
from bexsp.ui.picking import remember_run
from bexsp.workspace.planning import run_now
from bexsp.workspace.project import Project
from bexsp.workspace.runs import Run


def change_and_run(project: Project, change: Callable[[Scenario], Scenario], name: str = "") -> None:
    project.change_scenario(change)
    remember_run(run_now(project, project.scenario, name).id)


def offer_cover_most(project: Project, key: str) -> None:
    help = "Run for the best network that the present limits buy, and see how much it covers."
    if st.button("Cover as much as the limits allow", f"cover_most.{key}", help):
        change_and_run(project, lambda scenario: scenario.changed(cover_most=True))
        shell.go_to("scenario")


def show_failure(project: Project, run: Run) -> None:
    """Why a run has no plan, or none that meets the coverage, with a button for each way out."""
    if run.warning:
        (st.warning if run.result else st.error)(text.message(run.warning))
    with st.container(horizontal=True):
        for number, fix in enumerate(run.fixes):
            change = partial(Scenario.with_limits, limits=fix.limits)
            st.button(
                fix.label,
                f"fix.{run.id}.{number}",
                "With this change that run has a plan. Apply it to the present scenario and run.",
                shell.callback(partial(change_and_run, project, change)),
            )
        if run.offers_cover_most:
            offer_cover_most(project, run.id)
