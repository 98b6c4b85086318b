"""Guess which column says how many trips a row stands for. A wrong guess multiplies the demand."""

from __future__ import annotations

import numpy as np
import pandas as pd

from bexsp.inputs.tables.headers import meanings, words
from bexsp.inputs.tables.numbers import parse_numbers

_BESIDE_COUNT = set("trip ride journey of num number no per day daily sum od nb de sample expansion".split())  # noqa: SIM905
#: Counting words that may as well head a fare, a load or the people on one ride.
_VAGUE = {"total", "all", "n", "volume", "demand", "riders", "gewicht"}
_SUMS = {"total", "all"}  # with decimals, these are money
_MONEY = {"fare", "fares", "tip", "tips", "toll", "tolls", "tax", "fee", "fees", "subtotal", "payment", "currency"}
_CURRENCY_SIGN = r"[$€£¥₹₩]|[A-Za-z]{2,3}"
_ODD_MINUTE = r"(?:^|[\sT])\d\d?:\d[1-46-9]"  # rows that sum up a period start on a round minute
_SOME_ROWS = 0.2


def counting_columns(numeric: list[str]) -> list[str]:
    """Headers made of counting words only: not passenger_count, and not total_amount. The plainest come first."""
    options = [name for name in numeric if "count" in meanings(name)]
    options = [n for n in options if all("count" in meanings(word) or word in _BESIDE_COUNT for word in words(n))]
    return sorted(options, key=_is_vague)


def count_column(sample: pd.DataFrame, numeric: list[str], time: str | None, decimal: str | None) -> str | None:
    """A vague header, such as total, counts only in a table whose rows are not single rides."""
    for name in counting_columns(numeric):
        if not _is_vague(name) or not (_lists_rides(sample, time, decimal) or _is_money(sample[name], decimal)):
            return name
    return None


def _is_vague(name: str) -> bool:
    return {word for word in words(name) if "count" in meanings(word)} <= _VAGUE and not (
        "n" in words(name) and len(words(name)) > 1
    )


def _lists_rides(sample: pd.DataFrame, time: str | None, decimal: str | None) -> bool:
    if any(_MONEY & set(words(name)) for name in sample.columns):
        return True
    if time is None:
        return False
    epoch = parse_numbers(sample[time], decimal, angles=True)
    odd = sample[time].str.contains(_ODD_MINUTE).to_numpy() | ((epoch > 6e8) & (epoch % 300 > 0))
    return bool(odd.mean() > _SOME_ROWS)


def _is_money(values: pd.Series, decimal: str | None) -> bool:
    fractions = np.nan_to_num(parse_numbers(values, decimal)) % 1 > 0
    in_cents = fractions.any() or values.str.contains(r"[.,]\d\d$").any()
    signed = values.str.contains(_CURRENCY_SIGN).mean() > 0.5
    return bool(signed or (in_cents and _SUMS & set(words(str(values.name)))))
