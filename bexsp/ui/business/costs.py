"""What a plan costs: up front, a year and a swap."""

from __future__ import annotations

from functools import partial

import streamlit as st

from bexsp.business import wording
from bexsp.business.case import COSTS, BusinessCase
from bexsp.figures.business import cost_chart
from bexsp.scenario.case import Outcome
from bexsp.scenario.settings import Scenario
from bexsp.ui import shell, text, views
from bexsp.ui.fixes import change_and_run
from bexsp.ui.forms import Form, bound
from bexsp.workspace.business import business_case, change_business, drop_tried_costs, try_costs
from bexsp.workspace.project import Project
from bexsp.workspace.runs import Run
from bexsp.workspace.vans import count_vans, saved_vans, vans_are_counted


def show(project: Project, run: Run, outcome: Outcome) -> None:
    """The assumed costs, and what follows from them."""
    case = business_case(project, run, outcome)
    _assumptions(project, run, case)
    _vans(project, run)
    views.metrics(wording.cost_headlines(case))
    left, right = st.columns(2, gap="large")
    with left:
        views.text_table(wording.investment_table(case))
        views.text_table(wording.yearly_table(case))
    with right:
        views.show_chart(cost_chart(case), "business.costs")
    text.notes([wording.BUDGET_COVERS, *wording.notes(case)])


def _vans(project: Project, run: Run) -> None:
    if saved_vans(project, run) is None:
        shell.link("vans", "No vans are counted. Plan them on the page Service vans")
        return
    bound(
        st.checkbox,
        "Count the vans in the business case",
        f"{project.id}.{run.id}.count_vans",
        vans_are_counted(project, run),
        partial(count_vans, project, run),
        help="Leave them out if they were only a what-if, or if the stations' running cost already pays for them.",
    )


def _assumptions(project: Project, run: Run, case: BusinessCase) -> None:
    def with_these_costs(scenario: Scenario) -> Scenario:
        costs = {name: getattr(case.scenario.equipment, name) for name in COSTS}
        return scenario.changed(equipment=scenario.equipment.changed(**costs))

    costs = Form(f"{project.id}.{run.id}.costs", case.scenario.equipment, partial(try_costs, project, run))
    business = Form(f"{project.id}.business", case.scenario.business, partial(change_business, project))
    with st.container(border=True):
        st.caption(text.plain(f"Assumptions, in {case.currency}. A change shows at once, on the same network."))
        *of_costs, last = st.columns(len(COSTS) + 1, vertical_alignment="bottom")
        for name, column in zip(COSTS, of_costs, strict=True):
            with column:
                costs.field(name)
        with last:
            business.field("other_cost")
        if not case.tried_costs:
            return
        st.caption("These costs are only tried on this network, which was planned with others.")
        with st.container(horizontal=True):
            help = "Put them into the present scenario and run it, for a network that responds to them."
            if st.button("Plan with these costs", help=help):
                change_and_run(project, with_these_costs)
                shell.go_to("scenario")
            st.button("Back to the run's costs", on_click=shell.callback(partial(drop_tried_costs, project, run)))
