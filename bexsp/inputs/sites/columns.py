"""Guess which columns of a sites table hold its position, its id and name, and its costs and limits."""

from __future__ import annotations

import pandas as pd

from bexsp.inputs.tables.headers import meanings, words
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.tables.mapping import Mapping, chosen_columns, numeric_columns
from bexsp.inputs.tables.positions import find_positions, mostly
from bexsp.inputs.tables.reader import Table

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
STATUS_OF = {word: status for status, spellings in _STATUS_WORDS.items() for word in spellings.split()}


def status_words(text: pd.Series) -> pd.Series:
    return text.str.normalize("NFKC").str.lower().str.strip(" .!")


def guess_site_columns(table: Table, hints: Hints, decimal: str | None) -> tuple[Mapping, bool]:
    """The mapping, and whether it is known which axis is which."""
    chosen, positions = chosen_columns(table, hints, SITE_MEANINGS), find_positions(table, decimal)
    sample, numeric = table.sample.iloc[:: 1 + len(table.sample) // 600], numeric_columns(table, decimal)
    guess, named = {}, True
    if positions and not chosen.get("point"):
        first = positions[0]
        guess = {"lon": first.x, "lat": first.y} if first.y else {"point": first.x}
        named = first.named or "lon" in chosen
    if chosen.get("lon") or chosen.get("lat"):
        guess.pop("point", None)

    placing = {name for position in positions for name in position.columns}
    free = [name for name in table.columns if name not in placing and (sample[name] != "").any()]
    for name in free:
        meaning = _attribute(name, sample[name], wordy=name not in numeric)
        if meaning and (meaning not in guess or "_".join(words(name)) == meaning):
            guess[meaning] = name
    variety = {name: sample[name].nunique() / len(sample) for name in free if name not in guess.values()}
    guess |= _id_and_name(variety, numeric)
    if table.index is not None and not guess["site_id"]:
        guess["site_id"] = table.index
    return {meaning: name for meaning, name in (guess | chosen).items() if name}, named


def _id_and_name(variety: dict[str, float], numeric: list[str]) -> Mapping:
    """`variety` is each remaining column's share of distinct values."""

    def id_merit(name: str) -> tuple[bool, bool, float]:
        return words(name) == ("site", "id"), "place" in meanings(name), variety[name]

    def name_merit(name: str) -> tuple[bool, bool, bool]:
        described = bool({"location", "address", "street", "adresse", "strasse"} & set(words(name)))
        varied = variety[name] > 0.15 or words(name) == ("name",)
        return "name" in meanings(name) and varied, described and "id" not in meanings(name), varied

    site_id = max((n for n in variety if "id" in meanings(n) and variety[n] > 0.9), key=id_merit, default="")
    texts = [name for name in variety if name != site_id and (name not in numeric or words(name) == ("name",))]
    return {"site_id": site_id, "name": max((n for n in texts if any(name_merit(n))), key=name_merit, default="")}


def _attribute(name: str, sample: pd.Series, wordy: bool) -> str | None:
    meant, spelt = meanings(name), set(words(name))
    if "_".join(words(name)) in (*NUMBERS, "hours"):
        return "_".join(words(name))
    if "status" in meant and mostly(sample, status_words(sample).isin(STATUS_OF)):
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
