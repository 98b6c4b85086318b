"""Read candidate sites.

The table has site_id, name, lon, lat, status, and the columns of NUMBERS and hours, which are blank
where the scenario's default applies.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from bexsp.errors import InputError
from bexsp.inputs.archives import Source
from bexsp.inputs.coordinates import Box, to_lon_lat
from bexsp.inputs.headers import meanings, words
from bexsp.inputs.hints import Hints
from bexsp.inputs.hours import parse_hours
from bexsp.inputs.mapping import Mapping, chosen_columns, list_columns
from bexsp.inputs.numbers import decimal_mark, parse_numbers
from bexsp.inputs.positions import Position, find_positions, mostly, read_position
from bexsp.inputs.report import Records, join_records
from bexsp.inputs.tables import Table, is_missing, open_tables, text_of
from bexsp.inputs.trips import Preview

STATUSES = ("candidate", "existing", "required", "forbidden")
NUMBERS = ("setup_cost", "module_cost", "base_slots", "max_modules", "day_price", "night_price")
SITE_MEANINGS = {
    "lon": "Longitude or x",
    "lat": "Latitude or y",
    "point": "Both numbers or a geometry",
    "site_id": "Id",
    "name": "Name",
    "status": "Status",
    "setup_cost": "Cost of a station",
    "module_cost": "Cost of a module",
    "base_slots": "Slots of the station",
    "max_modules": "Most added modules",
    "hours": "Opening hours",
    "day_price": "Day price per kWh",
    "night_price": "Night price per kWh",
}
_STATUS_WORDS = {
    "candidate": "candidate possible potential proposed optional new",
    "existing": "existing exists built",
    "required": "required must mandatory fixed",
    "forbidden": "forbidden excluded banned blocked",
}
_STATUS_OF = {word: status for status, spellings in _STATUS_WORDS.items() for word in spellings.split()}
_YES, _NO = (("1", "1.0", "true", "yes", "y", "x", "ja", "wahr"), ("0", "0.0", "false", "no", "n", "nein", "falsch"))


def read_sites(files: Sequence[Source | Path | str], *, hints: Hints | None = None, area: Box | None = None) -> Records:
    """Read one or more site files. `area`, the streets' bounds, helps to settle their coordinates."""
    hints = hints or Hints()
    parts = []
    for file in files:
        with open_tables(Source.of(file), hints) as tables:
            parts += [_read_table(table, hints, area) for table in tables]
    sites = join_sites(parts)
    if not len(sites):
        raise InputError(f"No site can be used: {sites.summary()}. Check the columns that were chosen.")
    return sites


def preview_sites(file: Source, hints: Hints) -> Preview:
    with open_tables(file, hints) as tables:
        return Preview(tables[0].sample.head(8), _guess_columns(tables[0], hints)[0])


def make_sites(source: str, **columns: object) -> Records:
    """A sites table from `lon`, `lat` and any of the other columns."""
    table = pd.DataFrame(columns)
    rows = np.arange(1, len(table) + 1, dtype=np.int32)
    blank = {"file": np.int16(0), "row": rows, "site_id": rows.astype(str), "name": "", "status": "candidate"}
    blank |= {**dict.fromkeys(NUMBERS, np.nan), "hours": ""}
    table = table.assign(**{name: value for name, value in blank.items() if name not in table})
    return Records(table[["file", "row", "site_id", "name", "status", "lon", "lat", *NUMBERS, "hours"]], (source,))


def join_sites(parts: list[Records]) -> Records:
    """A standing station takes the place of a candidate on the same spot. Repeated ids get a number."""
    sites = join_records(parts)
    spot = sites.table[["lon", "lat"]].round(5).apply(tuple, axis=1) if len(sites) else pd.Series()
    existing = sites.table["status"] == "existing"
    sites = sites.drop((~existing & spot.isin(set(spot[existing])), "is taken by an existing station"))
    ids = sites.table["site_id"]
    if not ids.duplicated().any():
        return sites
    while ids.duplicated().any():
        repeat = ids.groupby(ids).cumcount()
        ids = ids.where(repeat == 0, ids + " (" + (repeat + 1).astype(str) + ")")
    return replace(sites, table=sites.table.assign(site_id=ids)).noting("Repeated site ids were numbered.")


