"""How many vans a plan needs, where they drive and what they cost."""

from __future__ import annotations

from functools import partial

import streamlit as st

from bexsp.export.vans import drivers_csv, vans_geojson
from bexsp.figures.canvas import Drawing
from bexsp.figures.vans import battery_chart, day_chart, places_map, routes_map
from bexsp.routing.solving import compile_kernels
from bexsp.scenario.case import Outcome
from bexsp.ui import shell, text, views
from bexsp.ui.job_panel import job_panel
from bexsp.ui.vans import settings as van_settings
from bexsp.ui.vans.depot import depot_map
from bexsp.vans import wording
from bexsp.vans.result import VanPlan
from bexsp.vans.settings import VanSettings
from bexsp.vans.stops import charger_table, depot_of, stop_table
from bexsp.workspace.project import Project
from bexsp.workspace.runs import Run
from bexsp.workspace.vans import VANS

#: The settings that put something on the map.
_PLACES = ("depot", "stop_file", "keep_stations", "charger_stations", "charger_file", "new_chargers")


def show(project: Project, run: Run, outcome: Outcome) -> None:
    """The tab. What comes and goes has a container, so that the map keeps its place and is not loaded again."""
    settings = VANS.settings(project)
    compile_kernels(settings.charging, apart=True)  # while the planner looks at the settings
    van_settings.show(project, run, outcome, settings)
    with st.container():
        plan = job_panel(VANS, project, run, start="Plan the vans", again="Plan the vans again.")
        if plan:
            text.warnings(wording.warnings(plan))
            views.metrics(wording.headlines(plan))
    left, right = st.columns([5, 4], gap="large")
    van = None
    with right:
        if plan:
            van = _pick_van(plan)
            _findings(plan)
        else:
            st.markdown("Find how many vans the stops on this map need, where they drive and what they cost.")
            st.info(wording.OWN_CHARGING)
    with left:
        depot_map(project, run, settings, _drawing(project, run, outcome, plan, van), "vans.map")
    if plan:
        _details(plan, van)


def _drawing(project: Project, run: Run, outcome: Outcome, plan: VanPlan | None, van: int | None) -> Drawing:
    streets, settings = project.streets(run.inputs), VANS.settings(project)
    if plan and _same_places(plan.settings, settings):
        return routes_map(streets, plan, van)
    depot = depot_of(outcome, streets, settings)
    return places_map(streets, depot, stop_table(outcome, settings), charger_table(outcome, settings), plan)


def _same_places(one: VanSettings, other: VanSettings) -> bool:
    return all(getattr(one, name) == getattr(other, name) for name in _PLACES)


def _pick_van(plan: VanPlan) -> int | None:
    if plan.vans == 1:
        return None
    labels = {"All vans": None} | {f"Van {van}": van for van in plan.by_van.index}
    return labels[st.selectbox("Van", list(labels), label_visibility="collapsed", width=200)]


def _findings(plan: VanPlan) -> None:
    for sentence in wording.findings(plan):
        st.markdown(text.plain(sentence))
    views.text_table(wording.cost_table(plan))
    with st.container(horizontal=True):
        views.download("Routes (GeoJSON)", "van_routes.geojson", partial(vans_geojson, plan))
        views.download("Driver's list (CSV)", "drivers_list.csv", partial(drivers_csv, plan))
    shell.link("business", "See the vans in the business case")


def _details(plan: VanPlan, van: int | None) -> None:
    if len(plan.left_out):
        st.subheader("Stops that no van can serve", anchor=False)
        st.table(wording.left_out_table(plan.left_out).map(text.plain), hide_index=True)  # wraps the reasons
    st.subheader("Each van's day", anchor=False)
    views.show_chart(day_chart(plan, van), "vans.day")
    views.show_chart(battery_chart(plan, van), "vans.battery")
    views.text_table(wording.van_table(plan))
    with st.expander("Driver's list"):
        calls = wording.drivers_list(plan)
        st.dataframe(calls if van is None else calls[calls["Van"] == van], hide_index=True)
    text.notes(wording.notes(plan))
