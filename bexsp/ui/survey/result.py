"""The sites that the answers so far speak for, and whether to ask on."""

from __future__ import annotations

import math
from typing import Any

import pandas as pd
import streamlit as st

from bexsp.analysis.tables import addresses_add_to_names
from bexsp.export.spreadsheets import safe_csv
from bexsp.figures.survey import profit_chart, result_map
from bexsp.inputs.report import is_warning
from bexsp.survey.addresses import site_addresses
from bexsp.survey.advice import advice_on, caveats, change_of, questions_per_rider
from bexsp.survey.periods import conversion
from bexsp.survey.record import Result, Survey
from bexsp.survey.tables import site_table
from bexsp.ui import shell, text, views
from bexsp.ui.survey import carrying
from bexsp.ui.survey.asking import round_buttons
from bexsp.ui.survey.common import streets_of, update_button
from bexsp.workspace.project import Project
from bexsp.workspace.survey import survey_job

_NOISE = 4  # decimals beyond which a bound is only rounding
_ROWS, _HEIGHT = 5, 213  # from which the table scrolls, and their pixels
_WHOLE_FROM = 1000  # profits from this size are shown without cents


def show(project: Project, survey: Survey) -> None:
    """A result that is out of date stays in sight, and says so."""
    result, currency = survey.result, project.scenario.equipment.currency
    if not survey.answers:
        st.info("No question is answered yet. Hand out the round on the tab Ask.")
        return
    if result is None:
        if not survey_job(project):
            update_button(project)
        return
    notes = caveats(survey, result)
    if not survey_job(project):
        text.warnings(notes)
    _headlines(survey, result, currency)
    advice, change = advice_on(survey, result), change_of(survey, result)
    said = text.plain(f"{advice.text} {change.text if change else ''}")
    (st.info if advice.verdict == "ask" else st.success)(said)
    with st.container(horizontal=True):
        if not survey.is_planned:
            update_button(project)
        round_buttons(project, survey, primary=survey.is_planned and advice.verdict == "ask")
    left, right = st.columns(2, gap="medium")
    if survey.on_map:
        with left:
            views.show_map(result_map(streets_of(project), survey, result), "survey.result", height=620)
    with right:
        views.show_chart(profit_chart(survey, result, currency), "survey.profit")
    with right if survey.on_map else left:
        _chosen(survey, result, site_addresses(survey, streets_of(project)))
    text.notes(note for note in notes if not is_warning(note))
    if not survey.on_map:
        st.caption("The sites have no longitude and latitude, so they can be neither mapped nor sized.")
    elif result.chosen:
        with shell.messages():
            carrying.show(project, result)


def _headlines(survey: Survey, result: Result, currency: str) -> None:
    decimals = 0 if abs(result.upper_bound) >= _WHOLE_FROM else 2
    bound = math.ceil(round(result.upper_bound * 10**decimals, _NOISE)) / 10**decimals  # down would claim too much
    unit = f"Revenue less running costs, in {currency} a {result.settings.running_cost_per}."
    figures = {
        "Sites chosen": (f"{len(result.chosen):,}", "Those that are predicted to earn most within the budget."),
        "Confirmed profit": (f"{result.confirmed:,.{decimals}f}", f"{unit} It counts only ratings that riders gave."),
        "Predicted profit": (f"{result.predicted:,.{decimals}f}", f"{unit} The other ratings are estimated."),
        "Upper bound": (f"{bound:,.{decimals}f}", f"{unit} Proven: no sites earn more, if the answers are true."),
        "Questions per rider": (f"{questions_per_rider(survey, result):.1f}", "Those answered, over all riders."),
    }
    for column, (label, (value, help)) in zip(st.columns(len(figures)), figures.items(), strict=True):
        column.metric(label, value, help=text.plain(help))
    setup = sum(survey.sites[site].setup_cost for site in result.sites)
    st.caption(
        text.plain(
            f"After round {result.round}. Profits are in {currency} a {result.settings.running_cost_per}. "
            f"Setting up costs {setup:,.0f} of the budget of {result.settings.budget:,.0f}."
        )
    )


def _chosen(survey: Survey, result: Result, addresses: list[str]) -> None:
    sites = site_table(survey, result).assign(address=addresses)
    chosen: pd.DataFrame = sites[sites["chosen"]].sort_values("predicted_swaps", ascending=False).drop(columns="chosen")
    wanted, per = sum(use_case.frequency for use_case in survey.use_cases), result.settings.frequency_per
    if survey.frequencies_have_period:  # the result may be from before a change of period
        wanted *= conversion(survey.settings.frequency_per, per)
    st.caption(
        f"Of the {wanted:,.0f} swaps a {per} that the riders want, these sites get "
        f"{chosen['confirmed_swaps'].sum():,.0f} confirmed and {chosen['predicted_swaps'].sum():,.0f} predicted."
    )
    columns: dict[str, Any] = {
        "id": "Site",
        "confirmed_swaps": st.column_config.NumberColumn("Confirmed", format="%.1f"),
        "predicted_swaps": st.column_config.NumberColumn("Predicted", format="%.1f"),
    }
    if (chosen["name"] != "").any():
        columns["name"] = "Name"
    if addresses_add_to_names(chosen):
        columns["address"] = "Address"
    st.dataframe(
        chosen[list(columns)],
        hide_index=True,
        column_config=columns,
        height=_HEIGHT if len(chosen) > _ROWS else "content",
    )
    filled = chosen.dropna(axis="columns", how="all") if len(chosen) else chosen
    views.download("Chosen sites (CSV)", "survey_sites.csv", lambda: safe_csv(filled))
