"""The trips, and how they become swaps."""

from __future__ import annotations

from functools import lru_cache, partial

import streamlit as st

from bexsp.demand.daily import daily_demand
from bexsp.figures.charts import bars, hourly_chart
from bexsp.figures.maps import demand_map
from bexsp.inputs.report import is_warning
from bexsp.inputs.synthetic import SYNTHETIC, commuting_trips
from bexsp.inputs.trips.reader import TEMPLATE
from bexsp.scenario.settings import DemandSettings
from bexsp.ui import shell, text, uploads, views
from bexsp.ui.forms import Form, bound
from bexsp.workspace.drafts import change_draft, set_made_input
from bexsp.workspace.project import Project

_daily_demand = lru_cache(maxsize=2)(daily_demand)


@shell.page("trips")
def show() -> None:
    project = shell.need_project()
    shell.need_inputs(project, "streets")
    scenario = project.scenario
    left, right = st.columns([5, 4], gap="large")
    with left:
        st.subheader("1. Trips", anchor=False)
        with shell.messages():
            _sources(project)
        if "trips" not in project.inputs:
            shell.link("survey", "No trips yet? Choose sites by asking riders")
            return
        report = st.container()
        st.subheader("2. From trips to swaps", anchor=False)
        _settings(Form.of_scenario(project, scenario, "demand"), scenario.demand)
        shell.link("scenario", "Next: the scenario")
    with right, shell.messages():
        with st.spinner("Placing the trips on the streets"):
            daily = _daily_demand(project.streets(), project.records("trips"), scenario.demand)
        text.notes(filter(is_warning, daily.trips.notes))
        notes = [note for note in daily.trips.notes if not is_warning(note)]
        trips, swaps = st.columns(2)
        trips.metric("Rides a day", f"{daily.trips_per_day:,.0f}", help=f"Averaged over {daily.days:.4g} days.")
        swaps.metric(
            "Batteries swapped a day", f"{daily.batteries_by_hour.sum():,.0f}", help="The demand that a plan serves."
        )
        views.show_chart(
            hourly_chart([bars(daily.batteries_by_hour, "Batteries")], "Batteries swapped", height=220), "hours"
        )
        about_time = [note for note in notes if "time" in note.lower()]
        text.notes(about_time)
        views.show_map(demand_map(project.streets(), daily), "demand", height=460)
        with report:
            if SYNTHETIC in daily.trips.notes:
                st.warning(SYNTHETIC)
            uploads.row_report(project, "trips", daily.trips)
            text.notes(note for note in notes if note not in (*about_time, SYNTHETIC))


def _sources(project: Project) -> None:
    saved = project.inputs.get("trips")
    if saved:
        st.success(text.plain(saved["label"]))
    with st.expander("Load other trips" if saved else "Load trips", expanded=not saved):
        way = st.radio(
            "Trips from",
            ["Files", "Synthetic commuting"],
            horizontal=True,
            help="With no trips at hand, bexsp can make some up.",
        )
        if way == "Files":
            uploads.table_uploader(
                project,
                "trips",
                "Trip files",
                "CSV (also gzipped or zipped), xlsx or Parquet; JSON (also MDS) or JSON Lines; or lines or tracks in "
                "GeoJSON, GeoPackage, GPX, KML or a zipped shapefile. Several are joined.",
            )
            uploads.uploader(
                "Places file, if trips name stations or zones",
                "places",
                lambda files: change_draft(project, "trips", places=files),
                help="Gives a position or an outline for each id.",
            )
            views.download("Template CSV", "trips_template.csv", TEMPLATE.encode)
        else:
            count = st.number_input("Trips a day", 2, 1_000_000, 10_000, 1000, help="Half to work and half back home.")
            if st.button("Make synthetic trips"):
                set_made_input(
                    project, "trips", commuting_trips(project.streets(), count), "Synthetic commuting demand"
                )
                st.rerun()
    uploads.reading_options(project, "trips")


def _settings(form: Form, settings: DemandSettings) -> None:
    def set_share(kind: int, share: float) -> None:
        form.save({"battery_mix": (*settings.battery_mix[:kind], share, *settings.battery_mix[kind + 1 :])})

    form.row("swap_rule", "range_km" if settings.swap_rule == "range" else "swap_percent", "rides_per_record")
    st.caption("Share of vehicles by the batteries that they carry")
    for kind, column in enumerate(st.columns(4)):
        with column:
            label, share = f"With {kind + 1} (%)", settings.battery_mix[kind]
            help = "For trips that give no battery count. The shares are scaled to add up to 100%."
            bound(
                st.number_input,
                label,
                f"{form.key}.mix.{kind}",
                share,
                partial(set_share, kind),
                min_value=0.0,
                step=10.0,
                format="%g",
                help=help,
            )
    with st.expander("Dates, speed and more"):
        form.field("weekdays")
        form.row("first_date", "last_date", "days")
        form.row("profile", "speed_kmh", "snap_metres")
