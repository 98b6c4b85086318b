"""The vans' settings: five in sight, and the rest folded away."""

from __future__ import annotations

from functools import partial
from typing import Literal

import streamlit as st

from bexsp.analysis.tables import station_label, station_table
from bexsp.inputs.report import some_of
from bexsp.scenario.case import Outcome
from bexsp.ui import shell, text, uploads
from bexsp.ui.forms import Form, bound
from bexsp.ui.vans.depot import depot_field
from bexsp.vans.settings import CHOICES, VanSettings
from bexsp.workspace.project import Project
from bexsp.workspace.runs import Run
from bexsp.workspace.van_chargers import choose_vehicle
from bexsp.workspace.vans import VANS, upload_places

_COLUMNS = 4
_FILES = {
    "stop_file": "A table with longitude and latitude, and optionally id, name, hours, batteries and minutes.",
    "charger_file": "A table with longitude and latitude, and optionally id and name.",
}


def show(project: Project, run: Run, outcome: Outcome, settings: VanSettings) -> None:
    """Each change is saved with the project, for all its runs."""
    form = van_form(project, settings)
    restocks = settings.purpose == "restock"
    vehicle, purpose, load, reach, shift = st.columns([5, 8, 6, 6, 6], vertical_alignment="bottom")
    with vehicle:
        vehicle_field(project, settings)
    with purpose:
        form.field("purpose", format_func=CHOICES["purpose"].get)
    with load:
        form.field("load", disabled=not restocks)
    with reach:
        form.field("range_km")
    with shift:
        form.field("shift_hours")
    with st.expander("More settings: stops, van, costs and chargers"):
        stops, van, costs, chargers, search = st.tabs(["Stops", "Van and depot", "Costs", "Chargers", "Search"])
        with stops:
            of_batteries = ("battery_minutes", *("restock_percent",) * settings.visits_stations)
            form.row("days_a_year", "visit_minutes", *of_batteries * restocks, columns=_COLUMNS)
            _file(project, run, settings, "stop_file")
            if settings.stop_file:
                form.field("keep_stations")
        with van:
            form.row("shift_start", "speed_kmh", "kwh_per_100_km", "reload_minutes")
            with st.container(width=320):
                depot_field(project, run, settings)
        with costs:
            st.caption(text.plain(f"Assumptions, in {outcome.case.scenario.equipment.currency}."))
            form.row("van_cost", "driver_cost", "km_cost", "kwh_price")
        with chargers:
            _charging(form, settings)
            station_field(form, outcome, "charger_stations")
            _new_chargers(form, settings)
            _file(project, run, settings, "charger_file")
        with search:
            form.row("time_limit", "seed", columns=_COLUMNS)


def van_form(project: Project, settings: VanSettings) -> Form:
    """For the vans' settings, on either tab."""
    return Form(f"{project.id}.vans", settings, partial(VANS.change_settings, project))


def vehicle_field(project: Project, settings: VanSettings) -> None:
    """A change brings the vehicle's own figures with it."""
    form = Form(f"{project.id}.vans", settings, lambda changes: choose_vehicle(project, changes["vehicle"]))
    form.field("vehicle", format_func=CHOICES["vehicle"].get)


def _new_chargers(form: Form, settings: VanSettings) -> None:
    if new := settings.new_chargers:
        names = some_of(station_label(place.id, place.name) for place in new.places)
        st.caption(text.plain(f"New chargers, from the tab Where to build chargers: {names}."))
        st.button("Remove the new chargers", on_click=shell.callback(partial(form.save, {"new_chargers": None})))


def _charging(form: Form, settings: VanSettings) -> None:
    rule, power, plug = st.columns([2, 1, 1], vertical_alignment="bottom")
    with rule:
        form.field("charging", format_func=CHOICES["charging"].get)
    with power:
        form.field("charger_kw")
    with plug:
        form.field("plug_minutes")
    if settings.charging == "queues":
        form.row("queue_pattern", "queue_length", "overtime_hours", "late_cost")
    elif settings.charging == "random-queues":
        form.row("charger_use", columns=_COLUMNS)
    form.field("depot_charger")


def station_field(form: Form, outcome: Outcome, name: str) -> None:
    """For a setting that lists stations. Those that were picked for another run's plan stay picked."""
    labels = {each.site_id: station_label(each.site_id, each.name) for each in station_table(outcome).itertuples()}
    field, stations = type(form.settings).model_fields[name], getattr(form.settings, name)
    elsewhere = [station for station in stations if station not in labels]
    bound(
        st.multiselect,
        str(field.title),
        f"{form.key}.{name}",
        [station for station in stations if station in labels],
        lambda picked: form.save({name: (*elsewhere, *picked)}),
        options=list(labels),
        format_func=labels.__getitem__,
        placeholder="None",
        help=field.description,
    )


def _file(project: Project, run: Run, settings: VanSettings, name: Literal["stop_file", "charger_file"]) -> None:
    field = VanSettings.model_fields[name]
    uploads.uploader(
        str(field.title),
        f"vans.{name}",
        lambda files: upload_places(project, run, name, files[0]),
        help=f"{field.description} {_FILES[name]}",
    )
    if file := getattr(settings, name):
        text.notes(file.notes)
        remove = shell.callback(partial(VANS.change_settings, project, {name: None}))
        st.button(f"Remove the {str(field.title).lower()}", on_click=remove)
