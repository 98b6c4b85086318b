"""A run's plan: figures, map, stations, hourly use and downloads."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict
from functools import partial

import streamlit as st

from bexsp.analysis.headline_rows import headline_rows
from bexsp.analysis.headlines import proof_sentence, remarks
from bexsp.analysis.summary import summarise
from bexsp.analysis.tables import addresses_add_to_names, assignment_table, station_table
from bexsp.analysis.unserved import REASONS, unserved_table
from bexsp.export.handover import Handover
from bexsp.export.report import html_report
from bexsp.figures.charts import busiest_day, detour_chart, fill_heat_map, progress_chart, unserved_chart, use_chart
from bexsp.figures.maps import catchment_map, plan_map, unserved_map
from bexsp.inputs.streets.network import Streets
from bexsp.scenario.case import Outcome
from bexsp.ui import live, shell, text, views
from bexsp.ui.fixes import offer_cover_most
from bexsp.ui.picking import manage_run, pick_run, pick_station, warn_about
from bexsp.workspace.days import outcome_with_days
from bexsp.workspace.handover import run_handover

_STATION_COLUMNS = {
    "name": ("Name", None),
    "address": ("Nearest crossing", None),
    "modules": ("Modules", "%d"),
    "slots": ("Slots", "%d"),
    "swaps_per_day": ("Batteries/day", "%.0f"),
    "peak_fill_percent": ("Peak fill", "%.0f%%"),
    "existing": ("Existing", None),
    "site_id": ("Id", None),
}
_NAME_PIXELS, _LONE_NAME_PIXELS = 160, 220  # so that long names leave room for the figures


@shell.page("plan")
def show() -> None:
    project = shell.need_project()
    with st.container(horizontal=True):
        run = pick_run(project)
        manage_run(project, run)
    warn_about(project, run)
    if run.offers_cover_most:
        offer_cover_most(project, run.id)
    live.follow(project, [run], chart=False)
    outcome, streets = outcome_with_days(project, run), project.streets(run.inputs)
    _headlines(outcome)
    left, right = st.columns([4, 5])
    with left:
        views.show_map(plan_map(streets, outcome), "plan")
    with right:
        _stations(outcome)
    _downloads(run_handover(project, run, outcome))
    views_by_title: dict[str, Callable[[], None]] = {
        "Battery use by hour": partial(_hourly_use, outcome),
        "Whom a station serves": partial(_catchment, streets, outcome),
        "Unserved demand": partial(_unserved, streets, outcome),
        "Inputs and search": partial(_search, outcome),
    }
    for tab, draw in zip(
        st.tabs(list(views_by_title), key="plan.tab", on_change="rerun"), views_by_title.values(), strict=True
    ):
        if tab.open:
            with tab:
                draw()


def _headlines(outcome: Outcome) -> None:
    summary = summarise(outcome)
    rows = headline_rows(summary, outcome.case.scenario)
    for row in rows:
        for column, (label, value, help) in zip(st.columns(max(map(len, rows))), row, strict=False):
            column.metric(label, text.plain(value), help=help)
    if outcome.case.scenario.fixed_network is None and not summary.shortfall:
        st.success(text.plain(proof_sentence(summary, outcome.case.scenario)))
    text.notes(remarks(outcome))
    if summary.days_short:
        shell.link("real_days", f"It runs short on {summary.days_short:,} of {summary.days:,} days: see when and where")


def _stations(outcome: Outcome) -> None:
    table = station_table(outcome)
    says_nothing = {
        "existing": not table["existing"].any(),
        "address": not addresses_add_to_names(table),
    }
    shown = [name for name in _STATION_COLUMNS if not says_nothing.get(name)]
    config = {
        name: st.column_config.NumberColumn(title, format=style) if style else title
        for name, (title, style) in _STATION_COLUMNS.items()
    }
    width = _LONE_NAME_PIXELS if says_nothing["address"] else _NAME_PIXELS
    for name in ("name", "address"):
        config[name] = st.column_config.TextColumn(_STATION_COLUMNS[name][0], width=width)
    st.dataframe(table[shown], hide_index=True, column_config=config, height=560)


def _downloads(handover: Handover) -> None:
    with st.container(horizontal=True):
        views.download("Report (HTML)", "report.html", partial(html_report, handover), type="primary")
        views.download("GeoJSON", "plan.geojson", handover.geojson)
        for name in handover.table_names:
            views.download(f"{name.replace('_', ' ').capitalize()} (CSV)", f"{name}.csv", partial(handover.csv, name))


def _hourly_use(outcome: Outcome) -> None:
    if day := busiest_day(outcome):
        st.caption(text.plain(f"The bars are the average of the plan's days. The busiest of them is: {day[1]}."))
    network, one = st.columns(2, vertical_alignment="bottom")
    with network:
        st.markdown("**The whole network**")
        views.show_chart(use_chart(outcome), "network")
    with one:
        views.show_chart(use_chart(outcome, pick_station(outcome)), "station")
    help = "The busiest day is the one on which the whole network has the most slots in use."
    shown = day and st.radio("Each station on", ["The busiest day", "The average day"], horizontal=True, help=help)
    views.show_chart(fill_heat_map(outcome, busiest=shown == "The busiest day"), "heat")


def _catchment(streets: Streets, outcome: Outcome) -> None:
    left, right = st.columns([4, 5])
    with right:
        site = pick_station(outcome)
        riders = assignment_table(outcome).query(f"site == {site}")
        if site is None or riders.empty:
            st.info("No rider is sent here.")
            return
        station = station_table(outcome).loc[site]
        figures = {
            "Riders a day": f"{station['riders_per_day']:,.1f}",
            "Mean detour": f"{60 * station['mean_detour_minutes']:,.0f} s",
            "Longest detour": f"{60 * riders['detour_minutes'].max():,.0f} s",
        }
        views.metrics(figures)
        views.show_chart(detour_chart(riders), "detours")
    with left:
        views.show_map(catchment_map(streets, outcome, site, riders), "catchment", height=480)


def _unserved(streets: Streets, outcome: Outcome) -> None:
    table = unserved_table(outcome)
    reasons = [reason for reason in REASONS if table[reason].sum() >= 0.005]
    if not reasons:
        st.success("Every rider is served.")
        return
    left, right = st.columns([4, 5])
    with left:
        views.show_map(unserved_map(streets, table, reasons), "unserved", height=480)
    with right:
        for reason in reasons:
            st.markdown(f"**{reason}: {table[reason].sum():,.1f} batteries a day.** {REASONS[reason]}")
        views.show_chart(unserved_chart(table, reasons), "unserved_hours")


def _search(outcome: Outcome) -> None:
    result = outcome.result
    text.notes(note for note in outcome.case.notes if note not in outcome.case.warnings)
    if not result.history:
        return
    st.caption(f"The search ended after {result.seconds:.0f} s: {result.status}.")
    views.show_chart(progress_chart(result.history, outcome.case.scenario.equipment.currency), "search")
    if result.operators:
        titles = {"name": "Operator", "calls": "Calls", "improvements": "Improvements"}
        numbers = {"gain": "Objective saved", "seconds": "Time (s)"}
        config = titles | {name: st.column_config.NumberColumn(title, format="%.1f") for name, title in numbers.items()}
        st.dataframe([asdict(stats) for stats in result.operators], column_config=config)
