"""A layout and its riders, with all merged that a replay cannot tell apart.

Stations that the same riders can use in the same hours are one *store*. Riders of one hour who can use the same
stores, and are nearest to the same one, are one *group*. Neither changes how many can be served.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bexsp.arrays import Flags, Floats, Ints
from bexsp.model import HOURS, Demand, Dropout, Instance


@dataclass(frozen=True, eq=False)
class Network:
    """Riders with no open station in reach are in no group."""

    hour: Ints  # [group]
    part: Floats  # [group]: its share of the swaps of its hour
    detour: Floats  # [group, store]: inf if shut or out of reach; without dropout only the order counts
    arriving: Floats  # [group, store]: of the riders sent, those who arrive
    slots: Floats  # [store]
    store: Ints  # [station]
    nearest_part: Floats  # [station, hour]: the share of the hour's swaps that arrives if all go to the nearest
    dropout: Dropout | None
    cyclic: bool

    @property
    def nearest(self) -> Ints:
        """[group]: the store with the shortest detour."""
        return np.asarray(self.detour.argmin(axis=1))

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


def network_of(instance: Instance, stations: Ints, slots: Floats, preferred: Flags) -> Network:
    """These stations, of which there is at least one, with the riders of `hourly_rows`."""
    demand = instance.demand
    rows, hour = hourly_rows(demand, preferred)
    swaps = demand.swaps[rows]
    trips, trip = np.unique(demand.pair[rows] * HOURS + hour, return_inverse=True)
    part = np.bincount(trip, swaps / np.bincount(hour, swaps)[hour])
    pair, hour = np.divmod(trips, HOURS)
    detour = instance.detour[np.ix_(pair, stations)]
    detour[~instance.sites.open_hours[stations].T[hour]] = np.inf
    usable = np.isfinite(detour)
    if not (reached := usable.any(axis=1)).all():
        hour, part, detour, usable = hour[reached], part[reached], detour[reached], usable[reached]

    nearest = detour.argmin(axis=1)
    arrive = part * instance.arriving_share(detour[np.arange(len(hour)), nearest])
    nearest_part = np.bincount(nearest * HOURS + hour, arrive, len(stations) * HOURS).reshape(-1, HOURS).astype(float)
    if instance.dropout is None:
        store, first_station = _alike(usable.T)
        usable = usable[:, first_station]
        group, first = _alike(usable, hour, store[nearest])
        hour, part, arriving = hour[first], np.bincount(group, part), usable[first].astype(float)
        detour = np.where(usable[first], 1.0, np.inf)
        detour[np.arange(len(first)), store[nearest[first]]] = 0
    else:
        store = np.arange(len(stations))
        arriving = np.where(usable, instance.arriving_share(np.where(usable, detour, 0)), 0)
    pooled = np.bincount(store, slots)
    return Network(hour, part, detour, arriving, pooled, store, nearest_part, instance.dropout, instance.cyclic)


def _alike(flags: Flags, *keys: Ints) -> tuple[Ints, Ints]:
    """A number for each row, the same for equal rows with equal keys; and the first row of each number."""
    packed = np.packbits(flags, axis=1)
    number = pd.factorize(np.array([row.tobytes() for row in packed], dtype=object))[0]
    for key in keys:
        number = number * (key.max(initial=0) + 1) + key
    _, first, number = np.unique(number, return_index=True, return_inverse=True)
    return number, first
