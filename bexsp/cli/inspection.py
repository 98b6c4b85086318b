"""`bexsp inspect`."""

from __future__ import annotations

import json
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from bexsp.cli import flags
from bexsp.cli.groups import given_in
from bexsp.cli.price_flags import PriceChoices, with_meanings
from bexsp.errors import InputError

if TYPE_CHECKING:
    from bexsp.inputs.coordinates import Box
    from bexsp.inputs.report import Records
    from bexsp.inputs.tables.hints import Hints


class Kind(StrEnum):
    TRIPS = "trips"
    SITES = "sites"
    STREETS = "streets"
    PRICES = "prices"


def inspect(
    *,
    kind: Kind,
    files: list[Path],
    as_json: flags.AsJson = False,
    context: flags.TripContext,
    streets: Annotated[Path | None, Option(help="A street file, to settle unstated coordinate systems.")] = None,
    dropped: Annotated[Path | None, Option(help="Write the dropped rows and their reasons to this CSV.")] = None,
    reading: flags.Reading,
    choices: PriceChoices,
) -> None:
    """Say how a file is read."""
    if kind == Kind.PRICES:
        hints = replace(reading, columns=with_meanings(reading.columns)).hints(context.timezone)
        return _inspect_prices(files, hints, choices, dropped, as_json)
    for name in given_in(choices):
        raise InputError(f"--{name.replace('_', '-')} is for 'bexsp inspect prices'. Leave it out.")

    from bexsp.inputs.archives import Source
    from bexsp.inputs.coordinates import Box
    from bexsp.inputs.sites.reader import preview_sites, read_sites
    from bexsp.inputs.trips.reader import count_days, preview_trips, read_trips, trip_bounds, trip_totals, trips_by_hour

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
        facts |= trip_totals(records.table)
    else:
        records = read_sites(files, hints=hints, area=area)
        facts = {"bounds": Box.around(records.table["lon"].to_numpy(), records.table["lat"].to_numpy())}
    if not as_json:
        preview = (
            preview_trips(first, Source.of(places) if places else None, hints, area)
            if kind == Kind.TRIPS
            else preview_sites(first, hints, area)
        )
        for meaning, name in preview.mapping.items():
            print(f"{meaning} = {name}   (such as {' | '.join(value[:30] for value in preview.sample[name].head(2))})")
        print("Correct a column with --column MEANING=NAME.")
    if dropped:
        _write_dropped(dropped, records, files, hints, area)
    return _show(_counts(records) | facts, records.notes, as_json)


def _inspect_prices(
    files: list[Path], hints: Hints, choices: PriceChoices, dropped: Path | None, as_json: bool
) -> None:
    if len(files) > 1:
        raise InputError("Prices are read from one file. Give one, or several with the same columns in a zip.")
    tariff = choices.read(files[0], hints)
    if dropped:
        _write_dropped(dropped, tariff.records, files, hints)
    facts = {
        "columns": tariff.columns,
        "zone": tariff.zone,
        "unit": tariff.unit,
        "currency": tariff.currency,
        "by_hour": [float(f"{price:.10g}") for price in tariff.by_hour],
    }
    _show(_counts(tariff.records) | facts, tariff.notes, as_json)


def _counts(records: Records) -> dict[str, Any]:
    return {"rows": records.rows, "kept": len(records), "dropped": records.reasons}


def _write_dropped(path: Path, records: Records, files: list[Path], hints: Hints, area: Box | None = None) -> None:
    from bexsp.disk import write_atomically
    from bexsp.export.spreadsheets import dropped_table, safe_csv
    from bexsp.inputs.archives import Source

    write_atomically(path, safe_csv(dropped_table(records, [Source.of(file) for file in files], hints, area)))


def _show(facts: dict[str, Any], notes: tuple[str, ...], as_json: bool) -> None:
    """Warnings come last and stand apart, where the eye falls."""
    from bexsp.inputs.report import WARNING, is_warning

    if "bounds" in facts:
        facts["bounds"] = [round(degrees, 7) for degrees in facts["bounds"]]
    warnings = list(filter(is_warning, notes))
    for note in notes:
        if note not in warnings:
            flags.tell(note)
    if as_json:
        listed = {"warnings": [note.removeprefix(WARNING) for note in warnings]} if warnings else {}
        print(json.dumps(facts | listed), flush=True)
    else:
        lines = (f"{name}: {json.dumps(value, ensure_ascii=False)}" for name, value in facts.items())
        print("\n".join(lines), flush=True)
    for warning in warnings:
        flags.tell(f"\nWARNING. {warning}")
