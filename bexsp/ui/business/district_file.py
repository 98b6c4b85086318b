"""Uploading the districts, and correcting how their file is read."""

from __future__ import annotations

from functools import partial

import streamlit as st

from bexsp.inputs.districts import NAME
from bexsp.ui import shell, text
from bexsp.ui.forms import bound
from bexsp.ui.uploads import row_report, uploader
from bexsp.workspace.districts import change_districts, districts_draft, remove_districts
from bexsp.workspace.drafts import Draft
from bexsp.workspace.project import Project

_BY_ROW = "(their rows)"
_HINTS = {
    "crs": ("Coordinate system", "For a file that states none, such as EPSG:27700."),
    "sheet": ("Sheet or layer", "Blank takes the largest."),
    "encoding": ("Text encoding", "If names look wrong, try cp1252, cp1250, gbk, big5, shift_jis or cp949."),
}


def show(project: Project) -> None:
    """The uploader, folded away once there are districts."""
    draft, loaded = districts_draft(project), "districts" in project.inputs
    if draft and draft.error:
        kept = " The districts that were loaded before are still in use." if loaded else ""
        st.error(text.message(draft.error + kept))
    with st.expander("The file of districts", expanded=not loaded or bool(draft and draft.error)):
        help = "Polygons: a zipped shapefile, GeoJSON, GeoPackage, KML, GeoParquet, or a table with WKT."
        uploader("Districts", "districts", lambda files: change_districts(project, upload=files[0]), help=help)
        if draft:
            _corrections(project, draft)
        if loaded:
            row_report(project, "districts", project.records("districts"))
            help = "Also sets the scenario's least coverage in every district to 0. Runs are kept."
            st.button("Remove the districts", help=help, on_click=shell.callback(partial(remove_districts, project)))


def _corrections(project: Project, draft: Draft) -> None:
    def name_by(column: str) -> None:
        change_districts(project, hints=draft.hints.changed(columns={NAME: "" if column == _BY_ROW else column}))

    def correct(name: str, value: str) -> None:
        change_districts(project, hints=draft.hints.changed(**{name: value or None}))

    st.text(draft.sources[0]["name"])
    if draft.sample:
        st.dataframe(draft.sample, hide_index=True)
    first, *others = st.columns(1 + len(_HINTS))
    with first:
        chosen = draft.mapping.get(NAME, "")
        bound(
            st.selectbox,
            "Name the districts by",
            "districts.name",
            chosen if chosen in draft.sample else _BY_ROW,
            name_by,
            options=[*draft.sample, _BY_ROW],
            help="Areas with the same value count as one district.",
        )
    for column, (name, (title, help)) in zip(others, _HINTS.items(), strict=True):
        with column:
            value, save = getattr(draft.hints, name) or "", partial(correct, name)
            bound(st.text_input, title, f"districts.{name}", value, save, placeholder="From the data", help=help)
