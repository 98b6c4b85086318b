"""Flags that several commands share."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from bexsp.errors import InputError

Out = Annotated[Path, Option(help="The file to write.")]
TimeLimit = Annotated[float | None, Option(help="Seconds to search. [default: 60]")]
Seed = Annotated[int | None, Option(help="Seed of the search. [default: 0]")]
Iterations = Annotated[int | None, Option(help="End after this many iterations; the run then repeats exactly.")]
AlphaDelay = Annotated[float | None, Option(help="Weight of the detours.")]
Method = Annotated[str | None, Option(help="auto, lns, construct, milp, rmh or lph. [default: auto]")]
Strategy = Annotated[str | None, Option(help="For lns: mixed, random, constr, delay, charging, wsum or rk.")]
Nu = Annotated[int | None, Option(help="For lns: stations destroyed per iteration. [default: 5]")]
NuOffered = Annotated[int | None, Option(help="For lns: sites offered per iteration. [default: 5]")]
K = Annotated[int | None, Option("--k", help="For lns: the tournament's size, or the seeds of rk. [default: 5]")]
R = Annotated[int | None, Option("--r", help="For rk: neighbours per seed. [default: 4]")]
Tabu = Annotated[bool | None, Option("--tabu", help="For lns: use the tabu rule.")]
MaxModules = Annotated[int | None, Option(help="Most modules in all; a new station counts as one.")]
MaxStations = Annotated[int | None, Option(help="Most new stations.")]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE", help="Any scenario setting, such as demand.range_km=60.")
]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object.")]

Demo = Annotated[bool, Option("--demo", help="Use the Manhattan demo in place of files.")]
StreetFile = Annotated[Path | None, Option(help="GraphML or an OpenStreetMap extract.")]
TripFiles = Annotated[list[Path] | None, Option(metavar="<path>", help="A trips file; may be repeated.")]
SiteFiles = Annotated[
    list[Path] | None, Option(metavar="<path>", help="A sites file or an earlier plan's GeoJSON; may be repeated.")
]
Places = Annotated[Path | None, Option(help="The stations or zones that the trips name.")]
Timezone = Annotated[str | None, Option(help="Convert stamps that carry a zone to this one, such as Europe/Vienna.")]
UnmarkedUtc = Annotated[bool, Option("--unmarked-utc", help="Times that name no zone are UTC.")]
Columns = Annotated[
    list[str] | None, Option("--column", metavar="MEANING=NAME", help="Correct a guessed column, such as time=Start.")
]
Crs = Annotated[str | None, Option(help="Coordinate system of projected coordinates, such as EPSG:27700.")]
DateOrder = Annotated[str | None, Option(help="day-first or month-first.")]
Decimal = Annotated[str | None, Option(help="The decimal mark: . or ,")]
Encoding = Annotated[str | None, Option(help="Text encoding, such as cp1252.")]
Sheet = Annotated[str | None, Option(help="The sheet of a workbook, or the layer of a GeoPackage.")]
Vehicle = Annotated[str, Option(help="'moped' keeps to roads; 'kick scooter' also uses cycleways.")]
Motorways = Annotated[bool, Option("--motorways", help="Allow motorways.")]


def given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def pairs(entries: list[str] | None, flag: str) -> dict[str, str]:
    for entry in entries or []:
        if "=" not in entry:
            raise InputError(f"{flag} {entry} lacks its value. Write it as {flag} {entry}=VALUE.")
    return dict(entry.split("=", 1) for entry in entries or [])


def check_writable(path: Path) -> None:
    """Fail before the work, not after it."""
    if path.is_dir() or not path.absolute().parent.is_dir():
        raise InputError(f"Cannot write {path}: its folder does not exist, or it is a folder itself. Choose another.")


def tell(message: str) -> None:
    print(f"{message}\n", end="", file=sys.stderr, flush=True)  # one write, so that threads' lines never mix
