"""What `bexsp vans` and `bexsp van-chargers` share: their flags, and the plan and the settings that those name."""

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from typer import Argument, Option

from bexsp.cli import flags
from bexsp.cli.charging import DemoEffort, plan_demo
from bexsp.errors import InputError

if TYPE_CHECKING:
    from bexsp.inputs.streets.network import Streets
    from bexsp.scenario.case import Outcome
    from bexsp.vans.settings import VanSettings
    from bexsp.vans.siting.settings import SitingSettings
    from bexsp.workspace.project import Project
    from bexsp.workspace.runs import Run

RunName = Annotated[str | None, Argument(help="A saved run's id or name; see 'bexsp runs'.")]
CargoBike = Annotated[bool, Option("--cargo-bike", help="Take a cargo bike's streets, load, range and costs.")]
Depot = Annotated[str | None, Option(metavar="LON,LAT", help="[default: the middle of the stops]")]
Stops = Annotated[Path | None, Option(help="A table of stops, in place of the plan's stations.")]
Chargers = Annotated[Path | None, Option(help="A table of places where a van can charge.")]
DemoSeconds = Annotated[float, Option(help="Seconds for planning the demo's stations.")]

_OWN_FLAGS = {"stop_file": "--stops", "charger_file": "--chargers", "site_file": "--sites"}
_LISTS_OF_IDS = ("charger_stations", "not_at")


class Chosen(NamedTuple):
    """The settings, and the streets of their vehicle."""

    vans: "VanSettings"
    siting: "SitingSettings"
    streets: "Streets"


@dataclass(frozen=True)
class Subject:
    """A saved run, or else the demo."""

    saved: "tuple[Project, Run] | None"

    @classmethod
    def named(cls, run: str | None, demo: bool) -> "Subject":
        """As the command's arguments name it."""
        from bexsp.cli.loading import find_run

        if demo == (run is not None):
            raise InputError("Give either a saved run or --demo. 'bexsp runs' lists the saved runs.")
        return cls(None if run is None else find_run(run))

    def chosen(self, changes: dict[str, Any], cargo_bike: bool, stops: Path | None, chargers: Path | None) -> Chosen:
        """The project's settings or the defaults; then the vehicle's own figures; and then the vans' `changes`."""
        from bexsp.inputs.archives import Source
        from bexsp.inputs.streets.reader import read_streets
        from bexsp.vans.places import read_chargers, read_stops
        from bexsp.vans.roads import DEMO_STREETS, van_streets
        from bexsp.vans.settings import VanSettings
        from bexsp.vans.siting.settings import SitingSettings
        from bexsp.vans.siting.vehicles import with_vehicle
        from bexsp.workspace.van_chargers import settings_with
        from bexsp.workspace.vans import VANS, streets_for_vans

        saved, changes = self.saved, changes | ({"vehicle": "cargo bike"} if cargo_bike else {})
        vehicle = (VANS.settings(saved[0]) if saved else VanSettings()).changed(**changes).vehicle
        if saved:
            (vans, siting), streets = settings_with(saved[0], vehicle), streets_for_vans(*saved, vehicle)
        else:
            vans, siting = with_vehicle(vehicle, VanSettings(), SitingSettings())
            streets = van_streets(read_streets(DEMO_STREETS), DEMO_STREETS, vehicle)
        if stops:
            changes["stop_file"] = read_stops(Source.of(stops), streets.bounds)
        if chargers:
            changes["charger_file"] = read_chargers(Source.of(chargers), streets.bounds)
        return Chosen(vans.changed(**changes), siting, streets)

    def outcome(self, demo_seconds: float, seed: int | None) -> "Outcome":
        """The demo is planned first. A plan that misses its coverage says so."""
        from bexsp.analysis.summary import summarise

        saved = self.saved
        outcome = saved[0].outcome(saved[1]) if saved else plan_demo(DemoEffort(demo_seconds, seed))[1]
        if shortfall := summarise(outcome).shortfall:
            flags.tell(shortfall)
        return outcome


def changes_of(entries: list[str] | None, depot: str | None) -> dict[str, Any]:
    """From --set and --depot. A value that is no JSON is text. Ids are always text, and are separated by commas."""
    changes: dict[str, Any] = {}
    for name, text in flags.pairs(entries, "--set").items():
        if name in _OWN_FLAGS and text != "null":
            raise InputError(f"Give that file with {_OWN_FLAGS[name]}. --set {name}=null drops the project's.")
        changes[name] = text
        if name in _LISTS_OF_IDS and not text.startswith("["):
            changes[name] = [site.strip() for site in text.split(",") if site.strip()]
        elif name != "shift_start":
            with suppress(ValueError):
                changes[name] = json.loads(text)
    return changes | flags.given(depot=depot and _position(depot))


def check_out(out: Path | None, geojson_holds: str, csv_holds: str, *inputs: Path | None) -> None:
    """Before any work is done. `inputs` are the files that the command reads."""
    if out:
        flags.check_writable(out, *inputs)
        if out.suffix.lower() not in (".geojson", ".json", ".csv"):
            raise InputError(
                f"Give --out a name that ends in .geojson for {geojson_holds}, or in .csv for {csv_holds}."
            )


def _position(text: str) -> tuple[float, float]:
    try:
        lon, lat = map(float, text.split(","))
    except ValueError:
        raise InputError(f"--depot {text} is no position. Write it as LON,LAT, such as --depot=-73.99,40.75.") from None
    return lon, lat