def check_sites(table: pd.DataFrame) -> None:
    """Raise an error that names the first site with an impossible value."""
    for name in NUMBERS:
        values = table[name].dropna()
        whole = name in ("base_slots", "max_modules")
        wrong = ((values < 0) & (not name.endswith("price"))) | (whole & ((values % 1 != 0) | (values > 1000)))
        if wrong.any():
            raise InputError(
                f"Site {table['site_id'][wrong.idxmax()]}: {SITE_MEANINGS[name].lower()} is {values[wrong].iloc[0]:g}. "
                f"Use a {'whole number from 0 to 1000' if whole else 'number of 0 or more'}, or leave it blank."
            )
    for site, hours in table.loc[table["hours"] != "", ["site_id", "hours"]].drop_duplicates("hours").to_numpy():
        try:
            parse_hours(hours)
        except InputError as error:
            raise InputError(f"Site {site}: {error}") from None


def _read_table(table: Table, hints: Hints, area: Box | None) -> Records:
    if table.sample.empty:
        raise InputError(f"{table.name} has a header but no rows. Export it again, with its rows.")
    mapping, named = _guess_columns(table, hints)
    keys = ["lon", "lat"] if {"lon", "lat"} <= mapping.keys() else ["point"]
    if keys[0] not in mapping:
        present = {axis for name in table.columns for axis in meanings(name) & {"lon", "lat"}}
        missing = (
            {"lon": "latitude", "lat": "longitude"}[present.pop()] if len(present) == 1 else "longitude and latitude"
        )
        raise InputError(
            f"{table.name} has no usable location: the {missing} is missing. "
            f"Add it, or say which column holds it (--column lat=NAME). {list_columns(table)}"
        )
    flags = {name: name.lower() for name in table.columns if name.lower() in STATUSES[1:] and "status" not in mapping}
    stop_kind = [name for name in table.columns if name.lower() == "location_type"]
    records = table.read([*mapping.values(), *flags, *stop_kind])
    text = {meaning: text_of(records, name) for meaning, name in mapping.items()}
    decimal = hints.decimal or decimal_mark(table)
    x, y = read_position(Position(*(mapping[key] for key in keys)), [text[key] for key in keys], decimal)  # type: ignore[arg-type]
    lon, lat, notes = to_lon_lat(x, y, crs=hints.crs or table.crs, area=area, label=table.name, named=named)
    rules = [((x == 0) & (y == 0), "lies at 0, 0"), (np.isnan(lon), "has no readable position")]
    rules += [(text_of(records, name).isin(["2", "3", "4"]), "is part of a station, not a stop") for name in stop_kind]

    rows = records.table["row"]
    columns = {"lon": lon, "lat": lat, "row": rows, "site_id": (rows - table.first_row + 1).astype("str")}
    for meaning in text.keys() - {*keys, "point", "lon", "lat"}:
        values = text[meaning].where(~is_missing(text[meaning]) | (meaning in ("name", "site_id")), "")
        if meaning in NUMBERS:
            columns[meaning] = parse_numbers(values, decimal, label=f"column '{mapping[meaning]}' of {table.name}")
        elif meaning == "status":
            columns[meaning] = values.str.lower().map(_STATUS_OF | {"": "candidate"})
        else:
            columns[meaning] = values.where(values != "", columns.get(meaning, ""))
        wrong = pd.isna(columns[meaning]) & (values != "") & ~np.isnan(lon)
        if wrong.any():
            cure = f"one of {', '.join(STATUSES)}" if meaning == "status" else "a number"
            raise InputError(
                f"Row {rows[wrong].iloc[0]} of {table.name} has '{values[wrong].iloc[0]}' under "
                f"'{mapping[meaning]}'. Write {cure}, or leave it blank."
            )
    for name, status in flags.items():
        marked = text_of(records, name).str.lower().isin(_YES)
        columns["status"] = np.where(marked, status, columns.get("status", "candidate"))
    sites = replace(records, table=make_sites(table.name, **columns).table).drop(*rules)
    check_sites(sites.table)
    used = [f"'{mapping[key]}' as {SITE_MEANINGS[key].lower()}" for key in list(SITE_MEANINGS)[5:] if key in mapping]
    ignored = [n for n in table.columns if meanings(n) & {"cost", "slots", "status"} or "hours" in words(n)]
    ignored = [
        f"'{name}'"
        for name in ignored
        if name not in mapping.values() and name not in flags and words(name) != ("slots", "in", "use")
    ]
    notes += [f"Read {', '.join(used)}."] * bool(used)
    notes += [f"Not used, since bexsp does not know their values: {', '.join(ignored)}."] * bool(ignored)
    return sites.noting(*notes)


