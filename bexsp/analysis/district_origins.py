"""From which districts the riders of each demand row come."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from bexsp.arrays import Ints
from bexsp.demand.daily import DailyDemand
from bexsp.inputs.districts import Areas
from bexsp.scenario.case import Case
from bexsp.scenario.city import City
from bexsp.scenario.districts import demand_by_district

_HELD_OUT, _EVERY_DAY = -1, -2  # in place of a trip's day of the instance


def row_origins(case: Case, city: City, areas: Areas) -> pd.DataFrame:
    """`row`, `district` and the `share` of the row's riders who start there. A row's shares sum to 1.

    A case with a floor has one district for each row. In any other, a row stands for the trips of its hour whose ends
    lie nearest to its own, as in merging, and those may have started on both sides of a border.
    """
    demand = case.instance.demand
    rows = pd.DataFrame({"row": np.arange(len(demand)), "hour": demand.interval, "pair": demand.pair})
    if "district" in case.pairs:
        district = pd.Index(areas.names).get_indexer(case.pairs["district"])
        return rows[["row"]].assign(district=district[demand.pair], share=1.0)
    rows["day"] = 0 if case.instance.days is None else case.instance.days.of_row
    cell = ["day", "hour", "pair"]
    joined = _joined(case, demand_by_district(city, case.scenario.demand), rows)
    joined = joined.groupby([*cell, "district"], as_index=False)["swaps"].sum()
    joined["share"] = joined["swaps"] / joined.groupby(cell)["swaps"].transform("sum")
    origins = rows.merge(joined, on=cell, how="left")
    # A row that no trip of its own day is nearest to, such as one lent to a day that is covered in part.
    alone = origins["share"].isna()
    starts = case.pairs.iloc[origins.loc[alone, "pair"]]
    origins.loc[alone, "district"] = areas.locate(starts["origin_lon"].to_numpy(), starts["origin_lat"].to_numpy())
    return origins[["row", "district", "share"]].fillna({"share": 1.0}).astype({"district": int})


def _joined(case: Case, daily: DailyDemand, rows: pd.DataFrame) -> pd.DataFrame:
    """The trips' `swaps` and `district`, each with the `day`, `hour` and `pair` of the rows that stand for it."""
    table = daily.trips.table
    trips = table.assign(day=_days_of(case, table["day"].to_numpy()), swaps=daily.batteries)
    trips = trips[trips["swaps"] > 0]
    trips = trips.groupby(["day", "hour", "origin", "destination", "district"], as_index=False)["swaps"].sum()
    trip_ends = daily.streets.metres[trips[["origin", "destination"]].to_numpy()].reshape(-1, 4)
    lon, lat = (case.pairs[[f"origin_{axis}", f"destination_{axis}"]].to_numpy() for axis in ("lon", "lat"))
    pair_ends = daily.streets.bounds.to_metres(lon, lat).reshape(-1, 4)
    days, hours, parts = trips["day"].to_numpy(), trips["hour"].to_numpy(), []
    day_weight = np.ones(1) if case.instance.days is None else case.instance.days.weight
    for (day, hour), own in rows.groupby(["day", "hour"]):
        pairs = own["pair"].unique()
        member = ((days == day) | (days == _EVERY_DAY)) & ((hours == hour) | (hours < 0))
        portion = np.where(hours[member] < 0, daily.profile[hour], 1)
        portion *= np.where(days[member] == _EVERY_DAY, day_weight[day], 1)
        nearest = cKDTree(pair_ends[pairs]).query(trip_ends[member])[1]
        part = trips[member]
        parts.append(part.assign(day=day, hour=hour, pair=pairs[nearest], swaps=part["swaps"] * portion))
    return pd.concat(parts)


def _days_of(case: Case, dates: Ints) -> Ints:
    """For each trip's date, the day of the instance that has its trips."""
    calendar = case.calendar
    if calendar is None or calendar.written:
        return np.full(len(dates), _EVERY_DAY)
    of_date = np.append(np.where(calendar.held_out, _HELD_OUT, calendar.stands_for), _EVERY_DAY)
    return np.asarray(of_date[pd.Index(calendar.dates.astype(np.int64)).get_indexer(dates)])
