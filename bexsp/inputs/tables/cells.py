"""A DataFrame's typed columns as the text that the readers take, spelt so that it has only one reading."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from bexsp.inputs.tables.sheets import spelt

_TEXT = pa.large_string()
_LIKE_THOUSANDS = r"^(-?[1-9]\d{0,2}\.\d{3})$"  # 1.234, which a reader of decimal commas takes for 1234
_MINUTE = pd.Timedelta(minutes=1)

Speller = Callable[[pd.Series], pa.Array]


def speller(column: pd.Series, *, time_of_day: bool) -> Speller:
    """How to spell any rows of this column. The whole column decides, so that a sample reads as the rest does.

    `time_of_day` says that timedeltas count from midnight. Otherwise they are durations, which no reader uses.
    """
    if isinstance(column.dtype, pd.CategoricalDtype):
        categories = pd.Series(column.cat.categories)
        names = speller(categories, time_of_day=time_of_day)(categories)
        return lambda rows: names.take(pa.array(rows.cat.codes.to_numpy(), mask=rows.isna().to_numpy()))
    kind = column.dtype.kind
    if holds_shapes(column):
        return _shapes
    if kind == "M":
        clock = _wall_clock(column).dropna()
        return _dates if (clock == clock.dt.normalize()).all() else _stamps
    if kind == "m":
        return _times_of_day if time_of_day else lambda rows: pa.nulls(len(rows), _TEXT)
    if isinstance(column.dtype, pd.SparseDtype):
        return _objects
    if kind == "f":
        return _floats
    return _plain if kind in "iub" or pd.api.types.infer_dtype(column) == "string" else _objects


def as_text(values: list[Any]) -> pa.Array:
    """The values of a layer or of JSON records, with "" for those that are missing."""
    if set(map(type, values)) - {type(None)} in ({str}, {int}):
        with suppress(OverflowError, UnicodeError, pa.ArrowInvalid):
            return pa.array(values).cast(_TEXT).fill_null("")
    text = ["" if value is None or value is pd.NA or value != value else spelt(value) for value in values]
    try:
        return pa.array(text, _TEXT)
    except UnicodeError:  # half of a surrogate pair, which JSON can spell
        return pa.array([each.encode(errors="replace") for each in text], _TEXT)


def holds_shapes(column: pd.Series) -> bool:
    """Whether it is a geometry column, or a plain column of shapely's objects."""
    if column.dtype != object:
        return bool(column.dtype.name == "geometry")
    return bool(shapely.is_geometry(column.to_numpy()).any())


def shapes_of(column: pd.Series) -> np.ndarray:
    """A new array, with None for whatever is no shape."""
    values = np.asarray(column, dtype=object)
    return np.where(shapely.is_geometry(values), values, np.array(None))


def _shapes(rows: pd.Series) -> pa.Array:
    return pa.array(shapely.to_wkt(shapes_of(rows), rounding_precision=-1, output_dimension=2), _TEXT)


def _plain(rows: pd.Series) -> pa.Array:
    return pa.array(rows, from_pandas=True).cast(_TEXT)


def _floats(rows: pd.Series) -> pa.Array:
    numbers = pa.array(rows, from_pandas=True)
    try:
        return numbers.cast(pa.int64()).cast(_TEXT)  # ids turn into floats as soon as one is missing
    except pa.ArrowInvalid:
        return pc.replace_substring_regex(numbers.cast(_TEXT), _LIKE_THOUSANDS, r"\10")


def _as_stamps(rows: pd.Series) -> pd.Series:
    """With numpy's datetimes, also where pyarrow held them."""
    if isinstance(rows.dtype, pd.ArrowDtype):
        return pa.array(rows).to_pandas(date_as_object=False)
    return rows


def _wall_clock(rows: pd.Series) -> pd.Series:
    return _as_stamps(rows).dt.tz_localize(None)


def _dates(rows: pd.Series) -> pa.Array:
    """Stamps that are all at midnight are dates: they do not say that everyone rides at 00:00."""
    return pa.array(_wall_clock(rows).to_numpy("datetime64[D]"), from_pandas=True).cast(_TEXT)


def _stamps(rows: pd.Series) -> pa.Array:
    """The time on the clock, followed by its offset from UTC if it has a zone."""
    stamps, clock = _as_stamps(rows), _wall_clock(rows)
    text = pa.array(clock.to_numpy("datetime64[s]"), from_pandas=True).cast(_TEXT)
    if stamps.dt.tz is None:
        return text
    codes, offsets = pd.factorize((clock - stamps.dt.tz_convert(None)) // _MINUTE)
    zones = pa.array([("-" if minutes < 0 else "+") + _clock(abs(minutes)) for minutes in offsets], _TEXT)
    return pc.binary_join_element_wise(text, zones.take(pa.array(codes, mask=codes < 0)), pa.scalar("", _TEXT))


def _times_of_day(rows: pd.Series) -> pa.Array:
    codes, minutes = pd.factorize(rows.astype("timedelta64[ns]") // _MINUTE)
    return pa.array([_clock(each) for each in minutes], _TEXT).take(pa.array(codes, mask=codes < 0))


def _clock(minutes: float) -> str:
    hour, minute = divmod(int(minutes), 60)
    return f"{hour:02}:{minute:02}"


def _objects(rows: pd.Series) -> pa.Array:
    return pa.array([_object(value) for value in rows], _TEXT, mask=rows.isna().to_numpy(bool))


def _object(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return value.hex() if isinstance(value, bytes) else str(value)
