"""Change a plan by hand: require or forbid sites and solve again, or evaluate a fixed network."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from bexsp.analysis.proof import counted
from bexsp.analysis.tables import station_label
from bexsp.figures.maps import plan_map
from bexsp.scenario.case import Outcome
from bexsp.scenario.settings import Scenario
from bexsp.ui import shell, views
from bexsp.ui.picking import pick_run, remember_run, warn_about
from bexsp.workspace.planning import start_run
from bexsp.workspace.project import Project
from bexsp.workspace.runs import Run
from bexsp.workspace.site_work import present_ids


@shell.page("what_if")
def show() -> None:
    project = shell.need_project()
    run = pick_run(project)
    warn_about(project, run)
    outcome = _under_present_ids(project, run)
    sites, fixed = st.tabs(
        ["Require or forbid sites", "Evaluate a fixed network"], key="what_if.tab", on_change="rerun"
    )
    with fixed if fixed.open else sites:
        (_fixed_network if fixed.open else _change_sites)(project, run, outcome)


def _under_present_ids(project: Project, run: Run) -> Outcome:
    """What is marked here goes into new runs, so it must name the sites as the project does today."""
    outcome, ids = project.outcome(run), present_ids(project, run)
    if not ids:
        return outcome
    sites = outcome.case.sites
    return replace(outcome, case=replace(outcome.case, sites=sites.assign(site_id=sites["site_id"].map(ids))))


def _change_sites(project: Project, run: Run, outcome: Outcome) -> None:
    statuses, sites = project.scenario.site_status, outcome.case.sites
    labels = {site.site_id: station_label(site.site_id, site.name) for site in sites.itertuples()}
    left, right = st.columns([5, 4], gap="large")
    with left:
        clicked = views.show_map(
            plan_map(project.streets(run.inputs), outcome, statuses=statuses), "what_if", height=640, clickable=True
        )
    with right:
        if clicked and clicked != st.session_state.get("what_if.clicked"):
            nearest = np.hypot(sites["lon"] - clicked[0], sites["lat"] - clicked[1]).idxmin()
            st.session_state.update({"what_if.clicked": clicked, "what_if.site": sites["site_id"][nearest]})
        site = st.selectbox(
            "Site",
            list(labels),
            None,
            labels.__getitem__,
            "what_if.site",
            "Click one on the map, or search by name.",
            placeholder="Click a site on the map",
        )
        with st.container(horizontal=True):
            for label, status in (("Require", "required"), ("Forbid", "forbidden")):
                st.button(
                    label, disabled=site is None, on_click=shell.callback(partial(_set_status, project, site, status))
                )
        for site_id, status in statuses.items():
            with st.container(horizontal=True, vertical_alignment="center"):
                st.text(f"{status.capitalize()}: {labels.get(site_id, site_id)}", width="stretch")
                st.button(
                    "Undo", f"undo.{site_id}", on_click=shell.callback(partial(_set_status, project, site_id, None))
                )
        st.divider()
        _solve_again(project, run)


def _solve_again(project: Project, run: Run) -> None:
    """Where the scenario has changed since the run, the planner chooses between the two."""
    scenario = project.scenario
    as_run = run.scenario.changed(site_status=scenario.site_status, fixed_network=None)
    if as_run != scenario:
        ways = {"The present scenario": scenario, "This run": as_run}
        help = "They differ. Neither choice changes the present scenario."
        usual = 1 if run.sweep else 0  # a sweep's value never was in the scenario
        scenario = ways[st.radio("Settings from", list(ways), usual, horizontal=True, help=help)]
    if st.button("Solve again from this plan", type="primary", help="With the sites marked here."):
        _start(project, scenario, f"What if, from {run.name}", run)


def _set_status(project: Project, site_id: str | None, status: str | None) -> None:
    def change(scenario: Scenario) -> Scenario:
        statuses = {**scenario.site_status, str(site_id): status}
        return scenario.changed(site_status={key: value for key, value in statuses.items() if value})

    project.change_scenario(change)


def _fixed_network(project: Project, run: Run, outcome: Outcome) -> None:
    st.caption("Builds exactly the ticked stations, and assigns the present demand under the present scenario.")
    base = st.radio(
        "Start from",
        ["This plan", "Today's stations"],
        horizontal=True,
        help="Today's stations are the sites marked existing.",
    )
    sites, plan = outcome.case.sites, outcome.plan
    table = pd.DataFrame(
        {"Station": plan.open, "Added modules": plan.modules, "Name": sites["name"], "Id": sites["site_id"]}
    )
    if base != "This plan":
        now = project.records("sites").table
        now = now[(now["status"] == "existing") | now["site_id"].isin(sites["site_id"])]
        table = pd.DataFrame(
            {"Station": now["status"] == "existing", "Added modules": 0, "Name": now["name"], "Id": now["site_id"]}
        )
    edited = st.data_editor(
        table.sort_values("Station", ascending=False, kind="stable"),
        key=f"network.{run.id}.{base}",
        hide_index=True,
        disabled=["Name", "Id"],
        column_config={"Added modules": st.column_config.NumberColumn(min_value=0, step=1, required=True)},
    )
    built = edited[edited["Station"]]
    these = "this station" if len(built) == 1 else f"these {len(built)} stations"
    if st.button(f"Evaluate {these}", type="primary", disabled=built.empty):
        network = dict(zip(built["Id"], built["Added modules"].astype(int).tolist(), strict=True))
        name = f"Fixed network of {counted(len(built), 'station')}"
        _start(project, project.scenario.changed(fixed_network=network), name, None)


def _start(project: Project, scenario: Scenario, name: str, earlier: Run | None) -> None:
    remember_run(start_run(project, scenario, name[:200], earlier.id if earlier else None).id)
    shell.go_to("scenario")
