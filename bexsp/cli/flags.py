"""Flags that several commands share, singly and in groups (see `groups.py`). `--help` keeps the fields' order."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from bexsp.errors import InputError

if TYPE_CHECKING:
    from bexsp.inputs.streets.network import StreetRules
    from bexsp.inputs.tables.hints import Hints

Out = Annotated[Path, Option(help="The file to write.")]
Seed = Annotated[int | None, Option(help="Seed of the search. [default: 0]")]
AlphaDelay = Annotated[float | None, Option(help="Weight of the detours.")]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE", help="Any scenario setting, such as demand.range_km=60.")
]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object.")]
Demo = Annotated[bool, Option("--demo", help="Use the Manhattan demo in place of files.")]
Timezone = Annotated[str | None, Option(help="Convert stamps that carry a zone to this one, such as Europe/Vienna.")]
Temperatures = Annotated[Path | None, Option(help="A table with a date and a temperature in each row.")]
Scheduler = Annotated[
    str | None,
    Option(help="A Dask scheduler's address, for the days of --method hedging. [default: BEXSP_DASK_SCHEDULER]"),
]
DateOrder = Annotated[str | None, Option(help="day-first or month-first.")]


@dataclass(frozen=True)
class Effort:
    """How long to search. The names are those of the solver's `Options`."""

    time_limit: Annotated[float | None, Option(help="Seconds to search. [default: 60]")] = None
    seed: Seed = None
    iterations: Annotated[int | None, Option(help="End after this many iterations; the run then repeats exactly.")] = (
        None
    )


@dataclass(frozen=True)
class Algorithm:
    """How to search. The names are those of the solver's `Options`."""

    method: Annotated[str | None, Option(help="auto, lns, construct, milp, rmh, lph or hedging. [default: auto]")] = (
        None
    )
    strategy: Annotated[str | None, Option(help="For lns: mixed, random, constr, delay, charging, wsum or rk.")] = None
    nu: Annotated[int | None, Option(help="For lns: stations destroyed per iteration. [default: 5]")] = None
    nu_offered: Annotated[int | None, Option(help="For lns: sites offered per iteration. [default: 5]")] = None
    k: Annotated[int | None, Option("--k", help="For lns: the tournament's size, or the seeds of rk. [default: 5]")] = (
        None
    )
    r: Annotated[int | None, Option("--r", help="For rk: neighbours per seed. [default: 4]")] = None
    tabu: Annotated[bool | None, Option("--tabu", help="For lns: use the tabu rule.")] = None


@dataclass(frozen=True)
class Limits:
    """How much to build. The names are those of the `Scenario`."""

    max_modules: Annotated[int | None, Option(help="Most modules in all; a new station counts as one.")] = None
    max_stations: Annotated[int | None, Option(help="Most new stations.")] = None


@dataclass(frozen=True)
class CityFiles:
    streets: Annotated[Path | None, Option(help="GraphML, an OpenStreetMap extract, or a GIS file of lines.")] = None
    trips: Annotated[list[Path] | None, Option(metavar="<path>", help="A trips file; may be repeated.")] = None
    sites: Annotated[
        list[Path] | None, Option(metavar="<path>", help="A sites file or an earlier plan's GeoJSON; may be repeated.")
    ] = None
    districts: Annotated[Path | None, Option(help="A file of districts' areas. It may go with --demo.")] = None
    district_column: Annotated[str | None, Option(help="The column that names the districts.")] = None
    district_layer: Annotated[str | None, Option(help="The layer that holds the districts.")] = None


@dataclass(frozen=True)
class TripContext:
    """What the places and the times in a trips file refer to."""

    places: Annotated[Path | None, Option(help="The stations or zones that the trips name.")] = None
    timezone: Timezone = None


@dataclass(frozen=True)
class StandIns:
    """What can take the place of a file that the planner lacks."""

    place: Annotated[str | None, Option(help="Download this place's streets, in place of --streets.")] = None
    site_kinds: Annotated[
        list[str] | None, Option("--site-kind", metavar="<str>", help="OpenStreetMap sites, such as 'bus stops'.")
    ] = None
    corners: Annotated[int | None, Option(help="Use this many street corners as sites.")] = None
    synthetic_trips: Annotated[int | None, Option(help="Make up this many commuting trips.")] = None


@dataclass(frozen=True)
class Reading:
    """How to read the files, where their content does not settle it."""

    columns: Annotated[
        list[str] | None,
        Option("--column", metavar="MEANING=NAME", help="Correct a guessed column, such as time=Start."),
    ] = None
    crs: Annotated[
        str | None, Option(help="Coordinate system of projected coordinates, such as EPSG:27700; or GCJ-02.")
    ] = None
    date_order: DateOrder = None
    decimal: Annotated[str | None, Option(help="The decimal mark: . or ,")] = None
    encoding: Annotated[str | None, Option(help="Text encoding, such as cp1252.")] = None
    sheet: Annotated[
        str | None, Option(help="The sheet of a workbook, the layer of a GIS file, or the path of a list in JSON.")
    ] = None
    street_layer: Annotated[str | None, Option(help="The layer that holds the streets' lines.")] = None
    unmarked_utc: Annotated[bool, Option("--unmarked-utc", help="Times that name no zone are UTC.")] = False
    vehicle: Annotated[str, Option(help="'moped' keeps to roads; 'kick scooter' also uses cycleways.")] = "moped"
    motorways: Annotated[bool, Option("--motorways", help="Allow motorways.")] = False

    def hints(self, timezone: str | None) -> "Hints":
        from bexsp.inputs.tables.hints import Hints

        columns, of_streets = pairs(self.columns, "--column"), self.street_rules().columns
        return Hints().changed(
            columns={meaning: name for meaning, name in columns.items() if meaning not in of_streets},
            crs=self.crs,
            date_order=self.date_order,
            decimal=self.decimal,
            encoding=self.encoding,
            sheet=self.sheet,
            timezone=timezone,
            unmarked_utc=self.unmarked_utc,
        )

    def street_rules(self) -> "StreetRules":
        from bexsp.inputs.streets.network import STREET_MEANINGS, StreetRules

        columns = {key: name for key, name in pairs(self.columns, "--column").items() if key in STREET_MEANINGS}
        return StreetRules().changed(
            vehicle=self.vehicle, motorways=self.motorways, layer=self.street_layer, columns=columns
        )


def given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def pairs(entries: list[str] | None, flag: str) -> dict[str, str]:
    for entry in entries or []:
        if "=" not in entry:
            raise InputError(f"{flag} {entry} lacks its value. Write it as {flag} {entry}=VALUE.")
    return dict(entry.split("=", 1) for entry in entries or [])


def check_writable(path: Path, *inputs: Path | None) -> None:
    """Fail before the work, not after it. `path` may be none of the `inputs`, under whatever name."""
    if path.is_dir() or not path.absolute().parent.is_dir():
        raise InputError(f"Cannot write {path}: its folder does not exist, or it is a folder itself. Choose another.")
    for read in filter(None, inputs):
        if path.resolve() == read.resolve() or (path.exists() and read.exists() and path.samefile(read)):
            raise InputError(f"The result would replace {read}, which this command reads. Give --out another name.")


def tell(message: str) -> None:
    print(f"{message}\n", end="", file=sys.stderr, flush=True)  # one write, so that threads' lines never mix
