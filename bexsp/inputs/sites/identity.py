"""Which site is which: ids for sites that have none, and the same site in two tables."""

from __future__ import annotations

import zlib
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from bexsp.arrays import Flags, Floats, Ints
from bexsp.inputs.report import Records

UNMATCHED = -1
_SAME_SPOT = 2.0  # metres: more than rounding to five decimals moves a point
_SAME_AREA = 1000.0  # metres by which a site may move and be known by its id, with nothing else to go by
_EARTH_RADIUS = 6_371_000.0  # metres
_SPOT_DECIMALS = 5
_COUNTED_IDS = r"corner-\d+"  # they tell the order in which sites were made, not which site it is


def position_id(lon: float, lat: float) -> str:
    """Such as N48.20180-E16.35270."""
    north, east = "S" if lat < 0 else "N", "W" if lon < 0 else "E"
    return f"{north}{abs(lat):.{_SPOT_DECIMALS}f}-{east}{abs(lon):.{_SPOT_DECIMALS}f}"


def with_position_ids(table: pd.DataFrame) -> pd.DataFrame:
    """Give each site that has a `row_id` an id that no other row bears on. Names tell apart those on one spot."""
    lacking = table[table["row_id"] != ""]
    ids = pd.Series(map(position_id, lacking["lon"], lacking["lat"]), lacking.index, "str")
    for row in ids.index[ids.duplicated(keep=False) & (lacking["name"] != "")]:
        ids[row] += f"-{zlib.crc32(lacking['name'][row].encode()) & 0xFFFF:04x}"
    return table.assign(site_id=table["site_id"].where(table["row_id"] == "", ids))


def known_by_rows(sites: Records) -> Records:
    """For scripts, which join on a site's number in its file: that becomes its id, and `row_id` its position's id."""
    table = sites.table
    own = table["row_id"] == ""
    swapped = table.assign(site_id=table["site_id"].where(own, table["row_id"]), row_id=table["site_id"].mask(own, ""))
    return replace(sites, table=swapped)


def near_any(sites: pd.DataFrame, others: pd.DataFrame) -> Flags:
    """Whether each site is on the spot of one of the others."""
    return _nearest(sites, others) != UNMATCHED


def match_spots(old: pd.DataFrame, new: pd.DataFrame) -> Ints:
    """For each old site, the position of the new one on its spot, or UNMATCHED. No new one is taken twice."""
    matching = _Matching(old, new)
    matching.by_spot()
    return matching.found


def match_sites(old: pd.DataFrame, new: pd.DataFrame, *, same_rows: bool = False) -> Ints:
    """As `match_spots`, and a site that moved is known by its id. `same_rows`: both are readings of the same file."""
    matching = _Matching(old, new)
    if same_rows:
        matching.by("file", "row")
    matching.by_spot()
    matching.by_id()
    return matching.found


def follow_ids(old: pd.DataFrame, new: pd.DataFrame, *, same_rows: bool = False) -> dict[str, str]:
    """Each old site's id among the new ones. A site that is gone gets an id that no other has."""
    ids = new["site_id"].tolist()
    taken, by_position = set(ids), "row_id" in new and bool((new["row_id"] != "").any())
    followed = {}
    for site, found in zip(old.itertuples(), match_sites(old, new, same_rows=same_rows), strict=True):
        if found != UNMATCHED:
            followed[site.site_id] = ids[found]
            continue
        choices = [site.site_id, position_id(site.lon, site.lat)]
        if by_position and site.site_id.isdigit():  # should it come back, it will have the id of its position
            choices.reverse()
        followed[site.site_id] = next((each for each in choices if each not in taken), f"{site.site_id} (gone)")
    return followed


def numbered(ids: pd.Series) -> pd.Series:
    """The second of two equal ids gets " (2)"."""
    while ids.duplicated().any():
        repeat = ids.groupby(ids).cumcount()
        ids = ids.where(repeat == 0, ids + " (" + (repeat + 1).astype(str) + ")")
    return ids


class _Matching:
    """Pairs off two tables' sites in passes, each among those that the passes before it left."""

    def __init__(self, old: pd.DataFrame, new: pd.DataFrame) -> None:
        self.old, self.new = (
            table.reset_index(drop=True).round({"lon": _SPOT_DECIMALS, "lat": _SPOT_DECIMALS}) for table in (old, new)
        )
        self.found = np.full(len(old), UNMATCHED, np.int64)

    def by(self, *keys: str) -> None:
        self._take(self._equal(*keys))

    def by_spot(self) -> None:
        for keys in (("name", "site_id"), ("name",), ("site_id",), ()):
            self.by("lon", "lat", *keys)
        old, new = self._left()
        nearest = _nearest(old, new)
        close = nearest != UNMATCHED
        self._take(zip(old.index[close], new.index[nearest[close]], strict=True))

    def by_id(self) -> None:
        """Ids count unless the sites that stayed in place show that they were dealt anew."""
        paired = self.found != UNMATCHED
        kept = self.old["site_id"].to_numpy()[paired] == self.new["site_id"].to_numpy()[self.found[paired]]
        if 2 * kept.sum() < len(kept):
            return
        counted = self.old["site_id"].str.fullmatch(_COUNTED_IDS)
        before, after = _in_space(self.old), _in_space(self.new)
        self._take(
            (old, new)
            for old, new in self._equal("site_id")
            if not counted[old] and (kept.any() or np.linalg.norm(before[old] - after[new]) <= _SAME_AREA)
        )

    def _left(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        return self.old[self.found == UNMATCHED], self.new[~self.new.index.isin(self.found)]

    def _equal(self, *keys: str) -> list[tuple[int, int]]:
        old, new = self._left()
        waiting: dict[tuple[object, ...], list[int]] = {}
        for row, *values in reversed(list(new[list(keys)].itertuples())):
            waiting.setdefault(tuple(values), []).append(row)
        return [(row, rows.pop()) for row, *values in old[list(keys)].itertuples() if (rows := waiting.get((*values,)))]

    def _take(self, pairs: Iterable[tuple[int, int]]) -> None:
        taken = set()
        for old, new in pairs:
            if new not in taken:
                self.found[old] = new
                taken.add(new)


def _nearest(sites: pd.DataFrame, others: pd.DataFrame) -> Ints:
    if sites.empty or others.empty:
        return np.full(len(sites), UNMATCHED, np.int64)
    distance, nearest = KDTree(_in_space(others)).query(_in_space(sites))
    return np.where(distance <= _SAME_SPOT, nearest, UNMATCHED)


def _in_space(sites: pd.DataFrame) -> Floats:
    """Metres from the middle of the earth."""
    lon, lat = np.radians(sites[["lon", "lat"]].to_numpy(float)).T
    return _EARTH_RADIUS * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
