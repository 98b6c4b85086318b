"""Which column of a file holds the price."""

from __future__ import annotations

import re

import numpy as np

from bexsp.errors import InputError
from bexsp.inputs.prices.money import currency_in, same_currency
from bexsp.inputs.prices.sheet import Sheet, says, some, terms
from bexsp.inputs.prices.units import KWH, MWH, in_hundredths
from bexsp.inputs.report import WARNING

_PRICE = (
    "*price *preis prix precio precios preco prezzo *prijs pris priser spotpris elpris *hinta hind cena kaina pret "
    "fiyat *tarif rate cost lmp lbmp rrp pun mcp smp hoep pvpc *cvat *clvat цена *価格 *単価 *プライス *价 *價 *가격"
)
_QUANTITY = "*volume *volumen demand *totaldemand load quantity consumption *verbrauch *menge mw kw *量"
_PART = (
    "congestion loss losses component mcc mlc exc excl excluding ex net netto ht export feed sell *einspeis "
    "forecast intraday min max low high exchange exr"
)
_WHOLE = "lmp lbmp total inc incl including gross brutto ttc"
_NO_PRICE = "id ptid code no nr number version index flag group pos interval period week weekday"


def names_a_price(name: str) -> bool:
    """By a word for price, or by money per energy. kWh alone may be a volume."""
    money = bool(currency_in(name)) or in_hundredths(name) or "$" in name
    per_energy = says(name, f"{MWH} {KWH}") and ("/" in name or says(name, "per pro"))
    return says(name, _PRICE) or money or per_energy


def find_price(sheet: Sheet, spent: list[str], zone: str | None, currency: str | None) -> tuple[str, list[str]]:
    """The price column, and notes. `spent` are the columns of time; `zone` is used if a header names it."""
    numeric = [name for name in sheet.numeric if name not in spent]
    plain = [name for name in numeric if not says(name, f"{_QUANTITY} {_NO_PRICE}")]
    named = [name for name in numeric if names_a_price(name) and not says(name, "id code")]
    found = named or plain or numeric
    if not found:
        raise InputError(f"{sheet.name} has no column of numbers beside its times. {sheet.list_columns()}")
    best = found
    if zone and (of_zone := [name for name in numeric if names_zone(name, zone)]):
        best = [name for name in of_zone if name.casefold() == zone.casefold()] or of_zone
        best = [name for name in best if name in named] or best
    best = [name for name in best if not says(name, _PART)] or best
    best = [name for name in best if says(name, _WHOLE)] or best
    best = [name for name in best if currency and same_currency(currency_in(name) or "", currency)] or best
    first = best[0]
    rivals = [name for name in best[1:] if not _same_price(sheet, first, name)]
    if rivals and not named:
        raise InputError(
            f"{sheet.name} has several columns that may hold the price: {some(best)}. "
            "Choose that of the city's zone (--column NAME)."
        )
    if rivals:
        return first, [
            f"{WARNING}The file has several price columns, and the first, '{first}', was used. "
            f"If it is not the city's, choose another (--column NAME): {some(rivals)}."
        ]
    others = [name for name in found if name != first]
    return first, [f"Other columns were not used: {some(others)}."] * bool(others)


def names_zone(text: str, zone: str) -> bool:
    """Whether the zone stands in the text as words of its own, as SE3 does in 'SE3 Price (EUR)'."""
    if re.search(r"[\u3040-\ud7af]", zone):  # East Asian scripts leave no space between words
        return zone in text
    return bool(terms(zone)) and f" {' '.join(terms(zone))} " in f" {' '.join(terms(text))} "


def _same_price(sheet: Sheet, one: str, other: str) -> bool:
    """The same values, or the same header in another currency."""
    currencies = currency_in(one), currency_in(other)
    if all(currencies) and currencies[0] != currencies[1]:
        rest = [set(terms(name)) - {str(code).lower() for code in currencies} for name in (one, other)]
        return rest[0] == rest[1]
    return np.array_equal(sheet.numbers(one), sheet.numbers(other), equal_nan=True)
