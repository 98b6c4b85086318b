"""Guess which column says how many trips a row stands for. A wrong guess multiplies the demand."""

from __future__ import annotations

import re
from itertools import permutations

import numpy as np
import pandas as pd

from bexsp.inputs.tables.headers import meanings, words
from bexsp.inputs.tables.mapping import Mapping
from bexsp.inputs.tables.numbers import parse_numbers
from bexsp.inputs.tables.reader import is_missing
from bexsp.inputs.tables.times import looks_like_times
from bexsp.inputs.trips.clock import PERIODS
from bexsp.inputs.trips.tracks import is_trip_id, is_vehicle_id

_BESIDE_COUNT = set("trip ride journey of num number no per day daily sum od nb de sample expansion".split())  # noqa: SIM905
_BESIDE_COUNT |= {"전체", "이용", "대여", "총", "利用", "使用", "骑行", "交易", "租借", "总", "總"}
#: Headers that are a count in a table with one row per pair of places, and may be anything elsewhere.
_AMOUNTS = set(
    "value values val valor valeur wert magnitude quantity qty number num people persons personas personen pax "  # noqa: SIM905
    "passengers travellers travelers workers users movements moves traffic flux flujo aantal cantidad liczba".split()
)
_TRIPS = {"trips", "rides", "journeys", "flow", "flows", "commuters", "fahrten", "viajes", "trajets", "viagens"}
#: What a column that is no count may be headed with.
_OTHER_MEANINGS = {"time", "date", "hour", "month", "year", "duration", "lon", "lat", "x", "y", "cost", "batteries"}
_MEASURES = set(
    "distance dist distancia distanz length km m mi miles metres meters kilometers min mins minute minutes sec secs "  # noqa: SIM905
    "seconds speed age gender sex weekday dow week type mode class category purpose index fid objectid unnamed zip "
    "percent pct share rate ratio accuracy altitude elevation battery soc temperature rating area leng".split()
)
_MEASURES_UNSPACED = re.compile("거리|距离|距離|里程|생년|성별|거치대|年龄|年齡|年齢|性别|性別")
#: The words by which the headers of a flow and of its return differ.
_TWO_WAYS = {
    *(("ab", "ba"), ("ij", "ji"), ("od", "do"), ("12", "21"), ("atob", "btoa"), ("hin", "rueck"), ("hin", "ruck")),
    *(("outbound", "inbound"), ("outward", "return"), ("there", "back"), ("ida", "vuelta"), ("aller", "retour")),
    *((there, back) for there in ("forward", "fwd") for back in ("backward", "back", "bwd", "reverse", "rev")),
}
_OFF_THE_QUARTER = r"(?:^|[\sT])\d\d?:(?:05|10|20|25|35|40|50|55)"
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


def guess_counts(sample: pd.DataFrame, numeric: list[str], mapping: Mapping, decimal: str | None) -> Mapping:
    """ "count", and "count_back" for a flow in two directions. `numeric` are the columns of numbers still free."""
    for there, back in permutations([name for name in numeric if not _is_measure(name)], 2):
        if _are_two_ways(there, back) and not _lists_rides(sample, mapping.get("time"), decimal):
            return {"count": there, "count_back": back}
    for name in counting_columns(numeric):
        # A vague header, such as total, counts only in a table whose rows are not single rides.
        if not _is_vague(name) or not (
            _lists_rides(sample, mapping.get("time"), decimal) or _is_money(sample[name], decimal)
        ):
            return {"count": name}
    options = _possible_counts(sample, numeric, mapping, decimal)
    if not options or sample.duplicated(list(set(mapping.values()))).any():
        return {}
    headed = [name for name in options if _is_amount(name)]
    if len(headed) == 1:
        return {"count": headed[0]}
    # Pairs of places with one whole number each, and nothing else, are a table of flows in any language.
    alone = set(sample.columns) - set(mapping.values()) == {options[0]} and "origin_id" in mapping
    return {"count": options[0]} if alone and sample[options[0]].str.fullmatch(r"\d*").all() else {}


