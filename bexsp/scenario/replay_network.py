"""A layout and its riders, with all merged that a replay cannot tell apart.

Stations that the same riders can use in the same hours are one *store*. Riders of one hour who can use the same
stores, and are nearest to the same one, are one *group*. Neither changes how many can be served.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from bexsp.arrays import Flags, Floats, Ints
from bexsp.model import HOURS, Assignment, Demand, Instance


class Sent(NamedTuple):
    """Where a plan sends the riders, in shares of each hour's swaps."""

    arriving: Floats  # [store, hour]
    left_out: Floats  # [group]


@dataclass(frozen=True, eq=False)
class Network:
    """Riders with no open station in reach are in no group."""

    hour: Ints  # [group]
    part: Floats  # [group]: its share of the swaps of its hour
    arriving: Floats  # [group, store]: of the riders sent, those who arrive; 0 if it is shut or out of reach
    nearest: Ints  # [group]: the store with the shortest detour
    slots: Floats  # [store]
    store: Ints  # [station]
    nearest_part: Floats  # [station, hour]: the share of the hour's swaps that arrives if all go to the nearest
    cyclic: bool
    sent: Sent | None = None

    def pooled(self, by_station: Floats) -> Floats:
        """[..., store, hour]: the sums of `by_station[..., station, hour]`."""
        return np.asarray((self.store == np.arange(len(self.slots))[:, None]).astype(float) @ by_station)

    def at_nearest(self, amount: Floats) -> Floats:
        """[store, hour]: what arrives if `amount[group]` is sent to the nearest."""
        groups = np.arange(len(amount))
        return self.by_store(self.nearest, groups, amount * self.arriving[groups, self.nearest])

    def by_store(self, store: Ints, group: Ints, amount: Floats) -> Floats:
        """[store, hour]: the sums of these amounts."""
        cells = len(self.slots) * HOURS
        return np.bincount(store * HOURS + self.hour[group], amount, cells).reshape(-1, HOURS).astype(float)


def hourly_rows(demand: Demand, preferred: Flags) -> tuple[Ints, Ints]:
    """Demand rows for every hour of the day, and the hour that each stands in.

    An hour has its `preferred` rows; lacking those, its other rows; lacking any, those of the nearest hour.
    """
    riding = demand.riders > 0
    busy = np.unique(demand.interval[riding])
    rows = []
    for hour in range(HOURS):
        apart = np.abs(busy - hour)
        own = riding & (demand.interval == busy[np.argmin(np.minimum(apart, HOURS - apart))])
        rows.append(np.flatnonzero(own & preferred if (own & preferred).any() else own))
    return np.concatenate(rows), np.repeat(np.arange(HOURS), [len(part) for part in rows])


def network_of(
    instance: Instance, stations: Ints, slots: Floats, preferred: Flags, flows: Assignment | None
) -> Network:
    """These stations, of which there is at least one, with the riders of `hourly_rows`. `flows` are a plan's."""
    demand = instance.demand
    rows, row_hour = hourly_rows(demand, preferred)
    in_hour = np.bincount(row_hour, demand.swaps[rows])
    trips, trip = np.unique(demand.pair[rows] * HOURS + row_hour, return_inverse=True)
    pair, hour = np.divmod(trips, HOURS)
    detour = instance.detour[np.ix_(pair, stations)]
    detour[~instance.sites.open_hours[stations].T[hour]] = np.inf
    reached = np.isfinite(detour).any(axis=1)
    hour, detour = hour[reached], detour[reached]

    def part_of_trips(swaps: Floats) -> Floats:
        return np.bincount(trip, swaps / in_hour[row_hour])[reached]

    usable, nearest, part = np.isfinite(detour), detour.argmin(axis=1), part_of_trips(demand.swaps[rows])
    nearest_part = np.zeros((len(stations), HOURS))
    np.add.at(nearest_part, (nearest, hour), part * instance.arriving_share(detour[np.arange(len(hour)), nearest]))
    if instance.dropout is None:
        store, first_station = _alike(usable.T)
        group, first = _alike(usable[:, first_station], hour, store[nearest])
        arriving = usable[np.ix_(first, first_station)].astype(float)
    else:
        store, group, first = np.arange(len(stations)), np.arange(len(hour)), np.arange(len(hour))
        arriving = np.where(usable, instance.arriving_share(np.where(usable, detour, 0)), 0)
    network = Network(
        hour=hour[first],
        part=np.bincount(group, part).astype(float),
        arriving=arriving,
        nearest=store[nearest[first]],
        slots=np.bincount(store, slots).astype(float),
        store=store,
        nearest_part=nearest_part,
        cyclic=instance.cyclic,
    )
    if flows is None:
        return network
    own = demand.interval[rows] == row_hour  # the plan says nothing of riders who are lent to another hour
    sent = own * np.bincount(flows.demand, flows.riders, len(demand))[rows] * demand.batteries[rows]
    left_out = np.bincount(group, part_of_trips(np.maximum(demand.swaps[rows] - sent, 0))).astype(float)
    handed_in = _handed_in(instance, flows, rows[own])[stations]
    return replace(network, sent=Sent(network.pooled(handed_in / in_hour), left_out))


def _handed_in(instance: Instance, flows: Assignment, rows: Ints) -> Floats:
    """[site, hour]: the batteries that arrive from these demand rows."""
    demand, among, swaps = instance.demand, np.isin(flows.demand, rows), np.zeros((len(instance.sites), HOURS))
    row, site = flows.demand[among], flows.site[among]
    arriving = flows.riders[among] * instance.arriving_share(instance.detour[demand.pair[row], site])
    np.add.at(swaps, (site, demand.interval[row]), arriving * demand.batteries[row])
    return swaps


def _alike(flags: Flags, *keys: Ints) -> tuple[Ints, Ints]:
    """A number for each row, the same for equal rows with equal keys; and the first row of each number."""
    packed = np.packbits(flags, axis=1)
    number = pd.factorize(np.array([row.tobytes() for row in packed], dtype=object))[0]
    for key in keys:
        number = number * (key.max(initial=0) + 1) + key
    _, first, number = np.unique(number, return_index=True, return_inverse=True)
    return number, first
