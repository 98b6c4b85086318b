"""From the flags of `bexsp plan` to a city and a scenario."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from bexsp.cli import flags
from bexsp.errors import InputError, StorageError
from bexsp.inputs.archives import Source
from bexsp.inputs.districts import NAME, read_districts
from bexsp.inputs.report import Records
from bexsp.inputs.sites.columns import SITE_MEANINGS
from bexsp.inputs.sites.identity import known_by_rows
from bexsp.inputs.sites.reader import join_sites, read_sites
from bexsp.inputs.streets.download import download_streets
from bexsp.inputs.streets.network import Streets
from bexsp.inputs.streets.reader import read_streets
from bexsp.inputs.synthetic import commuting_trips, street_corners
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.temperatures import read_temperatures
from bexsp.inputs.trips.reader import read_trips
from bexsp.scenario.city import City, load_demo, osm_sites_for
from bexsp.scenario.settings import Scenario
from bexsp.workspace.project import Project
from bexsp.workspace.runs import Run

_GROUPS = ("demand", "days", "equipment", "business", "solver")
_NO_CONTEXT, _NO_STAND_INS, _AS_GUESSED = flags.TripContext(), flags.StandIns(), flags.Reading()


def load_city(
    files: flags.CityFiles,
    *,
    demo: bool = False,
    context: flags.TripContext = _NO_CONTEXT,
    stand_ins: flags.StandIns = _NO_STAND_INS,
    reading: flags.Reading = _AS_GUESSED,
) -> City:
    sources = {
        "--streets": files.streets or stand_ins.place,
        "--trips": files.trips or stand_ins.synthetic_trips,
        "--sites": files.sites or stand_ins.site_kinds or stand_ins.corners,
    }
    if demo:
        if any(sources.values()):
            raise InputError("--demo brings its own streets, trips and sites. Give either it or the files.")
        return _with_districts(load_demo(), files, reading)
    if missing := [flag for flag, value in sources.items() if not value]:
        raise InputError(f"Give {' and '.join(missing)}, or try --demo.")

    hints, rules = reading.hints(context.timezone), reading.street_rules()
    if files.streets:
        streets = read_streets(files.streets, rules=rules, crs=hints.crs)
    else:
        assert stand_ins.place  # or --streets would be missing
        streets = download_streets(stand_ins.place, rules, flags.tell)

    sites = []
    if files.sites:
        own = hints.changed(
            columns={key: name for key, name in hints.columns.items() if key in SITE_MEANINGS}, sheet=None
        )
        sites.append(read_sites(files.sites, hints=own, area=streets.bounds))
    if stand_ins.site_kinds:
        sites.append(osm_sites_for(streets, files.streets, stand_ins.site_kinds, flags.tell))
    if stand_ins.corners:
        sites.append(street_corners(streets, stand_ins.corners))
    if files.trips:
        trips = load_trips(files.trips, streets, context, reading)
    else:
        assert stand_ins.synthetic_trips  # or --trips would be missing
        trips = commuting_trips(streets, stand_ins.synthetic_trips)
    return _with_districts(City(streets, known_by_rows(join_sites(sites)), trips), files, reading)


def _with_districts(city: City, files: flags.CityFiles, reading: flags.Reading) -> City:
    if files.districts is None:
        if files.district_column or files.district_layer:
            raise InputError("--district-column and --district-layer describe a file. Give it with --districts.")
        return city
    columns = {} if files.district_column is None else {NAME: files.district_column}
    hints = Hints(columns=columns, sheet=files.district_layer, crs=reading.crs, encoding=reading.encoding)
    return replace(city, districts=read_districts(files.districts, hints=hints, area=city.streets.bounds))


def load_trips(paths: list[Path], streets: Streets, context: flags.TripContext, reading: flags.Reading) -> Records:
    hints = reading.hints(context.timezone)
    own = hints.changed(columns={key: name for key, name in hints.columns.items() if key not in SITE_MEANINGS})
    return read_trips(paths, places=context.places, hints=own, area=streets.bounds)


def load_scenario(
    entries: list[str] | None,
    *,
    base: Scenario | None = None,
    solver: Mapping[str, Any] | None = None,
    overrides: Mapping[str, Any] | None = None,
    temperatures: Path | None = None,
) -> Scenario:
    """`base` with the `entries` of --set.

    The `solver`'s flags, the scenario's own (`overrides`) and the file of `temperatures` win over both.
    """
    settings: dict[str, Any] = (base or Scenario()).model_dump()
    for name, text in flags.pairs(entries, "--set").items():
        group, _, field = name.rpartition(".")
        if group not in ("", *_GROUPS) or name in _GROUPS:
            raise InputError(f"There is no setting '{name}'. See docs/settings.md for their names.")
        try:
            value = json.loads(text)
        except ValueError:
            value = text
        (settings[group] if group else settings)[field] = value
    settings["solver"] |= solver or {}
    settings |= overrides or {}
    scenario = Scenario(**settings)
    if temperatures is None:
        return scenario
    found = read_temperatures(Source.of(temperatures))
    flags.tell("\n".join(found.notes))
    return scenario.changed(days=scenario.days.changed(temperatures=scenario.days.temperatures | found.by_date))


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
            if wanted in (project.id, project.name):
                found.append(project)
    if len(found) != 1:
        raise InputError(
            f"{len(found) or 'No'} projects are called '{wanted}'. Give the id from the dashboard's address."
        )
    return found[0]
