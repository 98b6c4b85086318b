"""`bexsp survey pages` and `bexsp survey rehearse`, which take a city's files."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bexsp.cli import flags


def pages(
    *,
    survey: Annotated[Path, Argument(help="The file that `survey start` wrote.")],
    out: flags.Out,
    rider: Annotated[str | None, Option(help="Write this rider's HTML page, in place of a zip of all.")] = None,
    streets: Annotated[Path | None, Option(help="The city's streets, as the map's background.")] = None,
) -> None:
    """Write the open questions as a page for each rider's phone."""
    from bexsp.disk import write_atomically
    from bexsp.export.rider_page import rider_page, rider_pages
    from bexsp.inputs.streets.reader import read_streets
    from bexsp.survey.files import read_survey

    flags.check_writable(out, survey, streets)
    asked, background = read_survey(survey), read_streets(streets) if streets else None
    write_atomically(out, rider_pages(asked, background) if rider is None else rider_page(asked, rider, background))
    print(f"Wrote {out}. Send each rider their own page, and read the files that come back with `survey answers`.")


def rehearse(
    *,
    streets: Annotated[Path | None, Option(help="The city's streets.")] = None,
    trips: Annotated[list[Path] | None, Option(metavar="<path>", help="A trips file; may be repeated.")] = None,
    sites: Annotated[list[Path] | None, Option(metavar="<path>", help="A sites file; may be repeated.")] = None,
    demo: flags.Demo = False,
    context: flags.TripContext,
    entries: Annotated[
        list[str] | None,
        Option(
            "--set", metavar="NAME=VALUE", help="A setting of the rehearsal, such as riders=200, or of the scenario."
        ),
    ] = None,
    reading: flags.Reading,
    out: Annotated[Path | None, Option(help="Also write a CSV with a row per way of asking and round.")] = None,
) -> None:
    """Simulate a survey on riders made up from trips, to see how many questions it takes."""
    from bexsp.cli.loading import load_city, load_scenario
    from bexsp.cli.progress import Ticker
    from bexsp.disk import write_atomically
    from bexsp.export.spreadsheets import safe_csv
    from bexsp.survey import rehearsal

    if out:
        flags.check_writable(out, streets, *trips or (), *sites or ())
    given = flags.pairs(entries, "--set")
    own = {name: given.pop(name) for name in rehearsal.RehearsalSettings.model_fields if name in given}
    settings = rehearsal.RehearsalSettings().changed(**own)
    scenario = load_scenario([f"{name}={value}" for name, value in given.items()])
    with Ticker() as ticker:
        ticker.stage("Reading the city")
        city = load_city(flags.CityFiles(streets, trips, sites), demo=demo, context=context, reading=reading)
        ticker.stage("Asking simulated riders")
        found = rehearsal.rehearse(city, scenario, settings, ticker.advance)
    if out:
        write_atomically(out, safe_csv(found.table))
    print("\n".join([*found.notes, *found.findings]))
