"""The limits on the Scenario page, with what the demand needs of each."""

from __future__ import annotations

import math

import streamlit as st

from bexsp.analysis.needs import Needs
from bexsp.analysis.proof import at_most
from bexsp.scenario.settings import LIMIT_SETTINGS, Scenario
from bexsp.ui import shell, text
from bexsp.ui.fixes import offer_cover_most
from bexsp.ui.forms import Form
from bexsp.workspace.outlook import outlook
from bexsp.workspace.project import Project

_PATIENCE = 0.3  # seconds for which the page waits, so that a warning comes with the change that caused it
_POLL = 0.5  # seconds


def show_limits(project: Project, scenario: Scenario) -> None:
    form = Form.of_scenario(project, scenario)
    form.row(*LIMIT_SETTINGS.values())
    pending = outlook(project, scenario, _PATIENCE).pending
    # Only this part is drawn again when the answer comes: the whole page would undo what is being typed.
    st.fragment(_needs, run_every=_POLL if pending else None)(project)
    form.field(
        "coverage_percent",
        st.slider,
        min_value=0.0,
        max_value=100.0,
        step=0.5,
        format="%g%%",
        disabled=scenario.cover_most,
    )
    form.field("cover_most")


def _needs(project: Project) -> None:
    with shell.messages():
        scenario = project.scenario
        found = outlook(project, scenario)
        if found.needs is None:
            if found.pending:
                st.caption("Working out what this demand needs. You can run meanwhile.")
            else:
                st.warning(text.message(found.problem))
            return
        for (limit, setting), column in zip(LIMIT_SETTINGS.items(), st.columns(len(LIMIT_SETTINGS)), strict=True):
            value, least = getattr(scenario, setting), found.needs.least[limit]
            words = text.plain(_least_in_words(found.needs, limit, scenario))
            too_low = value is not None and least is not None and value < least and not scenario.cover_most
            column.markdown(f":small[:{'red' if too_low else 'gray'}[{words}]]")
        if found.needs.warning and scenario.cover_most and found.needs.most_coverage > 0:
            st.info(f"These limits can cover at most {at_most(found.needs.most_coverage)} of the swaps.")
        elif found.needs.warning:
            st.warning(text.message(found.needs.warning))
            if found.needs.most_coverage > 0:
                offer_cover_most(project, "before")


def _least_in_words(needs: Needs, limit: str, scenario: Scenario) -> str:
    goal, least = f"{100 * scenario.limits.min_coverage:g}% coverage", needs.least[limit]
    if least is None:
        return f"No value gives {goal}"
    currency = f" {scenario.equipment.currency}" if limit == "budget" else ""
    if needs.exact:
        return f"{goal} needs {math.ceil(least):,}{currency}"
    return f"{goal} needs at least {math.floor(least):,}{currency}"
