"""Group trips into demand rows, merging nearby ends where there are too many to solve.

Merging is done hour by hour: some real trips are drawn, and every other trip of that hour joins the
one whose two ends lie nearest. So each hour keeps its demand exactly, and since the hours draw
different trips, the plan cannot cling to a few zone centres.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from bexsp.arrays import Floats, Ints
from bexsp.demand.daily import DailyDemand
from bexsp.model import HOURS, Demand

MOST_ROWS = 50_000
MOST_DETOURS = 40_000_000  # pairs times sites
MOST_PATH_WORK = 150_000_000  # distinct trip ends times nodes: each end costs a shortest-path search


@dataclass(frozen=True, eq=False)
class Grouped:
    """`pairs` is [pair, (origin, destination)]. `sample` has some raw trips as
    [trip, (origin, destination, the pair that it joined)], drawn by their number of riders."""

    pairs: Ints
    demand: Demand
    sample: Ints
    merged: bool  # whether any trip joined a pair other than its own


def group_trips(
    daily: DailyDemand, points: Floats, sites: int, share: float = 1.0, stand_in: Ints | None = None
) -> Grouped:
    """These trips may have `share` of an instance's rows. `stand_in` is from `stand_in_ends`, of all its trips."""
    rng, nodes = np.random.default_rng(0), len(points)
    trips = daily.trips.table.groupby(["hour", "origin", "destination", "batteries"], as_index=False)["riders"].sum()
    hour, raw = trips["hour"].to_numpy(), trips[["origin", "destination"]].to_numpy(np.int64)
    batteries, riders = trips["batteries"].to_numpy(), trips["riders"].to_numpy()
    ends = (stand_in_ends(raw, riders, points, rng) if stand_in is None else stand_in)[raw]
    most_rows, most_detours = int(share * MOST_ROWS), int(share * MOST_DETOURS)

    kinds = len(
        set(batteries[batteries > 0].tolist()) | set(np.flatnonzero(daily.mix * (batteries == 0).any()).tolist())
    )
    rows = int((np.where(hour < 0, HOURS, 1) * np.where(batteries == 0, np.count_nonzero(daily.mix), 1)).sum())
    fits = rows <= most_rows and len(np.unique(ends @ [nodes, 1])) * sites <= most_detours
    allowed = min(most_rows // kinds, most_detours // sites)
    shares = daily.riders_by_hour / daily.riders_by_hour.sum()
    sample_size = int(np.clip(MOST_PATH_WORK // nodes // 4, 200, 2000))

    parts, samples = [], []
    for t in np.flatnonzero(shares):
        member = np.flatnonzero((hour == t) | (hour < 0))
        amount = riders[member] * np.where(hour[member] < 0, daily.profile[t], 1)
        joined = ends[member] if fits else _join(ends[member], amount, points, int(allowed * shares[t]) + 1, rng)
        key = joined @ [nodes, 1]
        part = pd.DataFrame({"key": key, "batteries": batteries[member], "riders": amount})
        parts.append(part.groupby(["key", "batteries"], as_index=False).sum().assign(interval=t))
        drawn = rng.choice(len(member), int(np.ceil(sample_size * shares[t])), p=amount / amount.sum())
        samples.append(np.column_stack([raw[member[drawn]], key[drawn]]))

    table = pd.concat(parts)
    unknown = table[table["batteries"] == 0]
    spread = [unknown.assign(batteries=b, riders=unknown["riders"] * mix) for b, mix in enumerate(daily.mix) if mix]
    table = pd.concat([table[table["batteries"] > 0], *spread])
    table = table.groupby(["key", "interval", "batteries"], as_index=False).sum()
    keys, pair = np.unique(table["key"], return_inverse=True)
    sample = np.concatenate(samples)
    sample[:, 2] = np.searchsorted(keys, sample[:, 2])
    return Grouped(
        pairs=np.column_stack(np.divmod(keys, nodes)),
        demand=Demand(pair, *(table[name].to_numpy() for name in ("interval", "batteries", "riders"))),
        sample=sample,
        merged=not fits or bool((ends != raw).any()),
    )


def _draw(weight: np.ndarray, count: int, rng: np.random.Generator) -> Ints:
    """Without replacement, by weight."""
    return np.argpartition(rng.exponential(size=len(weight)) / np.maximum(weight, 1e-300), count)[:count]


def stand_in_ends(ends: Ints, riders: Floats, points: Floats, rng: np.random.Generator | None = None) -> Ints:
    """For each node, the one that takes its trips' ends: itself, unless there are too many ends to route."""
    most = max(MOST_PATH_WORK // len(points), 200)
    use = np.bincount(ends.ravel(), np.repeat(riders, 2), len(points))
    if np.count_nonzero(use) <= most:
        return np.arange(len(points))
    kept = _draw(use, most, rng or np.random.default_rng(0))
    return np.asarray(kept[cKDTree(points[kept]).query(points)[1]])


def _join(ends: Ints, riders: Floats, points: Floats, most: int, rng: np.random.Generator) -> Ints:
    keys, group = np.unique(ends @ [len(points), 1], return_inverse=True)
    if len(keys) <= most:
        return ends
    distinct = np.column_stack(np.divmod(keys, len(points)))
    where = points[distinct].reshape(-1, 4)
    kept = _draw(np.bincount(group, riders), most, rng)
    return distinct[kept[cKDTree(where[kept]).query(where, workers=-1)[1]]][group]
