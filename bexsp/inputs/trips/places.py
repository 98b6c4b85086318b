"""The stations or zones that trips name by an id."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from bexsp.arrays import Floats, Ints
from bexsp.errors import InputError
from bexsp.inputs.coordinates import Box, to_lon_lat
from bexsp.inputs.tables.headers import meanings, words
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.tables.mapping import list_columns
from bexsp.inputs.tables.numbers import decimal_mark
from bexsp.inputs.tables.positions import find_positions, read_position, read_shapes
from bexsp.inputs.tables.reader import TableSource, is_missing, open_tables, text_of

_ROW_NUMBERS = {"objectid", "fid", "gid", "ogcfid", "index", "column1"}


@dataclass(frozen=True, eq=False)
class Places:
    """`keys` has a column of comparable ids for each column of the file."""

    keys: pd.DataFrame
    lon: Floats
    lat: Floats
    size: Floats  # of the area; where an id has several, the largest counts
    notes: tuple[str, ...]

    def best_key(self, header: str, ids: pd.Series) -> tuple[str, float]:
        """The column that a trips column refers to, and the share of `ids` that it knows."""
        wanted = _Ids.of(ids[~is_missing(ids)])
        known = {
            name: float((self._rows(name, wanted) >= 0).mean()) if len(wanted.codes) else 0.0 for name in self.keys
        }
        close = [name for name in known if known[name] >= 0.9 * max(known.values())]

        def merit(name: str) -> tuple[bool, bool, int, bool, float]:
            distinct = self.keys[name].nunique() > len(self.keys) / 2
            counter = "".join(words(name)) in _ROW_NUMBERS
            return (
                distinct,
                not counter,
                len(set(words(name)) & set(words(header))),
                "id" in meanings(name),
                known[name],
            )

        best = max(close, key=merit)
        return best, known[best]

    def locate(self, key: str, ids: pd.Series) -> tuple[Floats, Floats]:
        """Longitude and latitude; NaN for an id that the column `key` lacks."""
        rows = self.rows(key, ids)
        return np.append(self.lon, np.nan)[rows], np.append(self.lat, np.nan)[rows]

    def rows(self, key: str, ids: pd.Series) -> Ints:
        """Each id's row among the places, or -1."""
        return self._rows(key, _Ids.of(ids))

    def _rows(self, key: str, ids: _Ids) -> Ints:
        exact, loose = self._lookups[key]
        rows = exact.reindex(ids.exact, fill_value=-1).to_numpy()
        return np.where(rows >= 0, rows, loose.reindex(ids.loose, fill_value=-1).to_numpy())[ids.codes]

    @cached_property
    def _lookups(self) -> dict[str, tuple[pd.Series, pd.Series]]:
        """For each column, the row of every id, and of every loose spelling that only one id has."""
        order = np.argsort(-np.where(np.isnan(self.lon), -1, self.size), kind="stable")
        lookups = {}
        for key, ids in self.keys.items():
            exact = pd.Series(order, index=pd.Index(ids.to_numpy()[order], dtype="str"))
            exact = exact[~exact.index.duplicated() & (exact.index != "")]
            loose = exact.set_axis(_loosely(_without_brand(exact.index.to_series())))
            lookups[key] = exact, loose[~loose.index.duplicated(keep=False)]
        return lookups


class _Ids(NamedTuple):
    """A column of ids: its distinct spellings, made comparable, and which of them each row has."""

    codes: Ints
    exact: pd.Series
    loose: pd.Series

    @classmethod
    def of(cls, ids: pd.Series) -> _Ids:
        codes, spellings = pd.factorize(ids)
        exact = comparable(pd.Series(spellings, dtype="str"))
        return cls(codes, exact, _loosely(exact))


def _loosely(ids: pd.Series) -> pd.Series:
    """5001.10 as a spreadsheet leaves it, 5001.1; and one of the two ways to write the Tai of Taipei."""
    return ids.str.replace(r"^(\d+)[.,](\d*[1-9])0*$", r"\1.\2", regex=True).str.replace("臺", "台")


def _without_brand(names: pd.Series) -> pd.Series:
    """Station lists may put the system's name and "_" before every name, where trips leave it out."""
    brands = names.str.extract(r"^([^_]+_)\D")[0]
    if brands.nunique() != 1 or brands.notna().mean() < 0.5:
        return names
    return names.where(brands.isna(), names.str.removeprefix(brands.dropna().iloc[0]))


def comparable(ids: pd.Series) -> pd.Series:
    """Ids as spreadsheets mangle them: 007, 7 and 7.0 are one, and letter case and spacing do not count."""
    text = ids.str.normalize("NFKC").str.casefold().str.replace(r"\s+", " ", regex=True)
    text = text.str.replace(r'^="(.*)"$|^\'(.*)$', r"\1\2", regex=True)
    return text.str.replace(r"^\+?0*(\d+?)(?:[.,]0+)?$", r"\1", regex=True).str.replace(r"\s*,\s*", ",", regex=True)


def read_places(source: TableSource, hints: Hints, area: Box | None) -> Places:
    with open_tables(source, Hints(encoding=hints.encoding), area) as tables:
        table = tables[0]
        decimal = decimal_mark(table) or hints.decimal
        positions = find_positions(table, decimal)
        if not positions:
            raise InputError(
                f"The places file {table.name} has no coordinates. It needs an id column, and longitude and "
                f"latitude or a geometry. {list_columns(table)}"
            )
        position, records = positions[0], table.read(table.columns)
    text = [text_of(records, name) for name in position.columns]
    x, y = read_position(position, text, decimal)
    crs = table.crs_of(position.x, hints.crs)
    lon, lat, notes = to_lon_lat(x, y, crs=crs, area=area, label=table.name, named=position.named)
    size = np.zeros(len(lon)) if position.y else np.nan_to_num(shapely.area(read_shapes(text[0])))
    if size.any():
        notes.append("Trips start and end in the middle of their zones, so detours within a zone are rough.")
    keys = {name: comparable(text_of(records, name)) for name in table.columns if name not in position.columns}
    if not keys:
        raise InputError(f"The places file {table.name} has no id column. Add the ids that the trips use.")
    return Places(pd.DataFrame(keys), lon, lat, size, (*table.notes, *notes))
