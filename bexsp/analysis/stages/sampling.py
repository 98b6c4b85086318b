"""Smaller stand-ins for a stage's instance, on which its short searches get much further."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bexsp.arrays import Ints
from bexsp.model import Demand, Instance
from bexsp.siting.count.reachable import everyone_arrives

SAMPLE_ROWS = 3_000
_FEW_FLOWS = 2_000  # of demand rows to sites: so few that plain LPs and MILPs are quick


def is_small(*instances: Instance) -> bool:
    """Whether, all together, they have only few ways to send a rider."""
    return sum(int(np.isfinite(each.detour).sum(axis=1)[each.demand.pair].sum()) for each in instances) <= _FEW_FLOWS


def only_sites(instance: Instance, sites: Ints) -> Instance:
    """The instance with these sites alone."""
    return replace(instance, sites=instance.sites.take(sites), detour=instance.detour[:, sites])


def sampled(instance: Instance) -> Instance:
    """With about `SAMPLE_ROWS` demand rows, if every network then keeps its coverage; or else the instance itself.

    That is so if everyone reaches every site, since each interval of each day keeps its batteries.
    """
    demand, days = instance.demand, instance.days
    only_slots_count = everyone_arrives(instance, ~instance.sites.forbidden) and not instance.limits.district_coverage
    if len(demand) <= SAMPLE_ROWS or not only_slots_count:
        return instance
    period = demand.interval + (0 if days is None else instance.intervals * days.of_row)
    rng, swaps = np.random.default_rng(0), np.zeros(len(demand))
    for each in np.unique(period[demand.swaps > 0]):
        rows = rng.permutation(np.flatnonzero(period == each))
        so_far = np.cumsum(demand.swaps[rows])
        draws = int(np.ceil(SAMPLE_ROWS * so_far[-1] / demand.swaps.sum()))
        step = so_far[-1] / draws
        np.add.at(swaps, rows[np.searchsorted(so_far, step * (np.arange(draws) + 0.5))], step)
    kept = np.flatnonzero(swaps)
    pairs, pair = np.unique(demand.pair[kept], return_inverse=True)
    return replace(
        instance,
        demand=Demand(pair, demand.interval[kept], demand.batteries[kept], (swaps / demand.batteries)[kept]),
        detour=instance.detour[pairs],
        days=None if days is None else replace(days, of_row=days.of_row[kept]),
        districts=None,
    )
