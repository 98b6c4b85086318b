"""`bexsp van-chargers`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from bexsp.cli import flags, van_flags
from bexsp.errors import InputError

if TYPE_CHECKING:
    from bexsp.vans.siting.result import ChargerStudy


def van_chargers(
    run: van_flags.RunName = None,
    demo: flags.Demo = False,
    cargo_bike: van_flags.CargoBike = False,
    seasons: Annotated[
        str | None, Option(metavar="TEXT", help="Names, temperatures and days, as in 'Winter:-2:120; Summer:18:245'.")
    ] = None,
    sites: Annotated[Path | None, Option(help="A table of candidate sites, beside the plan's stations.")] = None,
    depot: van_flags.Depot = None,
    stops: van_flags.Stops = None,
    chargers: van_flags.Chargers = None,
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="NAME=VALUE", help="A setting of the chargers or the vans, such as stop_minutes=45."),
    ] = None,
    time_limit: Annotated[float | None, Option(help="Seconds for all the searches. [default: 20]")] = None,
    seed: flags.Seed = None,
    demo_time_limit: van_flags.DemoSeconds = 5,
    out: Annotated[Path | None, Option(help="Write chargers and rounds as .geojson, or the calls as .csv.")] = None,
    as_json: flags.AsJson = False,
) -> None:
    """Say where to build chargers for a plan's vans, for every season. A saved run starts from its settings."""
    from bexsp.cli.progress import Ticker
    from bexsp.disk import write_atomically
    from bexsp.export.van_chargers import chargers_geojson, rounds_csv
    from bexsp.inputs.archives import Source
    from bexsp.vans.places import read_charger_sites
    from bexsp.vans.settings import VanSettings
    from bexsp.vans.siting import wording
    from bexsp.vans.siting.planning import study_chargers
    from bexsp.vans.siting.settings import SitingSettings

    subject = van_flags.Subject.named(run, demo)
    van_flags.check_out(out, "the chargers and rounds", "the calls", sites, stops, chargers)
    changes = van_flags.changes_of(settings, depot) | flags.given(seasons=seasons, time_limit=time_limit, seed=seed)
    known = SitingSettings.model_fields | VanSettings.model_fields
    if unknown := [name for name in changes if name not in known]:
        raise InputError(f"There is no setting '{unknown[0]}'. The settings are: {', '.join(known)}.")
    own = {name: changes.pop(name) for name in SitingSettings.model_fields if name in changes}
    vans, siting, streets = subject.chosen(changes, cargo_bike, stops, chargers)
    if sites:
        own["site_file"] = read_charger_sites(Source.of(sites), streets.bounds)
    siting = siting.changed(**own)
    outcome = subject.outcome(demo_time_limit, seed)
    with Ticker() as progress:
        progress.stage("Siting the chargers")
        study = study_chargers(outcome, streets, vans, siting, lambda doing, _: progress.note(doing))
    flags.tell("\n".join([wording.MODEL, *wording.notes(study), *wording.warnings(study)]))
    if out:
        write_atomically(out, rounds_csv(study) if out.suffix.lower() == ".csv" else chargers_geojson(study))
    print(json.dumps(study.figures) if as_json else _as_text(study))


def _as_text(study: "ChargerStudy") -> str:
    from bexsp.vans.siting import tables, wording
    from bexsp.vans.wording import left_out_table

    makers = (tables.charger_table, tables.season_table, tables.mean_table, tables.temperature_table)
    made = [make(study) for make in makers]
    chargers, seasons, mean, temperatures = ("" if table.empty else table.to_string(index=False) for table in made)
    parts = [
        "\n".join(f"{label}: {value}" for label, value in wording.headlines(study).items()),
        "\n".join(wording.findings(study)),
        chargers,
        seasons,
        "\n".join(wording.mean_findings(study)),
        mean,
        temperatures,
        "\n".join(f"Left out: {stop}. {why}" for stop, why in left_out_table(study.left_out).to_numpy()),
    ]
    return "\n\n".join(filter(None, parts))
