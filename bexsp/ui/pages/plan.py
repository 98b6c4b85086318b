"""A run's plan: figures, map, stations, hourly use and downloads."""

from __future__ import annotations

from dataclasses import asdict
from functools import partial

import streamlit as st

from bexsp.analysis.summary import headlines, merge_sentence, proof_sentence, summarise
from bexsp.analysis.tables import station_label, station_table
from bexsp.export.geojson import plan_geojson
from bexsp.export.spreadsheets import PLAN_TABLES, safe_csv
from bexsp.figures.charts import fill_heat_map, progress_chart, use_chart
from bexsp.figures.maps import plan_map
from bexsp.scenario.case import Outcome
from bexsp.ui import live, shell, text, views
from bexsp.ui.picking import pick_run, warn_about

_STATION_COLUMNS = {
    "name": ("Name", None),
    "site_id": ("Id", None),
    "modules": ("Modules", "%d"),
    "slots": ("Slots", "%d"),
    "swaps_per_day": ("Batteries/day", "%.0f"),
    "peak_fill_percent": ("Peak fill", "%.0f%%"),
    "existing": ("Existing", None),
}


@shell.page("plan")
def show() -> None:
    project = shell.need_project()
    run = pick_run(project)
    warn_about(project, run)
    live.follow(project, [run], chart=False)
    outcome = project.outcome(run)
    _headlines(outcome)
    left, right = st.columns([4, 5])
    with left:
        views.show_map(plan_map(project.streets(run.inputs), outcome), "plan")
    with right:
        _stations(outcome)
    _downloads(outcome)
    _hourly_use(outcome)
    with st.expander("Inputs and search"):
        text.notes(outcome.case.notes)
        _search(outcome)


def _headlines(outcome: Outcome) -> None:
    summary = summarise(outcome)
    figures = headlines(summary, outcome.case.scenario)
    for row in (figures[:4], figures[4:]):
        for column, (label, value, help) in zip(st.columns(4), row, strict=True):
            column.metric(label, text.plain(value), help=help)
    st.success(proof_sentence(summary.objective, summary.lower_bound))
    text.notes(filter(None, [merge_sentence(outcome)]))


def _stations(outcome: Outcome) -> None:
    table = station_table(outcome)
    shown = [name for name in _STATION_COLUMNS if name != "existing" or table["existing"].any()]
    config = {
        name: st.column_config.NumberColumn(title, format=style) if style else title
        for name, (title, style) in _STATION_COLUMNS.items()
    }
    st.dataframe(table[shown], hide_index=True, column_config=config, height=560)


def _downloads(outcome: Outcome) -> None:
    with st.container(horizontal=True):
        views.download("GeoJSON", "plan.geojson", lambda: plan_geojson(outcome))
        for name in PLAN_TABLES:
            views.download(
                f"{name.replace('_', ' ').capitalize()} (CSV)", f"{name}.csv", partial(_csv, outcome, name)
            )


def _csv(outcome: Outcome, name: str) -> bytes:
    return safe_csv(PLAN_TABLES[name](outcome))


def _hourly_use(outcome: Outcome) -> None:
    stations = station_table(outcome)
    st.subheader("Battery use by hour", anchor=False)
    network, one = st.columns(2, vertical_alignment="bottom")
    with network:
        st.markdown("**The whole network**")
        views.show_chart(use_chart(outcome), "network")
    with one:
        labels = {s.Index: station_label(s.site_id, s.name) for s in stations.itertuples()}
        site = st.selectbox("Station", list(labels), format_func=labels.get, help="The busiest come first.")
        if site is not None:
            views.show_chart(use_chart(outcome, site), "station")
    views.show_chart(fill_heat_map(outcome), "heat")


def _search(outcome: Outcome) -> None:
    result = outcome.result
    st.caption(f"The search ended after {result.seconds:.0f} s: {result.status}.")
    views.show_chart(progress_chart(result.history, outcome.case.scenario.equipment.currency), "search")
    if result.operators:
        titles = {"name": "Operator", "calls": "Calls", "improvements": "Improvements"}
        numbers = {"gain": "Objective saved", "seconds": "Time (s)"}
        config = titles | {
            name: st.column_config.NumberColumn(title, format="%.1f") for name, title in numbers.items()
        }
        st.dataframe([asdict(stats) for stats in result.operators], column_config=config)
