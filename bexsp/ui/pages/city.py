"""The streets and the candidate sites."""

from __future__ import annotations

from functools import partial

import streamlit as st

from bexsp.figures.canvas import Drawing
from bexsp.figures.maps import sites_map
from bexsp.inputs.coordinates import Box
from bexsp.inputs.report import Records
from bexsp.inputs.sites.columns import SITE_MEANINGS, STATUSES
from bexsp.inputs.streets.extracts import SITE_KINDS
from bexsp.inputs.streets.network import STREET_MEANINGS, StreetRules
from bexsp.inputs.streets.reader import read_streets
from bexsp.inputs.synthetic import street_corners
from bexsp.inputs.tables.hints import Hints
from bexsp.scenario.city import osm_sites_for, sites_on_streets
from bexsp.ui import shell, text, uploads, views
from bexsp.ui.forms import Form
from bexsp.workspace.downloads import download_into, uploaded_streets
from bexsp.workspace.drafts import Upload, add_existing_network, set_made_input
from bexsp.workspace.project import Project
from bexsp.workspace.site_work import EDITABLE, can_discard, discard_work, edit_sites

_NO_COLUMN = "none"
_SITE_FILES = (
    "CSV, xlsx, Parquet or GeoParquet; GeoJSON, GeoPackage, KML, GPX or a zipped shapefile; GTFS stops; "
    "JSON (also GBFS and Overpass) or JSON Lines; or a table in an HTML page."
)


@shell.page("city")
def show() -> None:
    project = shell.need_project()
    inputs, placed = project.inputs, None
    left, right = st.columns([5, 4], gap="large")
    with left:
        st.subheader("1. Streets", anchor=False)
        with shell.messages():
            _streets(project)
        st.subheader("2. Candidate sites", anchor=False)
        if "streets" not in inputs:
            st.info("First load the streets.")
            return
        with shell.messages():
            _site_sources(project)
        with shell.messages():
            if "sites" in inputs:
                placed = sites_on_streets(
                    project.streets(), project.records("sites"), project.scenario.demand.snap_metres
                )
                uploads.row_report(project, "sites", placed)
                text.notes(placed.notes)
                shell.link("trips", "Next: trips and demand")
    with right:
        views.show_map(sites_map(project.streets(), placed and placed.table), "sites", height=640)
    if placed:
        _site_editor(project, placed)
    with st.expander("Default costs, slots, hours and prices"):
        st.caption("These are assumptions. They apply wherever a site gives no value of its own.")
        form = Form.of_scenario(project, project.scenario, "equipment")
        form.row("setup_cost", "module_cost", "currency", "hours", "hours_day")
        form.row("battery_cost", "battery_life_years", "spare_percent", "running_cost")
        form.row("base_slots", "module_slots", "max_modules", "recharge_hours")
        form.row("kwh_per_swap", "day_price", "night_price", "night_hours")


def _streets(project: Project) -> None:
    saved = project.inputs.get("streets")
    if saved:
        streets = project.streets()
        st.success(
            text.plain(
                f"{saved['label']}: {len(streets.nodes):,} corners and {len(streets.edges):,} one-way stretches."
            )
        )
        text.notes(streets.notes)
    with st.expander("Load other streets" if saved else "Load streets", expanded=not saved):
        rules = st.session_state.setdefault("rules", StreetRules())
        form = Form("rules", rules, lambda changes: st.session_state.update(rules=rules.changed(**changes)))
        for name, column in zip(("vehicle", "motorways"), st.columns(2, vertical_alignment="bottom"), strict=True):
            with column:
                form.field(name)
        way = st.radio(
            "Streets from",
            ["A file", "A place name", "A box on the map"],
            horizontal=True,
            help="The last two download from OpenStreetMap.",
        )
        if way == "A file":
            _street_file(project, rules)
            return
        where: str | Box | None
        if way == "A place name":
            where = st.text_input(
                "Place", placeholder="Piedmont, California", help="A town or district, with its region or country."
            ).strip()
        else:
            st.caption("Zoom to your city, click the square, and drag a box. The background map needs internet.")
            where = views.draw_box(Drawing(project.streets() if saved else None), "box")
        if st.button("Download streets", disabled=not where) and where:
            with st.status("Downloading") as status:
                download_into(project, where, rules, lambda doing: status.update(label=doing))
            st.rerun()


