"""The unit of a file's prices: from its header, its cells, a column of units or a title."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from bexsp.arrays import Floats
from bexsp.errors import InputError
from bexsp.inputs.prices.money import DEAREST, currency_in, sizes_of
from bexsp.inputs.prices.sheet import Sheet, says, terms

PRICE_UNITS = {"per kWh": 1.0, "cents per kWh": 0.01, "per MWh": 0.001}
MWH = "mwh *megawatt *мвт *兆瓦时"
KWH = "kwh *kilowatt *квт *千瓦时 度"
_HUNDREDTHS = (
    "cent cents *eurocent centime centimes centimo centimos centesimi centavos senti sentti senttia snt pence "
    "rappen øre oere grosz groszy paise kurus agorot satang коп 分"
)
#: These are other words too, so they count only where a unit stands.
_SHORT_HUNDREDTHS = {"c", "ct", "cts", "p", "rp", "gr", "ore", "sen", "sent", "bani", "hal", "ceur"}
_UNIT_COLUMN = "unit units uom *einheit unite unidad unita enhet enhed eenheid yksikko currency *wahrung valuta *単位"
#: Words of wholesale markets, all of which quote per MWh.
_MARKET = (
    "lmp lbmp rrp pun mcp hoep *marginal *settlement *hourending *dayahead *elspot *pricearea *deliverystart "
    "*poolprice *systemprice"
)
_LEAST_PER_MWH = 10  # below this, a market's prices may as well have been turned into cents
_LEAST_RUPIAH = 300  # per kWh: Rp is both Indonesia's currency and the hundredth of a Swiss franc
_NO_HUNDREDTHS = 100  # a currency with this many units to the dollar quotes no prices in hundredths
_FIRST_CELLS = 3  # of the price column, where a second header row would give the unit


@dataclass(frozen=True)
class Unit:
    """`name` is a key of `PRICE_UNITS`. `why` is blank if the file or the planner said so."""

    name: str
    currency: str | None
    why: str = ""


def unit_named(name: str) -> str:
    """The planner's word, such as 'per MWh' or 'öre/kWh', as a key of `PRICE_UNITS`."""
    if unit := _stated([name]):
        return unit
    raise InputError(f"There is no price unit '{name}'. Choose from: {', '.join(PRICE_UNITS)}.")


def find_unit(sheet: Sheet, column: str, prices: Floats, given: str | None, currency: str | None) -> Unit:
    """`given` is the planner's word, and `currency` the scenario's. Raises InputError if the unit is open."""
    texts, typical = _evidence(sheet, column, strict=not given), float(np.median(np.abs(prices)))
    stated = next(filter(None, map(currency_in, texts)), None)
    if stated is None and any("rp" in terms(text) for text in texts):
        stated = "IDR" if typical >= _LEAST_RUPIAH else "CHF"
    if given:
        return Unit(unit_named(given), stated)
    if name := _stated(texts):
        return Unit("per kWh" if stated == "IDR" and name == "cents per kWh" else name, stated)
    size = max(sizes_of(stated or currency), default=1)
    if size >= _NO_HUNDREDTHS and (stated or currency) != "kr" and typical < DEAREST * size:
        return Unit("per kWh", stated, f"that suits prices of this size in {stated or currency}")
    wholesale = any(says(text, _MARKET) for text in (*sheet.columns, *texts))
    if wholesale and typical >= _LEAST_PER_MWH:
        return Unit("per MWh", stated, "the file has the headers of a wholesale market")
    if (np.abs(prices).max() if wholesale else typical) < DEAREST:
        return Unit("per kWh", stated, "that suits prices of this size")
    raise InputError(
        f"Prices such as {np.median(prices):g} in '{column}' name no unit. "
        f"Say whether they are {', '.join(PRICE_UNITS)} (--price-unit)."
    )


def in_hundredths(text: str) -> bool:
    """Whether the text names cents, öre, pence or their like."""
    words = terms(text)
    if says(text, _HUNDREDTHS) or re.search(r"¢|\bGBp\b|(?i:öre\b)", text):
        return True
    before_energy = re.findall(r"(\w+) (?:(?:per|pro|pr|par|je|eur) )?kwh", " ".join(words))
    set_apart = re.findall(r"(?:^|[(\[_\d]|\d |\bin )([a-z]+|Rp|Ct)\.?(?:$|[)\],]| inc| ex)", text)
    return bool(_SHORT_HUNDREDTHS & {*before_energy, *map(str.lower, set_apart)})


def _stated(texts: list[str]) -> str | None:
    """The nearest text that names the energy decides that, and the nearest that names the money decides that."""
    energy = next((text for text in texts if says(text, f"{MWH} {KWH}")), None)
    money = next((text for text in texts if in_hundredths(text) or currency_in(text) or "$" in text), "")
    if energy and says(energy, MWH) and not (in_hundredths(money) and texts.index(money) < texts.index(energy)):
        return "per MWh"
    if in_hundredths(money) or (energy and in_hundredths(energy)):
        return "cents per kWh"
    return "per kWh" if energy else None


def _evidence(sheet: Sheet, column: str, strict: bool) -> list[str]:
    """The texts that may name the unit, the nearest to the prices first."""
    texts = [column, *(cell for cell in sheet.text(column).head(_FIRST_CELLS) if re.search(r"[^\d\s.,-]", cell))]
    for name in sheet.columns:
        if name == column or name in sheet.numeric:
            continue
        values = [value for value in sheet.text(name).unique() if value]
        if says(name, _UNIT_COLUMN):
            if strict and len({_stated([value]) for value in values} - {None}) > 1:
                raise InputError(f"Column '{name}' of {sheet.name} names several units. Give all prices in one.")
            texts += values[:1]
        elif len(values) == 1 and says(values[0], f"{MWH} {KWH}"):
            texts += values
    return [*texts, *sheet.titles]
