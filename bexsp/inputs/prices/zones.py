"""The price zones that a file lists one below the other. They are never averaged."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bexsp.arrays import Flags, Floats
from bexsp.errors import InputError
from bexsp.inputs.prices.clock import DAY, HOUR, Intervals
from bexsp.inputs.prices.columns import names_zone
from bexsp.inputs.prices.sheet import Sheet, says, some

_ZONE = (
    "*zone *area *region *node hub *country *location *settlementpoint name market bzn ptid zona *gebiet land "
    "*omrade alue pays pais *エリア *地区 *지역"
)
_KIND_OF_DAY = "weekday weekend day month season week holiday dow *wochentag"
_CHANGE_HOURS = 2  # the hours of the day that a clock change can repeat


class ZoneError(InputError):
    """The planner has to choose one of `zones`."""

    def __init__(self, message: str, zones: list[str]) -> None:
        super().__init__(message)
        self.zones = zones


@dataclass(frozen=True, eq=False)
class Zone:
    """The `rows` of the chosen zone, which is `name`, and the names of `all` zones if there are several."""

    rows: Flags
    name: str | None
    all: list[str]


def find_zone(sheet: Sheet, price: str, spent: list[str], intervals: Intervals, wanted: str | None) -> Zone:
    """Raises ZoneError if the file has several and `wanted` is not one of them. `spent` are the columns of time."""
    candidates = [
        name
        for name in sheet.columns
        if name not in (*spent, price)
        and not says(name, _KIND_OF_DAY)
        and (name not in sheet.numeric or (says(name, f"{_ZONE} id code") and _whole(sheet.text(name))))
    ]
    candidates.sort(key=lambda name: (name in sheet.numeric, not says(name, _ZONE)))
    columns = _dividing(sheet, candidates, intervals)
    if not columns:
        texts = [price, *sheet.titles, *(name for name in sheet.columns if name not in sheet.numeric)]
        texts += [value for name in candidates for value in sheet.text(name).unique()[:1]]
        if wanted and not any(names_zone(text, wanted) for text in texts):
            raise ZoneError(
                f"{sheet.name} names no zone '{wanted}' for the prices in '{price}'. Leave the zone out, "
                f"or choose another price column (--column NAME). {sheet.list_columns()}",
                [],
            )
        return Zone(np.ones(len(intervals.minute), bool), wanted, [])
    labels = sheet.text(columns[0]).replace("", "(blank)")
    for name in columns[1:]:
        labels = labels + " / " + sheet.text(name)
    zones = sorted(labels.unique())
    fitting = _fitting(sheet, candidates, labels, wanted) if wanted else zones
    if len(fitting) == 1:
        return Zone((labels == fitting[0]).to_numpy(), fitting[0], zones)
    where = " and ".join(f"'{name}'" for name in columns)
    if not fitting:
        problem = f"has no zone '{wanted}'. Its zones, by {where}, are"
    else:
        problem = f"has prices for {len(fitting):,} zones{f' that fit {wanted!r}' if wanted else ''}, by {where}"
    raise ZoneError(f"{sheet.name} {problem}: {some(fitting or zones)}. Choose the price zone (--zone NAME).", zones)


def has_rival_prices(intervals: Intervals, prices: Floats) -> bool:
    """Whether one date and time has different prices, more often than a clock change explains."""
    rows = pd.DataFrame({"moment": intervals.day * DAY + intervals.minute, "price": prices}).dropna().drop_duplicates()
    return _repeats(rows[["moment"]])


def _whole(text: pd.Series) -> bool:
    return bool(text.str.fullmatch(r"\d*").all())


def _repeats(rows: pd.DataFrame) -> bool:
    return bool((rows.loc[rows.duplicated(), "moment"] % DAY // HOUR).nunique() > _CHANGE_HOURS)


def _dividing(sheet: Sheet, candidates: list[str], intervals: Intervals) -> list[str]:
    """The columns that tell apart the rows of one time, and so name a series of prices."""
    rows = pd.DataFrame({"moment": np.nan_to_num(intervals.day) * DAY + intervals.minute})
    codes = {name: pd.factorize(sheet.text(name))[0] for name in candidates}
    codes = {name: each for name, each in codes.items() if each.any()}
    columns: list[str] = []
    while codes and _repeats(rows):
        repeated = {name: int(rows.assign(next=each).duplicated().sum()) for name, each in codes.items()}
        best = min(repeated, key=repeated.__getitem__)
        # A flag for the repeated hour of a clock change divides too few rows to be a zone.
        divided = rows.duplicated() & ~rows.assign(next=codes[best]).duplicated()
        if (rows.loc[divided, "moment"] % DAY // HOUR).nunique() <= _CHANGE_HOURS:
            break
        rows[f"={best}"] = codes.pop(best)
        columns.append(best)
    if columns:
        return columns
    # Zones may also follow each other in time. The bands of a tariff, which are called zones too, share no hours.
    for name, each in codes.items():
        hours = pd.Series(intervals.minute // HOUR).groupby(each).nunique()
        if says(name, _ZONE) and (hours == DAY // HOUR).sum() > 1:
            return [name]
    return []


def _fitting(sheet: Sheet, candidates: list[str], labels: pd.Series, wanted: str) -> list[str]:
    """The zones that the planner's word may mean: by their label, by any column such as an id, or by a word."""
    if (labels == wanted).any():
        return [wanted]
    for text in (labels, *map(sheet.text, candidates)):
        if (same := text.str.lower() == wanted.strip().lower()).any():
            return sorted(labels[same].unique())
    return sorted(label for label in labels.unique() if names_zone(label, wanted))