def _street_file(project: Project, rules: StreetRules) -> None:
    crs = st.text_input(
        "Coordinate system",
        placeholder="From the file",
        help="Only for projected streets that name none, such as EPSG:32633. For lines from Chinese maps, GCJ-02.",
    )
    with st.popover("Layer and columns of lines"):
        st.caption("These apply to the next file that you upload.")
        layer = st.text_input("Street layer", placeholder="From the file", help="If several layers hold lines.")
        help = f"Its name in the file, or {_NO_COLUMN} to use none."
        typed = {
            meaning: st.text_input(title, placeholder="From the file", help=help).strip()
            for meaning, title in STREET_MEANINGS.items()
        }
    columns = {meaning: "" if name == _NO_COLUMN else name for meaning, name in typed.items() if name}
    uploads.uploader(
        "Street file",
        "streets",
        partial(_read_streets, project, rules.changed(layer=layer.strip() or None, columns=columns), crs),
        help="GraphML, .osm, .osm.bz2 or .osm.pbf; or lines in a GeoPackage, a zipped shapefile, GeoJSON, "
        "GeoParquet or KML.",
    )


def _read_streets(project: Project, rules: StreetRules, crs: str, files: list[Upload]) -> None:
    source = project.keep_file(*files[0])
    project.set_input(
        "streets", read_streets(source, rules=rules, crs=Hints(crs=crs or None).crs), source.name, [source]
    )


def _site_sources(project: Project) -> None:
    saved = project.inputs.get("sites")
    if saved:
        st.success(text.plain(saved["label"]))
    with st.expander("Load other sites" if saved else "Load sites", expanded=not saved):
        ways = ["A file", "OpenStreetMap", "Street corners", "Add existing stations"]
        way = st.radio(
            "Sites from",
            ways,
            horizontal=True,
            help="The first three replace the sites; the last adds to them. Added stations and your edits are kept.",
        )
        if way == "A file":
            uploads.table_uploader(project, "sites", "Sites file", _SITE_FILES)
        elif way == "Add existing stations":
            received = lambda files: add_existing_network(project, files[0])  # noqa: E731
            uploads.uploader(
                "Existing stations", "existing", received, help="The GeoJSON of an earlier plan, or any sites file."
            )
        elif way == "Street corners":
            count = st.number_input(
                "Number of corners", 1, 20_000, 300, 50, help="They are spread evenly over the streets."
            )
            if st.button("Spread sites"):
                set_made_input(project, "sites", street_corners(project.streets(), count), "Street corners")
                st.rerun()
        else:
            kinds = st.multiselect(
                "Kinds",
                list(SITE_KINDS),
                ["bus shelters"],
                help="Read from your OpenStreetMap extract if you uploaded one, else downloaded.",
            )
            if st.button("Find sites", disabled=not kinds):
                file = uploaded_streets(project)
                with st.status("Finding sites") as status:
                    sites = osm_sites_for(project.streets(), file, kinds, lambda doing: status.update(label=doing))
                set_made_input(project, "sites", sites, f"OpenStreetMap: {', '.join(kinds)}")
                st.rerun()
    uploads.reading_options(project, "sites")


def _site_editor(project: Project, placed: Records) -> None:
    saved = project.inputs["sites"]
    with st.expander("Edit the sites"), shell.messages():
        st.caption(
            "Blank cells take the defaults below. "
            "Write hours like 06:00-22:00, 18:00-08:00 or Mo-Fr 06:00-22:00; Sa 08:00-14:00."
        )
        columns = {name: SITE_MEANINGS[name] for name in ["site_id", *EDITABLE]}
        status = st.column_config.SelectboxColumn("Status", options=STATUSES, required=True)
        edited = st.data_editor(
            placed.table[list(columns)],
            key=f"editor.{saved['data']['table']}",
            hide_index=True,
            disabled=["site_id"],
            column_config={**columns, "status": status},
            placeholder="",
        )
        if not edited.equals(placed.table[list(columns)]):
            edit_sites(project, edited)
            st.rerun()
        if can_discard(saved):
            with st.popover("Start again"):
                st.button(
                    "Discard my edits and added stations",
                    help="Go back to the sites as they were loaded. This cannot be undone.",
                    on_click=shell.callback(partial(discard_work, project)),
                )
