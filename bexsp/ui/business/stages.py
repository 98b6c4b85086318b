"""What to build first: the plan in two to five stages."""

from __future__ import annotations

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from bexsp.analysis.stages import wording
from bexsp.analysis.stages.result import Stages
from bexsp.analysis.stages.settings import FEWEST_STAGES, MOST_STAGES, StageInput
from bexsp.export.spreadsheets import safe_csv
from bexsp.export.stages import stations_csv
from bexsp.figures.stages import coverage_chart, stages_map
from bexsp.scenario.case import Outcome
from bexsp.ui import text, views
from bexsp.ui.forms import Form, bound
from bexsp.ui.job_panel import job_panel
from bexsp.workspace.project import Project
from bexsp.workspace.runs import Run
from bexsp.workspace.stages import STAGES


def show(project: Project, run: Run, outcome: Outcome) -> None:
    """The tab."""
    st.caption(wording.RULES)
    _assumptions(project, outcome)
    stages = job_panel(STAGES, project, run, start="Plan the stages", again="Plan the stages again.")
    if stages is None:
        return
    for warning in stages.warnings:
        st.warning(text.plain(warning))
    _table(wording.stage_table(stages, outcome.case.scenario.equipment.currency))
    _map(project, run, outcome, stages)
    st.subheader("Against planning each stage alone", anchor=False)
    st.caption(wording.ALONE)
    _table(wording.loss_table(stages))
    views.show_chart(coverage_chart(stages), "stages.coverage")
    text.notes(stages.notes)
    with st.expander("What to build when"):
        _table(wording.building_table(outcome, stages))
    with st.container(horizontal=True):
        views.download("Stages (CSV)", "stages.csv", lambda: safe_csv(pd.DataFrame(stages.records)))
        views.download("Stations by stage (CSV)", "stations_by_stage.csv", partial(stations_csv, outcome, stages))
    st.caption("The Plan page's GeoJSON, stations table and report hold the stages too.")


def _assumptions(project: Project, outcome: Outcome) -> None:
    settings, scenario, cost = STAGES.settings(project), outcome.case.scenario, outcome.figures.setup_cost
    stages, key = settings.stages, f"{project.id}.stages"

    def recount(count: int) -> None:
        STAGES.change_settings(project, {"stages": (stages + (StageInput(),) * count)[:count]})

    def change(index: int, changes: dict[str, Any]) -> None:
        latest = list(STAGES.settings(project).stages)
        latest[index] = latest[index].changed(**changes)
        STAGES.change_settings(project, {"stages": tuple(latest)})

    left, right, *_ = st.columns(4)
    with left:
        counts, help = range(FEWEST_STAGES, MOST_STAGES + 1), "The last one completes the plan."
        bound(st.selectbox, "Number of stages", f"{key}.count", len(stages), recount, options=counts, help=help)
    with right:
        Form(key, settings, partial(STAGES.change_settings, project)).field("time_limit")
    budgets, growths = settings.budgets(cost), settings.growths(scenario.growth)
    for index, stage in enumerate(stages):
        name, budget, growth, _ = st.columns([1, 3, 3, 2], vertical_alignment="bottom")
        form, label = Form(f"{key}.{index}", stage, partial(change, index)), "collapsed" if index else "visible"
        name.markdown(f"**Stage {index + 1}**")
        with budget:
            form.field("budget", placeholder=wording.money(budgets[index]), label_visibility=label)
        with growth:
            form.field("growth", placeholder=f"{growths[index]:.4g}", label_visibility=label)
    st.caption(
        text.plain(
            "Budgets and growth are your assumptions; a blank takes the value shown in grey. The budgets add up to "
            f"{wording.money(sum(budgets))} {scenario.equipment.currency}, and the plan costs {wording.money(cost)}. "
            f"It was made for a growth factor of {scenario.growth:g}."
        )
    )


def _map(project: Project, run: Run, outcome: Outcome, stages: Stages) -> None:
    numbers = [each.stage for each in stages.figures]
    shown = st.radio("Network at the end of", numbers, len(numbers) - 1, wording.opening, horizontal=True)
    views.show_map(stages_map(project.streets(run.inputs), outcome, stages, shown), "stages")
    st.caption("A dot's colour says when the station opens, and its size how many slots it has by then.")


def _table(table: pd.DataFrame) -> None:
    st.dataframe(table, hide_index=True)
