"""Which currency a price is in, and whether electricity can cost that much."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from bexsp.inputs.prices.sheet import terms
from bexsp.inputs.report import WARNING

#: Roughly how many of each currency make a dollar or a euro. Only the order of magnitude matters: nothing is converted.
_SIZES = {
    1: "USD EUR GBP CHF CAD AUD NZD SGD BGN",
    5: "PLN RON BRL ILS MYR AED SAR PEN",
    8: "DKK NOK SEK CNY HKD MAD",
    25: "CZK MXN ZAR TWD THB TRY UAH",
    70: "INR PHP RUB EGP",
    140: "JPY ISK KES RSD BDT NPR",
    350: "HUF PKR LKR KZT",
    1200: "KRW CLP ARS NGN RWF",
    3500: "COP UGX TZS",
    20000: "IDR VND",
}
_SIZE = {code: size for size, codes in _SIZES.items() for code in codes.split()}
_SIGNS = {
    "EUR": "€ euro euros snt",
    "GBP": "£ pence",
    "JPY": "円 yen",
    "KRW": "₩ 원 won",
    "CNY": "元 yuan rmb",
    "INR": "₹ rs paise",
    "PLN": "zł",
    "CZK": "kč kc",
    "HUF": "ft",
    "RUB": "₽ руб",  # noqa: RUF001
    "UAH": "₴ грн",
    "TRY": "₺ tl",
    "BRL": "r$",
    "CHF": "rappen",
    "kr": "kr öre øre",
    "¥": "¥ \uffe5",
}
_SHARED = {"kr": ("DKK", "NOK", "SEK", "ISK"), "¥": ("JPY", "CNY")}
_ALSO_WORDS = {"TRY", "MAD", "PEN", "COP", "RUB", "RON", "PHP"}  # these count only in capitals
DEAREST = 1.5  # dollars or euros per kWh, as the mean of a day
_CHEAPEST = 0.003


def currency_in(text: str) -> str | None:
    """The code of the currency that the text names, or a sign that several share. $ is shared too widely to count."""
    words = {*terms(text), *re.findall(r"[^\W\d_]+", text.lower())}
    for code in _SIZE:
        if code.lower() in words and (code in text or code not in _ALSO_WORDS):
            return code
    for code, signs in _SIGNS.items():
        if any(sign in (words if sign.isalpha() else text.lower()) for sign in signs.split()):
            return code
    return None


def sizes_of(currency: str | None) -> list[int]:
    """How many units make a dollar, for each currency that this may be. Empty for an unknown one."""
    return [_SIZE[code] for code in _codes(currency or "USD") if code in _SIZE]


def same_currency(one: str, other: str) -> bool:
    return bool(set(_codes(one)) & set(_codes(other)))


def currency_notes(prices: Sequence[float], stated: str | None, scenario: str | None) -> list[str]:
    """A warning if these prices per kWh are implausible, and a note if the file's currency is not the scenario's."""
    notes, currency = [], stated or scenario
    mean, sizes = float(np.mean(np.abs(prices))), sizes_of(currency)
    if sizes and not _CHEAPEST * min(sizes) <= mean <= DEAREST * max(sizes):
        cure = "Check the price column and its unit (--column, --price-unit)"
        notes.append(
            f"{WARNING}A price of about {mean:.3g} {currency + ' ' if currency else ''}per kWh is implausibly "
            f"{'high' if mean > DEAREST * max(sizes) else 'low'}{'' if currency else ' in dollars or euros'}. "
            + (f"{cure}, and the scenario's currency." if scenario and not stated else f"{cure}.")
        )
    if stated and scenario and not same_currency(stated, scenario):
        notes.append(
            f"The prices are in {stated}, and the scenario's currency is {scenario}. "
            f"Nothing is converted, so the costs of charging are in {stated}."
        )
    return notes


def _codes(currency: str) -> tuple[str, ...]:
    code = currency_in(currency.upper()) or currency
    return _SHARED.get(code, (code,))
