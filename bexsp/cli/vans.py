"""`bexsp vans`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from bexsp.cli import flags, van_flags

if TYPE_CHECKING:
    from bexsp.vans.result import VanPlan


def vans(
    run: van_flags.RunName = None,
    demo: flags.Demo = False,
    cargo_bike: van_flags.CargoBike = False,
    depot: van_flags.Depot = None,
    stops: van_flags.Stops = None,
    chargers: van_flags.Chargers = None,
    settings: Annotated[
        list[str] | None, Option("--set", metavar="NAME=VALUE", help="A setting of the vans, such as range_km=80.")
    ] = None,
    time_limit: Annotated[float | None, Option(help="Seconds to search for routes. [default: 10]")] = None,
    seed: flags.Seed = None,
    demo_time_limit: van_flags.DemoSeconds = 5,
    out: Annotated[Path | None, Option(help="Write the routes as .geojson, or the drivers' list as .csv.")] = None,
    as_json: flags.AsJson = False,
) -> None:
    """Say how many service vans a plan needs, and what they cost. A saved run starts from its project's settings."""
    from bexsp.cli.progress import Ticker
    from bexsp.disk import write_atomically
    from bexsp.export.vans import drivers_csv, vans_geojson
    from bexsp.vans import wording
    from bexsp.vans.planning import plan_vans

    subject = van_flags.Subject.named(run, demo)
    van_flags.check_out(out, "the routes", "the drivers' list", stops, chargers)
    changes = van_flags.changes_of(settings, depot) | flags.given(time_limit=time_limit, seed=seed)
    chosen = subject.chosen(changes, cargo_bike, stops, chargers)
    outcome = subject.outcome(demo_time_limit, seed)
    with Ticker() as progress:
        progress.stage("Planning the vans")
        plan = plan_vans(outcome, chosen.streets, chosen.vans, lambda doing, _: progress.note(doing))
    flags.tell("\n".join([*wording.notes(plan), *wording.warnings(plan)]))
    if out:
        write_atomically(out, drivers_csv(plan) if out.suffix.lower() == ".csv" else vans_geojson(plan))
    print(json.dumps(plan.figures) if as_json else _as_text(plan))


def _as_text(plan: "VanPlan") -> str:
    from bexsp.vans import wording

    parts = [
        "\n".join(f"{label}: {value}" for label, value in wording.headlines(plan).items()),
        "\n".join(wording.findings(plan)),
        wording.van_table(plan).to_string(index=False),
        wording.cost_table(plan).to_string(index=False),
        "\n".join(f"Left out: {stop}. {why}" for stop, why in wording.left_out_table(plan.left_out).to_numpy()),
    ]
    return "\n\n".join(filter(None, parts))
