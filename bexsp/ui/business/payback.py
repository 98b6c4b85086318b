"""Whether a plan pays at a price per swap."""

from __future__ import annotations

from functools import partial

import streamlit as st

from bexsp.business import wording
from bexsp.export.workbook import business_workbook
from bexsp.figures.business import cash_flow_chart, sensitivity_chart
from bexsp.scenario.case import Outcome
from bexsp.ui import text, views
from bexsp.ui.forms import Form
from bexsp.workspace.business import business_case, change_business
from bexsp.workspace.project import Project
from bexsp.workspace.runs import Run


def show(project: Project, run: Run, outcome: Outcome) -> None:
    """The assumed price and terms, and what follows from them."""
    case = business_case(project, run, outcome)
    form = Form(f"{project.id}.business", case.scenario.business, partial(change_business, project))
    with st.container(border=True):
        st.caption(text.plain(f"Assumptions, in {case.currency}. They hold for all runs, and need no new one."))
        price, discount, years = st.columns(3, vertical_alignment="bottom")
        with price:
            form.field("price_per_swap")
        with discount:
            form.field("discount_percent")
        with years:
            form.field("years", placeholder=f"{case.years}, a station's life")
    pays = case.accounts.price and round(case.accounts.net_present_value) >= 0
    (st.success if pays else st.info)(text.plain(wording.verdict(case)))
    views.metrics({"Investment": wording.cost_headlines(case)["Investment"]} | wording.payback_headlines(case))
    views.show_chart(cash_flow_chart(case), "business.cash")
    text.notes([wording.PAYBACK_RULES, *wording.notes(case)])
    workbook = partial(business_workbook, case, f"{project.name}: {run.name}")
    views.download("Workbook (xlsx)", "business_case.xlsx", workbook, help="This case, with live formulas.")

    st.subheader("If the assumptions are wrong", anchor=False)
    with st.spinner("Replaying the days at other demands"):
        table = wording.sensitivity_table(case)
    views.show_chart(sensitivity_chart(case), "business.sensitivity")
    st.caption(wording.SENSITIVITY_RULES)
    with st.expander("The figures of each case"):
        views.text_table(table)

    st.subheader("Stations that do not pay", anchor=False)
    st.markdown(text.plain(wording.losing_sentence(case)))
    if not case.losing.empty:
        views.text_table(wording.losing_table(case))
        st.caption(wording.LOSING_RULES)
