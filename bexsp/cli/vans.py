"""`bexsp vans`."""

import json
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from bexsp.cli import flags
from bexsp.cli.charging import DemoEffort, plan_demo
from bexsp.errors import InputError

if TYPE_CHECKING:
    from bexsp.inputs.streets.network import Streets
    from bexsp.scenario.case import Outcome
    from bexsp.vans.result import VanPlan
    from bexsp.vans.settings import VanSettings

_OWN_FLAGS = {"stop_file": "--stops", "charger_file": "--chargers"}


def vans(
    run: Annotated[str | None, Argument(help="A saved run's id or name; see 'bexsp runs'.")] = None,
    demo: flags.Demo = False,
    depot: Annotated[str | None, Option(metavar="LON,LAT", help="[default: the middle of the stops]")] = None,
    stops: Annotated[Path | None, Option(help="A table of stops, in place of the plan's stations.")] = None,
    chargers: Annotated[Path | None, Option(help="A table of places where a van can charge.")] = None,
    settings: Annotated[
        list[str] | None, Option("--set", metavar="NAME=VALUE", help="A setting of the vans, such as range_km=80.")
    ] = None,
    time_limit: Annotated[float | None, Option(help="Seconds to search for routes. [default: 10]")] = None,
    seed: flags.Seed = None,
    demo_time_limit: Annotated[float, Option(help="Seconds for planning the demo's stations.")] = 5,
    out: Annotated[Path | None, Option(help="Write the routes as .geojson, or the drivers' list as .csv.")] = None,
    as_json: flags.AsJson = False,
) -> None:
    """Say how many service vans a plan needs, and what they cost. A saved run starts from its project's settings."""
    from bexsp.cli.loading import find_run
    from bexsp.disk import write_atomically
    from bexsp.export.vans import drivers_csv, vans_geojson
    from bexsp.inputs.archives import Source
    from bexsp.inputs.streets.reader import read_streets
    from bexsp.vans.places import read_chargers, read_stops
    from bexsp.vans.roads import DEMO_STREETS, van_streets
    from bexsp.vans.settings import VanSettings
    from bexsp.workspace.vans import VANS, streets_for_vans

    if demo == (run is not None):
        raise InputError("Give either a saved run or --demo. 'bexsp runs' lists the saved runs.")
    if out:
        flags.check_writable(out)
        if out.suffix.lower() not in (".geojson", ".json", ".csv"):
            raise InputError(
                "Give --out a name that ends in .geojson for the routes, or in .csv for the drivers' list."
            )
    saved = None if run is None else find_run(run)
    changes = _changes(settings) | flags.given(depot=depot and _position(depot), time_limit=time_limit, seed=seed)
    chosen = (VANS.settings(saved[0]) if saved else VanSettings()).changed(**changes)
    streets = streets_for_vans(*saved) if saved else van_streets(read_streets(DEMO_STREETS), DEMO_STREETS)
    if stops:
        chosen = chosen.changed(stop_file=read_stops(Source.of(stops), streets.bounds))
    if chargers:
        chosen = chosen.changed(charger_file=read_chargers(Source.of(chargers), streets.bounds))
    outcome = saved[0].outcome(saved[1]) if saved else plan_demo(DemoEffort(demo_time_limit, seed))[1]
    plan = _planned(outcome, streets, chosen)
    if out:
        write_atomically(out, drivers_csv(plan) if out.suffix.lower() == ".csv" else vans_geojson(plan))
    print(json.dumps(plan.figures) if as_json else _as_text(plan))


def _changes(entries: list[str] | None) -> dict[str, Any]:
    """A value that is no JSON is text. Ids are always text, and are separated by commas."""
    changes: dict[str, Any] = {}
    for name, text in flags.pairs(entries, "--set").items():
        if name in _OWN_FLAGS and text != "null":
            raise InputError(f"Give that file with {_OWN_FLAGS[name]}. --set {name}=null drops the project's.")
        changes[name] = text
        if name == "charger_stations" and not text.startswith("["):
            changes[name] = [site.strip() for site in text.split(",") if site.strip()]
        elif name != "shift_start":
            with suppress(ValueError):
                changes[name] = json.loads(text)
    return changes


def _position(text: str) -> tuple[float, float]:
    try:
        lon, lat = map(float, text.split(","))
    except ValueError:
        raise InputError(f"--depot {text} is no position. Write it as LON,LAT, such as --depot=-73.99,40.75.") from None
    return lon, lat


def _planned(outcome: "Outcome", streets: "Streets", settings: "VanSettings") -> "VanPlan":
    from bexsp.analysis.summary import summarise
    from bexsp.cli.progress import Ticker
    from bexsp.vans import wording
    from bexsp.vans.planning import plan_vans

    if shortfall := summarise(outcome).shortfall:
        flags.tell(shortfall)
    with Ticker() as progress:
        progress.stage("Planning the vans")
        plan = plan_vans(outcome, streets, settings, lambda doing, _: progress.note(doing))
    flags.tell("\n".join([*wording.notes(plan), *wording.warnings(plan)]))
    return plan


def _as_text(plan: "VanPlan") -> str:
    from bexsp.vans import wording

    parts = [
        "\n".join(f"{label}: {value}" for label, value in wording.headlines(plan).items()),
        "\n".join(wording.findings(plan)),
        wording.van_table(plan).to_string(index=False),
        wording.cost_table(plan).to_string(index=False),
    ]
    if len(plan.left_out):
        parts.append("\n".join(f"Left out: {stop}. {why}" for stop, why in wording.left_out_table(plan).to_numpy()))
    return "\n\n".join(parts)
