"""Group trips into demand rows, merging nearby ends where there are too many to solve.

Merging is done hour by hour: some real trips are drawn, and every other trip of that hour joins the
one whose two ends lie nearest. So each hour keeps its demand exactly, and since the hours draw
different trips, the plan cannot cling to a few zone centres. Where trips have a district,
they join only trips of their own, so each district keeps its demand too.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from bexsp.arrays import Floats, Ints
from bexsp.demand.daily import DailyDemand
from bexsp.inputs.districts import NOWHERE
from bexsp.model import HOURS, Demand

MOST_ROWS = 50_000
MOST_DETOURS = 40_000_000  # pairs times sites
MOST_PATH_WORK = 150_000_000  # distinct trip ends times nodes: each end costs a shortest-path search


@dataclass(frozen=True, eq=False)
class Grouped:
    """`pairs` is [pair, (origin, destination, district)]. `sample` has some raw trips as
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
    trips = daily.trips.table.assign(district=daily.trips.table.get("district", NOWHERE))
    trips = trips.groupby(["hour", "origin", "destination", "batteries", "district"], as_index=False)["riders"].sum()
    hour, raw = trips["hour"].to_numpy(), trips[["origin", "destination"]].to_numpy(np.int64)
    batteries, riders = trips["batteries"].to_numpy(), trips["riders"].to_numpy()
    ends = (stand_in_ends(raw, riders, points, rng) if stand_in is None else stand_in)[raw]
    own = _keys(ends, trips["district"].to_numpy(np.int64), nodes)
    most_rows, most_detours = int(share * MOST_ROWS), int(share * MOST_DETOURS)

    kinds = len(
        set(batteries[batteries > 0].tolist()) | set(np.flatnonzero(daily.mix * (batteries == 0).any()).tolist())
    )
    rows = int((np.where(hour < 0, HOURS, 1) * np.where(batteries == 0, np.count_nonzero(daily.mix), 1)).sum())
    fits = rows <= most_rows and len(np.unique(own)) * sites <= most_detours
    allowed = min(most_rows // kinds, most_detours // sites)
    shares = daily.riders_by_hour / daily.riders_by_hour.sum()
    sample_size = int(np.clip(MOST_PATH_WORK // nodes // 4, 200, 2000))

    parts, samples = [], []
    for t in np.flatnonzero(shares):
        member = np.flatnonzero((hour == t) | (hour < 0))
        amount = riders[member] * np.where(hour[member] < 0, daily.profile[t], 1)
        key = own[member] if fits else _join(own[member], amount, points, int(allowed * shares[t]) + 1, rng)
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
        pairs=_pairs(keys, nodes),
        demand=Demand(pair, *(table[name].to_numpy() for name in ("interval", "batteries", "riders"))),
        sample=sample,
        merged=not fits or bool((ends != raw).any()),
    )


def _keys(ends: Ints, district: Ints, nodes: int) -> Ints:
    """One number for each origin, destination and district."""
    return np.column_stack([district - NOWHERE, ends]) @ np.array([nodes**2, nodes, 1], np.int64)


def _pairs(keys: Ints, nodes: int) -> Ints:
    """The reverse of `_keys`: [key, (origin, destination, district)]."""
    district, ends = np.divmod(keys, nodes**2)
    return np.column_stack([*np.divmod(ends, nodes), district + NOWHERE])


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


def _join(keys: Ints, riders: Floats, points: Floats, most: int, rng: np.random.Generator) -> Ints:
    """The key that each trip joins. A district of which no trip is drawn keeps one more, drawn from its own."""
    distinct, group = np.unique(keys, return_inverse=True)
    if len(distinct) <= most:
        return keys
    pairs, weight = _pairs(distinct, len(points)), np.bincount(group, riders)
    where, district = points[pairs[:, :2]].reshape(-1, 4), pairs[:, 2]
    drawn, joined = _draw(weight, most, rng), np.arange(len(distinct))
    for each in np.unique(district):
        own, kept = np.flatnonzero(district == each), drawn[district[drawn] == each]
        if len(own) > 1:
            kept = kept if len(kept) else own[_draw(weight[own], 1, rng)]
            joined[own] = kept[cKDTree(where[kept]).query(where[own], workers=-1)[1]]
    return distinct[joined][group]
