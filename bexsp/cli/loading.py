"""From the flags of `bexsp plan` to a city and a scenario."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from bexsp.cli import flags
from bexsp.errors import InputError, StorageError
from bexsp.inputs.sites.columns import SITE_MEANINGS
from bexsp.inputs.sites.reader import join_sites, read_sites
from bexsp.inputs.streets.download import download_streets
from bexsp.inputs.streets.network import StreetRules
from bexsp.inputs.streets.reader import read_streets
from bexsp.inputs.synthetic import commuting_trips, street_corners
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.trips.reader import read_trips
from bexsp.scenario.city import City, load_demo, osm_sites_for
from bexsp.scenario.settings import Scenario
from bexsp.workspace.project import Project
from bexsp.workspace.runs import Run

_GROUPS = ("demand", "equipment", "solver")


def load_city(given: Mapping[str, Any]) -> City:
    """`given` holds the command's arguments by name; a command need not have them all."""
    given = defaultdict(lambda: None, given)
    sources = {
        "--streets": given["streets"] or given["place"],
        "--trips": given["trips"] or given["synthetic_trips"],
        "--sites": given["sites"] or given["site_kinds"] or given["corners"],
    }
    if given["demo"]:
        if any(sources.values()):
            raise InputError("--demo brings its own streets, trips and sites. Give either it or the files.")
        return load_demo()
    if missing := [flag for flag, value in sources.items() if not value]:
        raise InputError(f"Give {' and '.join(missing)}, or try --demo.")

    columns = flags.pairs(given["columns"], "--column")
    names = ("crs", "date_order", "decimal", "encoding", "sheet", "timezone", "unmarked_utc")
    hints = Hints(**flags.given(**{name: given[name] for name in names}))
    rules = StreetRules(**flags.given(vehicle=given["vehicle"], motorways=given["motorways"]))
    if given["streets"]:
        streets = read_streets(given["streets"], rules=rules, crs=hints.crs)
    else:
        streets = download_streets(given["place"], rules, flags.tell)

    sites = []
    if given["sites"]:
        own = hints.changed(columns={key: name for key, name in columns.items() if key in SITE_MEANINGS}, sheet=None)
        sites.append(read_sites(given["sites"], hints=own, area=streets.bounds))
    if given["site_kinds"]:
        sites.append(osm_sites_for(streets, given["streets"], given["site_kinds"], flags.tell))
    if given["corners"]:
        sites.append(street_corners(streets, given["corners"]))
    if given["trips"]:
        own = hints.changed(columns={key: name for key, name in columns.items() if key not in SITE_MEANINGS})
        trips = read_trips(given["trips"], places=given["places"], hints=own, area=streets.bounds)
    else:
        trips = commuting_trips(streets, given["synthetic_trips"])
    return City(streets, join_sites(sites), trips)


def load_scenario(given: Mapping[str, Any], solver: Mapping[str, Any], base: Scenario | None = None) -> Scenario:
    settings: dict[str, Any] = (base or Scenario()).model_dump()
    for name, text in flags.pairs(given["settings"], "--set").items():
        group, _, field = name.rpartition(".")
        if group not in ("", *_GROUPS) or name in _GROUPS:
            raise InputError(f"There is no setting '{name}'. See docs/settings.md for their names.")
        try:
            value = json.loads(text)
        except ValueError:
            value = text
        (settings[group] if group else settings)[field] = value
    settings["solver"] |= solver
    settings |= flags.given(**{name: given.get(name) for name in ("alpha_delay", "max_modules", "max_stations")})
    return Scenario(**settings)


def saved_runs() -> Iterator[tuple[Project, Run]]:
    for project in Project.all():
        try:
            yield from [(project, run) for run in project.runs()]
        except StorageError as error:
            flags.tell(f"Project {project.id}: {error}")


def find_run(wanted: str) -> tuple[Project, Run]:
    found = [(project, run) for project, run in saved_runs() if wanted in (run.id, run.name)]
    if len(found) != 1:
        raise InputError(f"{len(found) or 'No'} saved runs are called '{wanted}'. Give an id from 'bexsp runs'.")
    return found[0]


def find_project(wanted: str) -> Project:
    found = []
    for project in Project.all():
        with suppress(StorageError):
            found += [project] * (wanted in (project.id, project.name))
    if len(found) != 1:
        raise InputError(
            f"{len(found) or 'No'} projects are called '{wanted}'. Give the id from the dashboard's address."
        )
    return found[0]