def _guess_columns(table: Table, hints: Hints) -> tuple[Mapping, bool]:
    """The mapping, and whether the headers say which axis is which."""
    chosen, sample = chosen_columns(table, hints, SITE_MEANINGS), table.sample
    decimal = hints.decimal or decimal_mark(table)
    guess, named = {}, True
    for position in find_positions(table, decimal)[: not chosen.get("point")]:
        guess = {"lon": position.x, "lat": position.y} if position.y else {"point": position.x}
        named = position.named or "lon" in chosen
    free = [name for name in table.columns if name not in guess.values() and (sample[name] != "").any()]
    wordy = [name for name in free if not mostly(sample[name], ~np.isnan(parse_numbers(sample[name], decimal)))]
    for name in free:
        meaning = _attribute(name, sample[name], name in wordy)
        if meaning and (meaning not in guess or "_".join(words(name)) == meaning):
            guess[meaning] = name
    free = [name for name in free if name not in guess.values()]
    variety = {name: sample[name].nunique() / len(sample) for name in free}
    ids = [name for name in free if "id" in meanings(name) and variety[name] > 0.9]
    if ids:
        guess["site_id"] = max(
            ids, key=lambda name: (words(name) == ("site", "id"), "place" in meanings(name), variety[name])
        )

    def name_merit(name: str) -> tuple[bool, bool, bool]:
        described = bool({"location", "address", "street", "adresse", "strasse"} & set(words(name)))
        varied = variety[name] > 0.15 or words(name) == ("name",)
        return "name" in meanings(name) and varied, described and "id" not in meanings(name), varied

    shapes = {name for position in find_positions(table, decimal) for name in position.columns}
    names = [
        n
        for n in free
        if (n in wordy or words(n) == ("name",))
        and n not in shapes
        and n != guess.get("site_id")
        and any(name_merit(n))
    ]
    if names:
        guess["name"] = max(names, key=name_merit)
    if chosen.get("lon") or chosen.get("lat"):
        guess.pop("point", None)
    return {meaning: name for meaning, name in (guess | chosen).items() if name}, named


def _attribute(name: str, sample: pd.Series, wordy: bool) -> str | None:
    meant, spelt = meanings(name), set(words(name))
    if "_".join(words(name)) in (*NUMBERS, "hours"):
        return "_".join(words(name))
    if "status" in meant and mostly(sample, sample.str.lower().isin(_STATUS_OF)):
        return "status"
    if "hours" in meant and mostly(
        sample, sample.str.match(r"(?i)\d[\d:.\sapmh]*(-|\u2013|to)\s*\d[^a-z]*([ap]m)?$|24|always")
    ):
        return "hours"
    if wordy:
        return None
    if spelt & {"price", "tariff", "rate"} and spelt & {"day", "night", "kwh", "electricity", "tariff"}:
        return "night_price" if "night" in spelt else "day_price"
    if "module" in meant:
        return (
            "module_cost" if "cost" in meant else "max_modules" if spelt & {"max", "maximum", "most", "limit"} else None
        )
    return "setup_cost" if "cost" in meant else "base_slots" if "slots" in meant else None
