"""Figures that are per day, week, month or year, and headers that say which."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from bexsp.inputs.tables.headers import words
from bexsp.survey.columns import header_key
from bexsp.survey.settings import DAYS_IN, Period

_DAYS: dict[str, float] = dict([*DAYS_IN.items(), ("fortnight", 14.0), ("quarter", DAYS_IN["year"] / 4)])
_SPELLINGS = {
    "day": "day|daily",
    "week": "week|weekly|wk",
    "fortnight": "fortnight|fortnightly",
    "month": "month|monthly|pcm|monat",
    "quarter": "quarter|quarterly",
    "year": "year|yearly|annual|annually|annum|yr|pa|p a|jahr",
}
_PERIOD = re.compile(rf"(?:\b|per)(?:{'|'.join(f'(?P<{name}>{spelt})' for name, spelt in _SPELLINGS.items())})\b")
_FILLER = re.compile(r"\b(?:per|a|an|each|every|in|of|number|average|total|site|station|usd|eur|gbp)\b")


def period_in(header: str) -> str | None:
    """Such as "day" for "Swaps/day" and "daily swaps". Of several, the last counts."""
    named = [found.lastgroup for found in _PERIOD.finditer(" ".join(words(header)))]
    return named[-1] if named else None


def column_with_period(headers: Iterable[str], names: Sequence[str]) -> str | None:
    """The header that is one of these names with a period. The earliest name counts."""
    bare = {
        header_key(_FILLER.sub("", _PERIOD.sub("", " ".join(words(header))))): header
        for header in reversed(list(headers))
        if period_in(header)
    }
    return next((bare[key] for key in map(header_key, names) if key in bare), None)


def conversion(given: str, wanted: Period) -> float:
    """What a figure per `given` is multiplied by, to be per `wanted`."""
    return _DAYS[wanted] / _DAYS[given]


def header_conversion(header: str, wanted: Period) -> tuple[float, list[str]]:
    """The same for a column, with a note if its header names another period."""
    given = period_in(header) or wanted
    factor = conversion(given, wanted)
    note = f"The column '{header}' is converted to the survey's period: 1 a {given} is {factor:.4g} a {wanted}."
    return factor, [] if given == wanted else [note]
