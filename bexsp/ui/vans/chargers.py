"""Where to build chargers for the vans, so that their rounds work in every season."""

from __future__ import annotations

from functools import partial

import streamlit as st

from bexsp.analysis.proof import counted
from bexsp.export.van_chargers import chargers_geojson, rounds_csv
from bexsp.figures.van_chargers import chargers_map, sites_map, temperature_chart
from bexsp.routing.chargers.solving import compile_kernels
from bexsp.scenario.case import Outcome
from bexsp.ui import shell, text, views
from bexsp.ui.job_panel import job_panel
from bexsp.ui.vans import charger_settings
from bexsp.ui.vans.depot import depot_map
from bexsp.vans.settings import VanSettings
from bexsp.vans.siting import tables, wording
from bexsp.vans.siting.result import ChargerStudy
from bexsp.vans.siting.settings import SitingSettings
from bexsp.vans.siting.sites import site_table
from bexsp.vans.stops import depot_of, stop_table
from bexsp.vans.wording import left_out_table
from bexsp.workspace.project import Project
from bexsp.workspace.runs import Run
from bexsp.workspace.van_chargers import VAN_CHARGERS
from bexsp.workspace.vans import VANS

_AGAIN = "Find the chargers again."
#: The settings that put something on the map.
_VAN_PLACES = ("depot", "stop_file", "keep_stations", "charger_stations", "charger_file")
_SITES = ("at_stations", "not_at", "site_file")
_VERDICT_BOXES = {"holds": st.success, "reroute": st.info, "fails": st.warning, "unknown": st.warning}


def show(project: Project, run: Run, outcome: Outcome) -> None:
    """The tab. What comes and goes has a container, so that the map keeps its place and is not loaded again."""
    vans, settings = VANS.settings(project), VAN_CHARGERS.settings(project)
    compile_kernels(apart=True)  # while the planner looks at the settings
    charger_settings.show(project, run, outcome, vans, settings)
    with st.container():
        study = job_panel(VAN_CHARGERS, project, run, start="Find the chargers", again=_AGAIN)
        if study:
            if study.settings == settings and not study.is_for(vans):
                st.warning(f"These results are for earlier settings. {_AGAIN}")
            text.warnings(wording.warnings(study))
            views.metrics(wording.headlines(study))
    left, right = st.columns([5, 4], gap="large")
    season, number = 0, None
    with right:
        if study:
            season, number = _pick_rounds(study)
            _findings(project, run, study, vans)
        else:
            _invitation(vans, settings)
    with left:
        streets = project.streets(run.inputs)
        if study and _same_places(study, vans, settings):
            drawing = chargers_map(streets, study, season, number)
        else:
            depot, sites = depot_of(outcome, streets, vans), site_table(outcome, vans, settings)
            drawing = sites_map(streets, depot, stop_table(outcome, vans), sites)
        depot_map(project, run, vans, drawing, "van_chargers.map")
    if study:
        _details(study, season, number)


def _same_places(study: ChargerStudy, vans: VanSettings, settings: SitingSettings) -> bool:
    """Otherwise the map shows the places of the next search."""
    of_vans = all(getattr(study.vans, name) == getattr(vans, name) for name in _VAN_PLACES)
    return of_vans and all(getattr(study.settings, name) == getattr(settings, name) for name in _SITES)


def _invitation(vans: VanSettings, settings: SitingSettings) -> None:
    seasons = ", ".join(f"{season.name} at {season.celsius:g} °C" for season in settings.seasons)
    st.markdown(
        "Find which of the sites on this map should get a charger, so that the rounds work all year at the least cost. "
        "In the cold, a charge of the same length adds less range."
    )
    st.markdown(text.plain(f"The seasons are {seasons}."))
    if vans.vehicle == "van":
        st.info("In a city a van seldom needs a charger on its way. For a short range, choose the cargo bike.")


def _pick_rounds(study: ChargerStudy) -> tuple[int, int | None]:
    """The coldest season comes first."""
    seasons = study.settings.seasons
    names = [f"{season.name}, {season.celsius:g} °C" for season in seasons]
    first, second = st.columns(2)
    name = first.selectbox("Season", names, seasons.index(study.settings.coldest), label_visibility="collapsed")
    season = names.index(name)
    rounds = {"All rounds": None} | {
        f"Round {number}" + f", {counted(charges, 'charge')}" * bool(charges): number
        for number, charges in study.by_round.loc[season, "charges"].items()
    }
    return season, rounds[second.selectbox("Round", list(rounds), label_visibility="collapsed")]


def _findings(project: Project, run: Run, study: ChargerStudy, vans: VanSettings) -> None:
    for sentence in wording.findings(study):
        st.markdown(text.plain(sentence))
    if len(study.built):
        _take_over(project, run, study, in_use=vans.new_chargers == study.new_chargers, stale=not study.is_for(vans))
    with st.container(horizontal=True):
        views.download("Chargers (GeoJSON)", "van_chargers.geojson", partial(chargers_geojson, study))
        views.download("Rounds (CSV)", "rounds_by_season.csv", partial(rounds_csv, study))
    st.caption(wording.MODEL)


def _take_over(project: Project, run: Run, study: ChargerStudy, *, in_use: bool, stale: bool) -> None:
    def use() -> None:
        VANS.change_settings(project, {"new_chargers": study.new_chargers})
        VANS.start(project, run)
        st.session_state["vans.tab"] = "Routes"

    st.button(
        "The routes use these chargers" if in_use else "Use these chargers in the routes",
        help="Plans the vans with them, by the clock, and counts their cost with the vans'.",
        on_click=shell.callback(use),
        disabled=in_use or stale,
        icon=":material/check:" if in_use else ":material/ev_station:",
    )


def _details(study: ChargerStudy, season: int, number: int | None) -> None:
    if len(chargers := tables.charger_table(study)):
        st.subheader("The chargers", anchor=False)
        views.text_table(chargers)
    if len(study.left_out):
        st.subheader("Stops that are left out", anchor=False)
        st.table(left_out_table(study.left_out).map(text.plain), hide_index=True)  # wraps the reasons
    st.subheader("Each season's rounds", anchor=False)
    views.text_table(tables.season_table(study))
    with st.expander("The calls of the rounds on the map"):
        calls, shown = tables.rounds_list(study), study.calls["season"] == season
        st.dataframe(calls[shown if number is None else shown & (calls["Round"] == number)], hide_index=True)
    if study.mean:
        st.subheader("Would a plan for the mean temperature do?", anchor=False)
        verdict, *more = wording.mean_findings(study)
        coldest = study.settings.seasons.index(study.settings.coldest)
        _VERDICT_BOXES[study.mean.seasons[coldest].verdict](text.plain(verdict))
        st.markdown(text.plain(" ".join(more)))
        views.text_table(tables.mean_table(study))
        st.subheader("Cost against temperature", anchor=False)
        views.show_chart(temperature_chart(study), "van_chargers.temperature")
    text.notes(wording.notes(study))
