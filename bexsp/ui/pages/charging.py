"""The grid connection and the electricity cost of each station."""

from __future__ import annotations

from functools import partial
from typing import Any

import streamlit as st

from bexsp.charging.plan import ChargingPlan
from bexsp.charging.settings import ChargingSettings
from bexsp.charging.stations import cost_by_connection
from bexsp.export.handover import Handover
from bexsp.figures.charging import (
    charging_headlines,
    connection_chart,
    power_chart,
    ready_chart,
    schedules_table,
    station_pairs,
)
from bexsp.inputs.prices import read_curve
from bexsp.ui import shell, text, uploads, views
from bexsp.ui.forms import Form
from bexsp.ui.job_panel import job_panel
from bexsp.ui.picking import pick_run, pick_station, warn_about
from bexsp.ui.tariff import tariff_panel
from bexsp.workspace.charging import CHARGING
from bexsp.workspace.drafts import Upload
from bexsp.workspace.project import Project
from bexsp.workspace.runs import Run


@shell.page("charging")
def show() -> None:
    project = shell.need_project()
    run = pick_run(project)
    warn_about(project, run)
    settings = CHARGING.settings(project)
    _settings(project, run, settings)
    shown = tariff_panel(project, settings, run.scenario.equipment)
    if plan := job_panel(CHARGING, project, run, start="Plan charging", again="Plan the charging again."):
        _results(Handover(run.name, project.outcome(run), project.streets(run.inputs), plan), plan, shown)


def _settings(project: Project, run: Run, settings: ChargingSettings) -> None:
    save = partial(CHARGING.change_settings, project)
    form, equipment = Form(f"{project.id}.charging", settings, save), run.scenario.equipment

    def take_curve(files: list[Upload]) -> None:
        curve = read_curve(project.keep_file(*files[0]))
        settings.changed(curve=curve).battery(equipment)  # refuses a curve that cannot be used
        save({"curve": curve})

    form.row("grid_kw", "peak_price", "keep_ready", columns=4)
    with st.expander("Battery and charger (assumptions for a scooter pack)"):
        form.row("battery_kwh", "return_percent", "ready_percent")
        form.row("charger_kw", "efficiency_percent", "step_minutes")
        uploads.uploader(
            "Charging curve",
            "curve",
            take_curve,
            help="A table with the columns soc and kw. It replaces the assumed curve.",
        )
        if settings.curve:
            st.button(
                f"Drop the uploaded curve of {len(settings.curve)} points",
                on_click=shell.callback(partial(save, {"curve": None})),
            )


def _results(handover: Handover, plan: ChargingPlan, shown: tuple[str, ...]) -> None:
    """`shown` are the notes that the page has already."""
    outcome = handover.outcome
    currency = outcome.case.scenario.equipment.currency
    views.metrics(charging_headlines(plan, currency))
    text.notes(
        [
            *(note for note in plan.notes if note not in shown),
            "Postponed charging uses up the reserve that absorbs busy days. Keep some batteries ready to limit that.",
        ]
    )
    _charts(plan, None, currency)
    st.subheader("Grid connections", anchor=False)
    st.caption("A station needs a connection of its own peak. A smaller one leaves less room in the cheap hours.")
    st.dataframe(schedules_table(plan, currency), hide_index=True, width="content")
    _stations_table(handover, plan, currency)
    with st.container(horizontal=True, vertical_alignment="center"):
        views.download("Stations (CSV)", "stations.csv", partial(handover.csv, "stations"))
        views.download("Schedule (CSV)", "charging_schedule.csv", partial(handover.csv, "charging_schedule"))
        shell.link("plan", "The report and the GeoJSON now include the charging")
    st.subheader("One station", anchor=False)
    site = pick_station(outcome)
    if site is not None:
        _charts(plan, site, currency)
        key = (outcome.plan.objective, plan.settings, site)
        if st.session_state.get("connection.for") != key:
            with st.spinner("Trying other connections"):
                st.session_state["connection.costs"] = cost_by_connection(outcome, plan, site)
                st.session_state["connection.for"] = key
        sizes, costs = st.session_state["connection.costs"]
        views.show_chart(connection_chart(sizes, costs, currency), "connection.chart")


def _stations_table(handover: Handover, plan: ChargingPlan, currency: str) -> None:
    stations = handover.stations
    number = partial(st.column_config.NumberColumn, format="%.2f")
    figures: dict[str, Any] = {}
    config: dict[str, Any] = {}
    for schedule, pair in station_pairs(plan).items():
        kw, cost = f"{schedule} (kW)", f"{schedule} ({currency}/day)"
        figures |= {kw: pair["kw"], cost: pair["cost"]}
        config |= {kw: number(), cost: number(f"{currency}/day", help="The electricity at the power on its left.")}
    figures["kWh/day"], config["kWh/day"] = stations["energy_kwh"], number()
    table = stations[["name", "slots"]].rename(columns=str.capitalize).assign(**figures)
    st.dataframe(table, hide_index=True, column_config=config, height=280)


def _charts(plan: ChargingPlan, site: int | None, currency: str) -> None:
    power, ready = st.columns([3, 2])
    with power:
        views.show_chart(power_chart(plan, site, currency), f"power.{site}")
    with ready:
        views.show_chart(ready_chart(plan, site), f"ready.{site}")
