"""`bexsp inspect`."""

from __future__ import annotations

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from bexsp.cli import flags


class Kind(StrEnum):
    TRIPS = "trips"
    SITES = "sites"
    STREETS = "streets"


def inspect(
    *,
    kind: Kind,
    files: list[Path],
    as_json: flags.AsJson = False,
    context: flags.TripContext,
    streets: Annotated[Path | None, Option(help="A street file, to settle unstated coordinate systems.")] = None,
    dropped: Annotated[Path | None, Option(help="Write the dropped rows and their reasons to this CSV.")] = None,
    reading: flags.Reading,
) -> None:
    """Say how a file is read."""
    from bexsp.inputs.archives import Source
    from bexsp.inputs.coordinates import Box
    from bexsp.inputs.sites.reader import preview_sites, read_sites
    from bexsp.inputs.trips.reader import count_days, preview_trips, read_trips, trip_bounds, trips_by_hour

    hints, places = reading.hints(context.timezone), context.places
    area = None
    if street_file := files[0] if kind == Kind.STREETS else streets:
        from bexsp.inputs.streets.reader import read_streets

        rules = reading.street_rules()
        network = read_streets(street_file, rules=rules, crs=hints.crs if kind == Kind.STREETS else None)
        area = network.bounds
        if kind == Kind.STREETS:
            return _show(
                {"nodes": len(network.nodes), "edges": len(network.edges), "bounds": area}, network.notes, as_json
            )

    first = Source.of(files[0])
    if kind == Kind.TRIPS:
        records = read_trips(files, places=places, hints=hints, area=area)
        by_hour = [int(n) if n.is_integer() else round(n, 6) for n in trips_by_hour(records.table).tolist()]
        facts = {"days": count_days(records.table)[0], "by_hour": by_hour, "bounds": trip_bounds(records.table)}
    else:
        records = read_sites(files, hints=hints, area=area)
        facts = {"bounds": Box.around(records.table["lon"].to_numpy(), records.table["lat"].to_numpy())}
    if not as_json:
        preview = (
            preview_trips(first, Source.of(places) if places else None, hints, area)
            if kind == Kind.TRIPS
            else preview_sites(first, hints)
        )
        for meaning, name in preview.mapping.items():
            print(f"{meaning} = {name}   (such as {' | '.join(value[:30] for value in preview.sample[name].head(2))})")
        print("Correct a column with --column MEANING=NAME.")
    if dropped:
        from bexsp.disk import write_atomically
        from bexsp.export.spreadsheets import dropped_table, safe_csv

        sources = [Source.of(file) for file in files]
        write_atomically(dropped, safe_csv(dropped_table(records, sources, hints)))
    return _show(
        {"rows": records.rows, "kept": len(records), "dropped": records.reasons, **facts}, records.notes, as_json
    )


def _show(facts: dict[str, Any], notes: tuple[str, ...], as_json: bool) -> None:
    facts["bounds"] = [round(degrees, 7) for degrees in facts["bounds"]]
    for note in notes:
        flags.tell(note)
    print(json.dumps(facts) if as_json else "\n".join(f"{name}: {json.dumps(value)}" for name, value in facts.items()))
