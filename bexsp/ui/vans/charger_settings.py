"""The settings for siting the vans' chargers: four in sight, and the rest folded away."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import count

import streamlit as st

from bexsp.scenario.case import Outcome
from bexsp.ui import shell, text, uploads
from bexsp.ui.forms import Form
from bexsp.ui.vans.settings import station_field, van_form, vehicle_field
from bexsp.vans.settings import VanSettings
from bexsp.vans.siting import wording
from bexsp.vans.siting.settings import MOST_SEASONS, Season, SitingSettings
from bexsp.workspace.project import Project
from bexsp.workspace.runs import Run
from bexsp.workspace.van_chargers import VAN_CHARGERS, upload_sites

_COLUMNS = 4
_SEASON_WIDTHS = {"name": 5, "celsius": 4, "days": 4}
_NEW_SEASON = {"celsius": -8, "days": 10}  # a cold spell, which is what a planner most often adds


def show(project: Project, run: Run, outcome: Outcome, vans: VanSettings, settings: SitingSettings) -> None:
    """Each change is saved with the project, for all its runs."""
    form = Form(f"{project.id}.van_chargers", settings, partial(VAN_CHARGERS.change_settings, project))
    vehicle, reach, cost, stop = st.columns(_COLUMNS, vertical_alignment="bottom")
    with vehicle:
        vehicle_field(project, vans)
    with reach:
        van_form(project, vans).field("range_km")
    with cost:
        form.field("charger_cost")
    with stop:
        form.field("stop_minutes")
    with st.expander("Seasons: their temperatures and days"):
        _seasons(form, settings)
    with st.expander("More settings: sites, costs, rounds and the charging curve"):
        sites, costs, rounds, curve, search = st.tabs(["Sites", "Costs", "Rounds", "Charging curve", "Search"])
        with sites:
            _sites(project, run, outcome, form, settings)
        with costs:
            currency = outcome.case.scenario.equipment.currency
            st.caption(text.plain(f"Assumptions, in {currency}. The costs of driving are those of the tab Routes."))
            form.row("life_years", "running_cost", columns=_COLUMNS)
        with rounds:
            st.caption("The depot, the stops, the load and the shift are those of the tab Routes.")
            form.row("longest_round_km", "range_loss_percent", columns=_COLUMNS - 1)
            form.field("revisits")
        with curve:
            st.caption(text.plain(wording.charge_in_words(vans, settings)))
            form.row("curve_base", "curve_per_degree", "curve_taper")
        with search:
            form.row("time_limit", "seed", columns=_COLUMNS - 1)


def _seasons(form: Form, settings: SitingSettings) -> None:
    def save(seasons: tuple[Season, ...]) -> None:
        form.save({"seasons": seasons})

    seasons = settings.seasons
    st.caption("The four that are given at first are assumptions: replace them with your city's.")
    for number in range(len(seasons)):
        _season(f"{form.key}.season.{number}", number, seasons, save)
    text.notes(wording.of_seasons(settings))
    name = next(name for n in count(len(seasons) + 1) if (name := f"Season {n}") not in {s.name for s in seasons})
    add = shell.callback(partial(save, (*seasons, Season(name=name, **_NEW_SEASON))))
    st.button("Add a season", on_click=add, disabled=len(seasons) >= MOST_SEASONS)


def _season(key: str, number: int, seasons: tuple[Season, ...], save: Callable[[tuple[Season, ...]], None]) -> None:
    before, season, after = seasons[:number], seasons[number], seasons[number + 1 :]
    form = Form(key, season, lambda changes: save((*before, season.changed(**changes), *after)))
    *cells, last = st.columns([*_SEASON_WIDTHS.values(), 1], gap="xsmall", vertical_alignment="bottom")
    for name, cell in zip(_SEASON_WIDTHS, cells, strict=True):
        with cell:
            steps = {} if name == "name" else {"step": 1.0}
            form.field(name, None, label_visibility="collapsed" if number else "visible", **steps)
    remove, alone = shell.callback(partial(save, before + after)), len(seasons) == 1
    last.button(":material/delete:", f"{key}.remove", "Remove this season.", remove, type="tertiary", disabled=alone)


def _sites(project: Project, run: Run, outcome: Outcome, form: Form, settings: SitingSettings) -> None:
    st.caption("The chargers of the tab Routes count as existing, and cost nothing.")
    form.field("at_stations")
    if settings.at_stations:
        station_field(form, outcome, "not_at")
    field = SitingSettings.model_fields["site_file"]
    uploads.uploader(
        str(field.title),
        "van_chargers.site_file",
        lambda files: upload_sites(project, run, files[0]),
        help=f"{field.description} A table with longitude and latitude, and optionally id, name and cost.",
    )
    if settings.site_file:
        text.notes(settings.site_file.notes)
        st.button(
            "Remove the file of candidate sites", on_click=shell.callback(partial(form.save, {"site_file": None}))
        )