def count_doubts(sample: pd.DataFrame, unused: list[str], mapping: Mapping, decimal: str | None) -> list[str]:
    """Why the guessed count, or the lack of one, may be wrong. `unused` are the other columns of numbers."""
    name = mapping.get("count")
    if name is None:
        options = sorted(_possible_counts(sample, unused, mapping, decimal), key=lambda name: not _is_amount(name))
        listed = " or ".join(f"'{name}'" for name in options[:4])
        cure = "If so, pick it as that (--column count=NAME)."
        return [f"Each row counts as one trip, but {listed} may be a number of trips. {cure}"] if options else []
    cure = "If it is something else, pick another column or none as the number of trips (--column count=NAME)."
    if _is_vague(name) and "total" in words(name) and not _adds_up(sample, name, unused, decimal):
        return [f"'{name}' is taken for the number of trips, but may be a fare. {cure}"]
    if not (counting_columns([name]) or _is_amount(name) or "count_back" in mapping):
        return [f"'{name}' is taken for the number of trips, since it is the only other column. {cure}"]
    return []


def _possible_counts(sample: pd.DataFrame, numeric: list[str], mapping: Mapping, decimal: str | None) -> list[str]:
    """The columns whose header and values allow a count, unless the rows are plainly single rides."""
    if _lists_rides(sample, mapping.get("time"), decimal) or _describes_rides(sample, mapping.get("time")):
        return []
    options = []
    for name in numeric:
        values = parse_numbers(sample[name], decimal)
        values = values[~np.isnan(values)]
        numbers_rows = len(values) > 3 and values[0] <= 1 and bool((np.diff(values) == 1).all())
        if not _is_measure(name) and not numbers_rows and values.min() >= 0 and (values > 1).any():
            options += [] if _is_money(sample[name], decimal) else [name]
    return options


def _is_amount(name: str) -> bool:
    parts = set(words(name))
    return bool(parts & _TRIPS or (parts & _AMOUNTS and parts <= _AMOUNTS | _BESIDE_COUNT | _VAGUE))


def _is_measure(name: str) -> bool:
    """Whether the header says that the numbers are something other than trips."""
    parts, meant = set(words(name)), meanings(name)
    if parts & (_MEASURES | PERIODS) or _MEASURES_UNSPACED.search(name):
        return True
    return not _is_amount(name) and bool(meant & _OTHER_MEANINGS or (meant & {"id", "place"} and "count" not in meant))


def _are_two_ways(there: str, back: str) -> bool:
    """True of flow_ab and flow_ba, and of a_to_b and b_to_a."""
    one, other = words(there), words(back)
    differing = [pair for pair in zip(one, other, strict=False) if pair[0] != pair[1]]
    swapped = [[(a, b), (b, a)] for a, b in (("a", "b"), ("1", "2"), ("i", "j"), ("o", "d"))]
    return len(one) == len(other) and (differing in swapped or (len(differing) == 1 and differing[0] in _TWO_WAYS))


def _adds_up(sample: pd.DataFrame, total: str, others: list[str], decimal: str | None) -> bool:
    """Whether a total is the sum of the other columns, as that of a census's modes is."""
    parts = [np.nan_to_num(parse_numbers(sample[name], decimal)) for name in others if not _is_measure(name)]
    return len(parts) > 1 and bool(np.allclose(np.sum(parts, axis=0), parse_numbers(sample[total], decimal)))


def _describes_rides(sample: pd.DataFrame, time: str | None) -> bool:
    """Rides have an id or a vehicle; or a start and an end that are not those of a quarter of an hour."""
    ids = [name for name in sample.columns if is_trip_id(name) or is_vehicle_id(name)]
    if any("id" in meanings(name) or name.lower().endswith("id") for name in ids):
        return True
    if time is None or sample[time].str.contains(_OFF_THE_QUARTER).mean() <= _SOME_ROWS:
        return False
    filled = [name for name in sample.columns if name != time and not is_missing(sample[name]).all()]
    return any(looks_like_times(sample[name])[1] for name in filled)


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
