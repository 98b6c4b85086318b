"""Placing the depot: by a click on the map, or by its coordinates."""

from __future__ import annotations

from functools import partial

import streamlit as st

from bexsp.errors import InputError
from bexsp.figures.canvas import Drawing
from bexsp.ui import shell, views
from bexsp.ui.forms import bound
from bexsp.vans.settings import VanSettings
from bexsp.vans.stops import depot_node
from bexsp.workspace.project import Project
from bexsp.workspace.runs import Run
from bexsp.workspace.vans import VANS

_DECIMALS = 6  # of a degree
_HEIGHT = 680  # pixels


def depot_map(project: Project, run: Run, settings: VanSettings, drawing: Drawing, key: str) -> None:
    """A map on which a click moves the depot."""

    def clicked(lon: float, lat: float) -> None:
        try:
            _move(project, run, lon, lat)
        except InputError:  # the top of the page, where other errors go, may be out of sight
            st.toast("That is too far from the streets. Click one to move the depot.", icon=":material/wrong_location:")

    with st.container(horizontal=True, vertical_alignment="center", height=40, border=False):
        assumed = "The depot is assumed amid the stops. " if settings.depot is None else ""
        st.caption(f"{assumed}Click the map to move the depot.", width="stretch")
        if settings.depot is not None:
            reset = shell.callback(partial(VANS.change_settings, project, {"depot": None}))
            st.button("Reset the depot", help="Put it back amid the stops.", on_click=reset, type="tertiary")
    views.point_map(drawing, key, clicked, height=_HEIGHT)


def depot_field(project: Project, run: Run, settings: VanSettings) -> None:
    """For a depot whose position is known exactly."""

    def typed(position: str) -> None:
        if not position.strip():
            VANS.change_settings(project, {"depot": None})
            return
        try:
            lon, lat = map(float, position.replace(",", " ").split())
        except ValueError:
            raise InputError(
                f"The depot cannot be at '{position}'. Write its longitude and then its latitude, in degrees with "
                "a decimal point, such as -73.98, 40.75."
            ) from None
        _move(project, run, lon, lat)

    bound(
        st.text_input,
        "Depot (longitude, latitude)",
        f"{project.id}.vans.depot",
        ", ".join(map(str, settings.depot or ())),
        typed,
        placeholder="Amid the stops",
        help=VanSettings.model_fields["depot"].description,
    )


def _move(project: Project, run: Run, lon: float, lat: float) -> None:
    """A place off the globe or far from the streets is refused, and the depot stays."""
    depot = round(lon, _DECIMALS), round(lat, _DECIMALS)
    VanSettings(depot=depot)
    depot_node(project.outcome(run), project.streets(run.inputs), depot)
    VANS.change_settings(project, {"depot": depot})
