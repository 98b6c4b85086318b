"""Guess which columns of a sites table hold its position, its id and name, and its costs and limits."""

from __future__ import annotations

import re

import pandas as pd

from bexsp.inputs.sites.hours import weekly_hours
from bexsp.inputs.tables.headers import meanings, words
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.tables.mapping import Mapping, chosen_columns, numeric_columns
from bexsp.inputs.tables.positions import Position, find_positions, mostly
from bexsp.inputs.tables.reader import Table, is_missing

STATUSES = ("candidate", "existing", "required", "forbidden")
NUMBERS = ("setup_cost", "module_cost", "base_slots", "max_modules", "day_price", "night_price", "running_cost")
SITE_MEANINGS = {
    "lon": "Longitude or x",
    "lat": "Latitude or y",
    "point": "Both numbers or a geometry",
    "site_id": "Id",
    "name": "Name",
    "status": "Status",
    "setup_cost": "Cost of a station",
    "module_cost": "Cost of a module",
    "running_cost": "Running cost a year",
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
# Chinese, Japanese and Korean headers have no spaces, and end in the word that says what they hold.
_EAST_ASIAN = {
    "id": "(编号|編號|序号|序號|编码|編碼|代码|代碼|代號|番号|コード|번호|코드|아이디)$",
    "name": "(名称|名稱|名|명|명칭|이름)$",
    "address": "(地址|位置|住所|所在地|주소|위치)$",
    "hours": "(营业|營業|开放|開放|服务|服務|运营|営業|利用|利用可能|운영|영업|이용) ?(时间|時間|시간)$",
    "telephone": "电话|電話|전화",
}
_ADDRESS_WORDS = {"location", "address", "street", "adresse", "strasse"}
_IN_SERVICE = {"available", "access", "business", "operating", "service"}  # beside "time", they mean opening hours
_MOMENTARY = {
    "empty",
    "free",
    "available",
    "occupied",
    "used",
}  # a live feed's count is not the station's size
# A header says that a cost recurs by one of these alone, or by one of _RECURRING beside a word for cost.
_RUNNING = {"rent", "upkeep", "opex", "miete", "betriebskosten", "loyer"}
_YEARLY = {"year", "yearly", "annual", "annum", "yr", "pa", "jahr"}
_OTHER_PERIODS = {"month", "monthly", "pcm", "week", "weekly", "quarter", "quarterly", "daily", "monat"}
_RECURRING = {"running", "operating", "recurring", "maintenance", "lease", *_YEARLY, *_OTHER_PERIODS}
_BESIDE_RUNNING = {"and", "per", "a", "site", "station", "total", "usd", "eur", "gbp", *_YEARLY}
_SUBKEY = re.compile(r"[a-z]:[a-z]")  # OpenStreetMap's opening_hours:atm is about something else than the site
_VARIED = 0.15  # the share of distinct values above which a column may hold names
_UNIQUE = 0.9  # the same for ids


def status_words(text: pd.Series) -> pd.Series:
    return text.str.normalize("NFKC").str.lower().str.strip(" .!")


def guess_site_columns(table: Table, hints: Hints, decimal: str | None) -> tuple[Mapping, bool]:
    """The mapping, and whether it is known which axis is which."""
    chosen, positions = chosen_columns(table, hints, SITE_MEANINGS), find_positions(table, decimal)
    sample, numeric = table.sample.iloc[:: 1 + len(table.sample) // 600], numeric_columns(table, decimal)
    guess, named = {}, True
    if chosen.get("point"):
        named = all(position.named for position in positions if position.x == chosen["point"])
    elif positions:
        best = _best_position(positions, sample)
        guess = {"lon": best.x, "lat": best.y} if best.y else {"point": best.x}
        named = best.named or "lon" in chosen
    if chosen.get("lon") or chosen.get("lat"):
        guess.pop("point", None)

    placing = {name for position in positions for name in position.columns}
    free = [name for name in table.columns if name not in placing and (sample[name] != "").any()]
    for name in free:
        meaning = _attribute(name, sample[name], wordy=name not in numeric)
        if meaning and (meaning not in guess or _key(name) in (meaning, f"opening_{meaning}")):
            guess[meaning] = name
    guess |= _id_and_name(sample[[name for name in free if name not in guess.values()]], numeric)
    if table.index is not None and not guess["site_id"]:
        guess["site_id"] = table.index
    return {meaning: name for meaning, name in (guess | chosen).items() if name}, named


def seems_to_matter(header: str) -> bool:
    """Whether a planner would expect a column of this name to change the plan."""
    about_hours = "hours" in words(header) or _ends_like(header, "hours")
    about_money = _recurs(header) or bool(meanings(header) & {"cost", "status"})
    return not _SUBKEY.search(header) and (about_hours or about_money)


def _recurs(header: str) -> bool:
    """Whether it names a cost that is paid again and again. A bike scheme's "rent_count" names none."""
    spelt = set(words(header))
    if "cost" in meanings(header):
        return bool(spelt & (_RUNNING | _RECURRING))
    return bool(spelt & _RUNNING) and spelt <= _RUNNING | _BESIDE_RUNNING | _OTHER_PERIODS


def _key(header: str) -> str:
    """The header's own words, without the path that a nested field has: "tags.opening_hours" gives opening_hours."""
    return "_".join(words(header.rpartition(".")[2] if re.search(r"\w\.\w", header) else header))


def _ends_like(header: str, meaning: str) -> bool:
    return bool(re.search(_EAST_ASIAN[meaning], re.sub(r"\s*[(\uff08].*", "", header)))


def _best_position(positions: list[Position], sample: pd.DataFrame) -> Position:
    """The most trustworthy of those that many rows have."""
    filled = {position: (~is_missing(sample[position.x])).sum() for position in positions}
    return next(position for position in positions if 2 * filled[position] >= max(filled.values()))


def _id_and_name(sample: pd.DataFrame, numeric: list[str]) -> Mapping:
    """`sample` has the columns that have no meaning yet."""
    distinct = sample.nunique()
    variety = distinct / len(sample)

    def is_id(name: str) -> bool:
        return "id" in meanings(name) or (_ends_like(name, "id") and not _ends_like(name, "telephone"))

    def id_merit(name: str) -> tuple[bool, bool, bool, float]:
        standard = _key(name) in ("stop_id", "station_id")
        return words(name) == ("site", "id"), standard, "place" in meanings(name), variety[name]

    def name_merit(name: str) -> tuple[bool, bool, bool, bool]:
        outright = words(name) in (("name",), ("tags", "name"), ("stop", "name"))
        varied = variety[name] > _VARIED and (distinct[name] > 1 or len(sample) == 1) and _key(name) != "type"
        named = "name" in meanings(name) or _ends_like(name, "name")
        described = bool(_ADDRESS_WORDS & set(words(name))) or _ends_like(name, "address")
        return outright, named and varied, described and not is_id(name), varied

    site_id = max((name for name in sample if is_id(name) and variety[name] > _UNIQUE), key=id_merit, default="")
    texts = [name for name in sample if name != site_id and (name not in numeric or words(name) == ("name",))]
    return {"site_id": site_id, "name": max((n for n in texts if any(name_merit(n))), key=name_merit, default="")}


def _holds_hours(name: str, sample: pd.Series) -> bool:
    meant = meanings(name)
    if not ("hours" in meant or _ends_like(name, "hours") or ("time" in meant and _IN_SERVICE & set(words(name)))):
        return False
    # "open" and "closed" are rules too, but a column of those alone is a state.
    readable = [
        text
        for text in sample.unique()
        if weekly_hours(text) is not None and not text.lower().startswith(("open", "closed"))
    ]
    return mostly(sample, sample.isin(readable))


def _attribute(name: str, sample: pd.Series, wordy: bool) -> str | None:
    meant, spelt = meanings(name), set(words(name))
    if "_".join(words(name)) in (*NUMBERS, "hours"):
        return "_".join(words(name))
    if _SUBKEY.search(name):
        return None
    if "status" in meant and mostly(sample, status_words(sample).isin(STATUS_OF)):
        return "status"
    if _key(name) == "opening_hours" or _holds_hours(name, sample):
        return "hours"
    if wordy or spelt & _MOMENTARY:
        return None
    if spelt & {"price", "tariff", "rate"} and spelt & {"day", "night", "kwh", "electricity", "tariff"}:
        return "night_price" if "night" in spelt else "day_price"
    if _recurs(name):  # one for another period, or for a part of a station, is named as not used
        return None if spelt & {*_OTHER_PERIODS, "day"} or meant & {"module", "slots"} else "running_cost"
    if "module" in meant:
        return (
            "module_cost" if "cost" in meant else "max_modules" if spelt & {"max", "maximum", "most", "limit"} else None
        )
    return "setup_cost" if "cost" in meant else "base_slots" if "slots" in meant else None
