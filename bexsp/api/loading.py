"""`load_city`: from paths, a graph and frames to a City."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal, TypeAlias

import geopandas
import networkx as nx
import pandas as pd
from pyproj import CRS

from bexsp.api.wording import naming_keywords, with_keywords
from bexsp.errors import InputError
from bexsp.inputs.districts import read_districts
from bexsp.inputs.report import Records, is_warning
from bexsp.inputs.sites.columns import SITE_MEANINGS
from bexsp.inputs.sites.identity import known_by_rows
from bexsp.inputs.sites.reader import read_sites
from bexsp.inputs.streets.graphs import streets_of_graph
from bexsp.inputs.streets.line_files import streets_of_frame
from bexsp.inputs.streets.network import STREET_MEANINGS, StreetRules, Streets, refuse_many_nodes
from bexsp.inputs.streets.reader import read_streets
from bexsp.inputs.tables.frames import Content, frame_table
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.tables.reader import TableSource
from bexsp.inputs.trips.columns import TRIP_MEANINGS
from bexsp.inputs.trips.reader import read_trips
from bexsp.scenario.city import City

Tabular: TypeAlias = str | os.PathLike[str] | pd.DataFrame


def load_city(
    *,
    streets: str | os.PathLike[str] | nx.Graph | geopandas.GeoDataFrame,
    sites: Tabular | Sequence[Tabular],
    trips: Tabular | Sequence[Tabular],
    places: Tabular | None = None,
    columns: Mapping[str, str | None] | None = None,
    crs: str | int | CRS | None = None,
    timezone: str | None = None,
    unmarked_utc: bool = False,
    date_order: Literal["day-first", "month-first"] | None = None,
    decimal: Literal[".", ","] | None = None,
    vehicle: Literal["moped", "kick scooter"] = "moped",
    street_layer: str | None = None,
    districts: Tabular | None = None,
) -> City:
    """Read a city's streets, candidate sites and trips. The objects that are passed in are not changed.

    Frames are read as files are (docs/inputs.md): columns are guessed from their names and values, and the index
    counts as a column. Rows that cannot be used cause a warning and are listed in the city's `dropped`.
    A sign that an input was misread causes a warning too. Print the city to see what was assumed.

    Args:
        streets: A GraphML, OpenStreetMap or GIS file, an OSMnx graph or a GeoDataFrame of lines, projected or not.
        sites: A file or a (Geo)DataFrame in any CRS, or a list of them. An area stands for a point in its middle.
        trips: The same. A trip is a line, two geometries, four coordinates, or two ids of `places`.
        places: The stations or zones that trips name.
        columns: Corrects guessed columns, such as {"time": "unlocked"}. None says that there is no such column.
        crs: The coordinate system of coordinates that state none, such as "EPSG:27700"; or "GCJ-02".
        timezone: Times that carry a zone are converted to this one. Without it they are taken as their clock shows.
        unmarked_utc: Times without a zone are UTC, and so are converted too.
        date_order: Settles text such as 03/04/2026.
        decimal: Settles text such as 1,234.
        vehicle: A moped keeps to roads; a kick scooter also uses cycleways.
        street_layer: The layer that holds the streets, in a file with several layers of lines.
        districts: Areas to show coverage by, and for `district_coverage_percent`. The meaning "district" names them.

    Raises:
        InputError: An input cannot be used. The message says why, and what to do.
    """
    with naming_keywords():
        chosen = _checked_columns(columns or {})
        hints = Hints(
            crs=None if crs is None else str(crs),
            timezone=None if timezone is None else str(timezone),
            unmarked_utc=unmarked_utc,
            date_order=date_order,
            decimal=decimal,
        )
        site_hints = hints.changed(columns={key: name for key, name in chosen.items() if key in SITE_MEANINGS})
        trip_hints = hints.changed(columns={key: name for key, name in chosen.items() if key in TRIP_MEANINGS})
        site_tables = _tables(sites, "sites", site_hints)
        trip_tables = _tables(trips, "trips", trip_hints)
        place_table = None if places is None else _table(places, "places", "places", hints)

        street_columns = {key: name for key, name in chosen.items() if key in STREET_MEANINGS}
        rules = StreetRules(vehicle=vehicle, layer=street_layer, columns=street_columns)
        network = _streets(streets, rules, hints.crs)
        city = City(
            replace(network, notes=tuple(map(with_keywords, network.notes))),
            _reworded(known_by_rows(read_sites(site_tables, hints=site_hints, area=network.bounds))),
            _reworded(read_trips(trip_tables, places=place_table, hints=trip_hints, area=network.bounds)),
            None if districts is None else _districts(districts, hints, chosen, network),
        )
    for name, records in (("Sites", city.sites), ("Trips", city.trips)):
        if len(records.dropped):
            warnings.warn(f"{name}: {records.summary()}. The city's `dropped` lists them.", stacklevel=2)
    for doubt in filter(is_warning, city.notes):
        warnings.warn(doubt, stacklevel=2)
    return city


def _checked_columns(columns: Mapping[str, str | None]) -> dict[str, str]:
    """As Hints holds them, where "" says that there is no such column."""
    known = [*SITE_MEANINGS, *TRIP_MEANINGS, *STREET_MEANINGS, "district"]
    if not isinstance(columns, Mapping):
        raise InputError('columns must be a dict from a meaning to the name of a column, such as {"time": "Start"}.')
    for meaning in columns:
        if meaning not in known:
            raise InputError(
                f"A column cannot mean '{meaning}'. The keys of `columns` are meanings, and its values your "
                f"columns' names. Choose from: {', '.join(known)}."
            )
    return {meaning: "" if name is None else str(name) for meaning, name in columns.items()}


def _streets(given: object, rules: StreetRules, crs: str | None) -> Streets:
    if isinstance(given, str | os.PathLike):
        return read_streets(Path(given), rules=rules, crs=crs)
    if isinstance(given, nx.Graph):
        refuse_many_nodes(len(given))
        return streets_of_graph(given, rules, "Graph 'streets'", crs)
    if isinstance(given, geopandas.GeoSeries):
        given = geopandas.GeoDataFrame(geometry=given)
    if isinstance(given, geopandas.GeoDataFrame):
        return streets_of_frame(given, rules, "GeoDataFrame 'streets'", crs)
    raise InputError(
        f"streets cannot be a {type(given).__name__}. Give a path, an OSMnx graph or one GeoDataFrame of lines, such "
        "as a graph's edges."
    )


def _districts(given: object, hints: Hints, chosen: Mapping[str, str], streets: Streets) -> Records:
    own = hints.changed(columns={key: name for key, name in chosen.items() if key == "district"})
    return _reworded(read_districts(_table(given, "places", "districts", own), hints=own, area=streets.bounds))


def _tables(given: object, content: Content, hints: Hints) -> list[TableSource]:
    if not isinstance(given, list | tuple):
        return [_table(given, content, content, hints)]
    if not given:
        raise InputError(f"{content} is an empty list. Give at least one path or DataFrame.")
    return [_table(each, content, f"{content}[{number}]", hints) for number, each in enumerate(given)]


def _table(given: object, content: Content, label: str, hints: Hints) -> TableSource:
    if isinstance(given, str | os.PathLike):
        return Path(given)
    if isinstance(given, pd.Series):  # such as zones.centroid
        given = given.to_frame(given.name or "geometry")
    if isinstance(given, pd.DataFrame):
        return frame_table(given, content, f"DataFrame '{label}'", hints.columns.get("time"))
    raise InputError(f"{label} cannot be a {type(given).__name__}. Give a path, a pandas DataFrame or a GeoDataFrame.")


def _reworded(records: Records) -> Records:
    return replace(records, notes=tuple(map(with_keywords, records.notes)))
