"""An uploaded table with the planner's corrections, kept until it can be read and afterwards."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Literal

from pydantic import BaseModel

from bexsp.demand.daily import daily_demand
from bexsp.errors import InputError
from bexsp.inputs.report import Records
from bexsp.inputs.sites.reader import preview_sites, read_sites
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.trips.reader import preview_trips, read_trips
from bexsp.scenario.city import sites_on_streets
from bexsp.scenario.settings import WEEKDAYS
from bexsp.workspace.days import OTHER_TRIPS, start_with_days
from bexsp.workspace.project import Project, understood
from bexsp.workspace.site_work import add_existing, load_sites

TableKind = Literal["sites", "trips", "other_trips"]
Upload = tuple[str, bytes]


class Draft(BaseModel):
    sources: list[dict[str, str]] = []
    places: list[dict[str, str]] = []
    hints: Hints = Hints()
    sample: dict[str, list[str]] = {}
    mapping: dict[str, str] = {}
    error: str = ""


def read_draft(project: Project, kind: TableKind) -> Draft | None:
    saved = project.store.read(f"draft/{kind}")
    with understood():
        return Draft(**saved) if saved else None


def change_draft(
    project: Project,
    kind: TableKind,
    *,
    files: list[Upload] | None = None,
    places: list[Upload] | None = None,
    hints: Hints | None = None,
) -> None:
    """Apply the change and read the files again. If that works, they become the project's input."""
    draft = read_draft(project, kind) or Draft()
    if files is not None:  # corrections were for the old file; its places file and time zone may still serve
        draft = Draft(sources=_keep(project, files), places=draft.places, hints=Hints(timezone=draft.hints.timezone))
    if places is not None:
        draft.places = _keep(project, places)
    draft.hints, draft.error = hints or draft.hints, ""
    try:
        if draft.sources:
            _load(project, kind, draft)
    except InputError as error:
        draft.error = str(error)
    project.store.update(f"draft/{kind}", lambda _: draft.model_dump(mode="json"))


def upload_other_trips(project: Project, files: list[Upload]) -> None:
    """Such a file is mostly another month of the project's own, so first read it in the same way."""
    own = read_draft(project, "trips") or Draft()
    if own.places and not (read_draft(project, "other_trips") or Draft()).places:
        project.store.update(f"draft/{OTHER_TRIPS}", lambda _: Draft(places=own.places).model_dump(mode="json"))
    for hints in (own.hints, Hints(timezone=own.hints.timezone)):
        change_draft(project, "other_trips", files=files, hints=hints)
        if not (read_draft(project, "other_trips") or Draft()).error:
            return


def set_made_input(project: Project, kind: Literal["sites", "trips"], records: Records, label: str) -> None:
    """Take an input that came from no uploaded table, and forget the draft."""
    if kind == "sites":
        load_sites(project, records, label)
    else:
        project.set_input(kind, records, label)
    project.store.update(f"draft/{kind}", lambda _: None)


def add_existing_network(project: Project, upload: Upload) -> None:
    """Add the stations in a file, such as an earlier plan, to the sites as existing ones."""
    streets = project.streets()
    stations = read_sites([project.keep_file(*upload)], area=streets.bounds)
    stations = replace(stations, table=stations.table.assign(status="existing"))
    sites_on_streets(streets, stations, project.scenario.demand.snap_metres)
    add_existing(project, stations)


def _keep(project: Project, uploads: list[Upload]) -> list[dict[str, Any]]:
    return [{"file": project.keep_file(name, content).path.name, "name": name} for name, content in uploads]


def _load(project: Project, kind: TableKind, draft: Draft) -> None:
    streets, settings = project.streets(), project.scenario.demand
    sources, places = project.sources(draft.sources), next(iter(project.sources(draft.places)), None)
    if kind != "sites":
        preview = preview_trips(sources[0], places, draft.hints, streets.bounds)
    else:
        preview = preview_sites(sources[0], draft.hints, streets.bounds)
    draft.sample = {name: [value[:80] for value in values] for name, values in preview.sample.items()}
    draft.mapping, label = preview.mapping, ", ".join(source.name for source in sources)
    if kind != "sites":
        records = read_trips(sources, places=places, hints=draft.hints, area=streets.bounds)
        # Refuses the trips of another city.
        unfiltered = settings.changed(weekdays=WEEKDAYS, first_date=None, last_date=None)
        if kind == "trips":
            daily_demand(streets, records, unfiltered)
            project.set_input(kind, records, label, sources, draft.hints)
            start_with_days(project, records)
        else:
            placed = daily_demand(streets, records, unfiltered.changed(days=None)).trips
            document = project.input_document(records, label, sources, draft.hints)
            account = [f"Trips: {placed.summary()}.", *placed.notes]
            project.store.update(OTHER_TRIPS, lambda _: {**document, "account": account})
    else:
        records = read_sites(sources, hints=draft.hints, area=streets.bounds)
        sites_on_streets(streets, records, settings.snap_metres)
        load_sites(project, records, label, sources, draft.hints)
