"""Put maps, charts and downloads on a page."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st
from folium.plugins import Draw
from streamlit.components.v1 import declare_component
from streamlit_folium import st_folium

from bexsp.figures.canvas import Drawing, folium_map
from bexsp.figures.charts import Figure
from bexsp.inputs.coordinates import Box
from bexsp.resources import LEAFLET
from bexsp.ui import shell, text

_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_LONG = 15  # rows, from which a table scrolls


def show_map(drawing: Drawing, key: str, *, height: int = 560, clickable: bool = False) -> tuple[float, float] | None:
    """Return the longitude and latitude of the dot that was clicked last, if `clickable`."""
    wanted = ["last_object_clicked"] if clickable else []
    state = st_folium(_leaflet(drawing), key, height, use_container_width=True, returned_objects=wanted, render=False)
    clicked = state.get("last_object_clicked")
    return (float(clicked["lng"]), float(clicked["lat"])) if clicked else None


def point_map(drawing: Drawing, key: str, clicked: Callable[[float, float], None], *, height: int = 560) -> None:
    """A map that calls `clicked` with the longitude and latitude of any click, before the page is drawn again."""

    def changed() -> None:
        if point := (st.session_state[key] or {}).get("last_clicked"):
            clicked(float(point["lng"]), float(point["lat"]))

    options = {"use_container_width": True, "render": False, "wrap_longitude": True}
    st_folium(
        _leaflet(drawing), key, height, returned_objects=["last_clicked"], on_change=shell.callback(changed), **options
    )


def draw_box(drawing: Drawing, key: str) -> Box | None:
    """A map on which the planner draws a rectangle."""
    leaflet, assets = _leaflet(drawing), _assets()
    others = dict.fromkeys(("polyline", "polygon", "circle", "marker", "circlemarker"), False)
    tool = Draw(
        show_geometry_on_click=False,
        draw_options={**others, "rectangle": {"showArea": False}},
        edit_options={"edit": False},
    )
    tool.default_js, tool.default_css = (
        [("draw", f"{assets}/leaflet.draw.js")],
        [("draw_css", f"{assets}/leaflet.draw.css")],
    )
    state = st_folium(leaflet.add_child(tool), key, 380, use_container_width=True, returned_objects=["all_drawings"])
    if not state.get("all_drawings"):
        return None
    lon, lat = zip(*state["all_drawings"][-1]["geometry"]["coordinates"][0], strict=True)
    turns = 360 * round(min(lon) / 360)  # the map repeats round the world
    return Box(min(lon) - turns, min(lat), max(lon) - turns, max(lat))


def show_chart(figure: Figure, key: str, **options: Any) -> Any:
    return st.plotly_chart(figure, key=key, theme=None, config={"displayModeBar": False}, **options)


def metrics(figures: dict[str, str]) -> None:
    for column, (label, value) in zip(st.columns(len(figures)), figures.items(), strict=True):
        column.metric(label, text.plain(value))


def text_table(table: pd.DataFrame) -> None:
    """A table of text, whose columns after the first are figures."""
    figures = {name: st.column_config.TextColumn(alignment="right") for name in table.columns[1:]}
    st.dataframe(table, hide_index=True, column_config=figures, height="content" if len(table) < _LONG else "auto")


def download(label: str, file_name: str, content: Callable[[], bytes], **options: Any) -> None:
    """The file is made only when the button is clicked."""
    st.download_button(
        label, content, file_name, on_click="ignore", icon=":material/download:", **{"key": file_name, **options}
    )


def _assets() -> str:
    """Declaring a component on the Leaflet folder makes Streamlit serve it, beside the map's own frame."""
    return f"../{declare_component('leaflet', path=LEAFLET).name}"


def _leaflet(drawing: Drawing) -> Any:
    return folium_map(drawing, tiles=os.environ.get("BEXSP_TILE_URL", _TILES), assets=_assets())
