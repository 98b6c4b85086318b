"""Find the columns that name a trip's two stations or zones: by their headers, and else by their values."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from bexsp.arrays import Ints
from bexsp.inputs.tables.headers import meanings, side
from bexsp.inputs.tables.mapping import Mapping
from bexsp.inputs.tables.reader import Table, is_missing
from bexsp.inputs.tables.times import looks_like_times
from bexsp.inputs.trips.places import Places

_NO_PLACE = {"time", "date", "hour", "month", "year", "duration", "lon", "lat", "x", "y", "count", "vehicle"}
_LEAST_SHARE = 0.5  # of a column of numbers that must be ids of places, since a few are so by chance
_FEW_PLACES = 0.2  # of the most that any column names; dock numbers and codes name fewer
_SAME_END = 0.9  # two columns that agree in this share of rows describe one end
_AS_GOOD = 0.9  # of the best fit
_LEAST_ROWS = 10  # so many values without a repeat are a row's own number


@dataclass(frozen=True, eq=False)
class Match:
    """How the first rows of a column fit the places."""

    name: str
    key: str  # the column of the places file
    share: float  # of the filled values
    rows: Ints  # each value's place, or -1
    values: pd.Series

    @property
    def places(self) -> int:
        return len(np.unique(self.rows[self.rows >= 0]))

    @property
    def titled(self) -> bool:
        """Whether the header speaks of a place."""
        meant = meanings(self.name)
        return bool(meant & {"place", "name"} or meant in ({"origin"}, {"destination"}))

    @property
    def telling(self) -> bool:
        """Whether it fits too well for chance."""
        return self.share >= _LEAST_SHARE or bool(self.values[self.rows >= 0].str.contains(r"[^\d.,]").any())

    @property
    def numbers_rows(self) -> bool:
        return len(self.values) >= _LEAST_ROWS and self.values.is_unique

    @property
    def is_sorted(self) -> bool:
        """A table sorted by its start shows few starts in its first rows, each in one run."""
        return int((self.values != self.values.shift()).sum()) == self.values.nunique()


def matches(table: Table, places: Places, names: list[str]) -> list[Match]:
    """Those of these columns in which some value is a place."""
    found = []
    for name in names:
        key, share = places.best_key(name, table.sample[name])
        if share > 0:
            found.append(Match(name, key, share, places.rows(key, table.sample[name]), table.sample[name]))
    return found


def guess_stations(table: Table, places: Places | None, ends: list[str], taken: Mapping) -> Mapping:
    """A column of ids for each of `ends` that has one."""
    if not ends:
        return {}
    names = _possible(table, taken)
    if places is None:
        sided = {end: [name for name in names if side(name) == end] for end in ends}
        return {f"{end}_id": max(sided[end], key=_is_id) for end in ends if sided[end]}
    found = matches(table, places, names)
    unsided = _likely([match for match in found if side(match.name) is None and match.telling], found)
    options = {end: _headed(found, end, bool(unsided)) or unsided for end in ends}
    if len(ends) == 1 or all(side(match.name) for end in ends for match in options[end]):
        return {f"{end}_id": max(options[end], key=_merit).name for end in ends if options[end]}
    pairs = [pair for pair in product(options["origin"], options["destination"]) if _are_two_ends(*pair, table.columns)]
    if not pairs:
        return {f"{end}_id": match.name for end in ends for match in options[end] if side(match.name)}
    pairs = [pair for pair in pairs if pair[0].key == pair[1].key] or pairs
    pairs = [pair for pair in pairs if pair[0].titled and pair[1].titled] or pairs
    best = max(start.share * end.share for start, end in pairs)
    start, end = next(pair for pair in pairs if pair[0].share * pair[1].share >= _AS_GOOD * best)
    return {"origin_id": start.name, "destination_id": end.name}


def rival_stations(table: Table, places: Places, mapping: Mapping) -> list[str]:
    """Unused columns that fit the places as well as a column does that only its values speak for."""
    used = matches(table, places, [mapping[key] for key in ("origin_id", "destination_id") if key in mapping])
    doubtful = [match for match in used if not side(match.name) and not match.titled]
    if not doubtful:
        return []
    others = matches(table, places, _possible(table, mapping))
    return [
        other.name
        for other in _likely(others + used, others + used)
        if all(_differ(other, match) for match in used)
        and any(other.key == match.key and other.share >= _AS_GOOD * match.share for match in doubtful)
    ]


def _possible(table: Table, taken: Mapping) -> list[str]:
    names = [name for name in table.columns if name not in taken.values() and name not in table.geometries]
    names = [name for name in names if not meanings(name) & _NO_PLACE and not is_missing(table.sample[name]).all()]
    return [name for name in names if not any(looks_like_times(table.sample[name]))]


def _is_id(name: str) -> bool:
    return "id" in meanings(name)


def _merit(match: Match) -> tuple[float, bool]:
    return round(match.share, 1), _is_id(match.name)


def _headed(found: list[Match], end: str, has_others: bool) -> list[Match]:
    """The best column whose header names this end, as a list of one or none."""
    sided = [match for match in found if side(match.name) == end]
    sided = [match for match in sided if match.titled or match.telling or not has_others]
    varied = [match for match in sided if match.places >= _FEW_PLACES * max(other.places for other in sided)]
    varied = [match for match in varied if match.titled or not match.numbers_rows] or varied
    return [max(varied, key=_merit)] if varied else []


def _likely(options: list[Match], found: list[Match]) -> list[Match]:
    """Without row numbers and small codes, which fit numbered stations by chance."""
    repeating = [match for match in options if not match.numbers_rows]
    options = repeating if len(repeating) >= 2 else options
    most = max((match.places for match in found if match in options or side(match.name)), default=0)
    return [
        match
        for match in options
        if match.places >= _FEW_PLACES * most or (match.is_sorted and match.places > 1) or match.titled
    ]


def _differ(one: Match, other: Match) -> bool:
    both = (one.rows >= 0) & (other.rows >= 0)
    return not both.any() or bool((one.rows == other.rows)[both].mean() < _SAME_END)


def _are_two_ends(start: Match, end: Match, columns: list[str]) -> bool:
    in_order = bool(side(start.name) or side(end.name)) or columns.index(start.name) < columns.index(end.name)
    return in_order and _differ(start, end)
