"""Synthetic instances by the published recipes (docs/method.md, "Generated instances")."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree
from scipy.spatial import Delaunay

from bexsp.arrays import Floats, Ints
from bexsp.errors import InputError
from bexsp.model.instance import HOURS, Instance
from bexsp.model.rules import Dropout, Limits, Weights
from bexsp.model.tables import Demand, Sites

PUBLISHED_DROPOUT = Dropout(alpha=100, beta=0.1, delta=40)  # for detours in metres
PUBLISHED_LONGEST_DETOUR = 400


class _City(NamedTuple):
    detour: Floats  # [pair, site], in whole metres
    riders: Floats  # [pair, hour]


def generate_instance(sites: int, pairs: int, *, seed: int = 0, recipe: str = "bexslp") -> Instance:
    """A synthetic instance with so many sites and origin-destination pairs. The same seed gives the same one.

    The recipe "bexslp" has modules; "mbsslp" has single slots and dropout. Detours are in metres.
    Raises InputError for another recipe, or for sizes that it cannot make.
    """
    recipes = {"bexslp": generate_bexslp, "mbsslp": generate_mbsslp}
    if recipe not in recipes:
        raise InputError(f"There is no recipe '{recipe}'. Choose from: {', '.join(recipes)}.")
    return recipes[recipe](sites, pairs, seed)


def generate_bexslp(sites: int, pairs: int, seed: int = 0) -> Instance:
    """Stations with modules, opening hours and a module limit that binds."""
    rng = np.random.default_rng(seed)
    city = _city(sites, pairs, popularity=25, draws=10, rng=rng)
    existing, max_modules = rng.random(sites) < 0.1, rng.integers(1, 6, sites)
    hour = np.arange(1, HOURS + 1)
    patterns = np.array([hour > 0, (hour >= 6) & (hour <= 20), (hour >= 18) | (hour <= 8)])
    by_day = (hour >= 7) & (hour <= 23)
    table = Sites(
        existing=existing,
        setup_cost=rng.integers(5000, 7001, sites) * (1.0 - existing),
        module_cost=rng.integers(2000, 4001, sites).astype(float),
        base_slots=np.full(sites, 6),
        max_modules=max_modules,
        open_hours=patterns[rng.choice(3, sites, p=[0.45, 0.45, 0.1])],
        charging_price=1.0 * np.where(by_day, rng.integers(3, 6, (sites, 1)), rng.integers(1, 4, (sites, 1))),
    )
    with_two = rng.binomial(100, 0.8, pairs)[:, None] / 100
    riders = np.stack([city.riders * with_two, city.riders * (1 - with_two)], axis=2)
    modules = max(int(0.03 * (max_modules.sum() + (~existing).sum())), 1)
    # As published, the peak often needs more slots than the limit allows; so it is scaled to 80% of them.
    swaps = riders.sum(axis=0) @ [2, 4]
    busiest = (swaps + np.roll(swaps, 1) + np.roll(swaps, 2)).max()
    riders *= min(1, 0.8 * (6 * existing.sum() + 8 * modules) / busiest)
    pair, interval, kind = np.nonzero(riders)
    return Instance(
        name=f"synthetic-bexslp-{sites}-{pairs}-seed-{seed}",
        sites=table,
        demand=Demand(pair, interval, np.array([2.0, 4.0])[kind], riders[pair, interval, kind]),
        detour=city.detour,
        intervals=HOURS,
        charge_intervals=2,
        module_slots=8,
        weights=Weights(0.01, 0.01, 1.0),
        limits=Limits(modules=modules),
    )


def generate_mbsslp(sites: int, pairs: int, seed: int = 0) -> Instance:
    """Single slots and rider dropout, at 80% coverage; only the setup cost counts."""
    rng = np.random.default_rng(seed)
    city = _city(sites, pairs, popularity=100, draws=100, rng=rng)
    pair, interval = np.nonzero(city.riders)
    return Instance(
        name=f"synthetic-mbsslp-{sites}-{pairs}-seed-{seed}",
        sites=Sites(
            existing=np.zeros(sites, bool),
            setup_cost=rng.integers(50, 71, sites).astype(float),
            module_cost=np.full(sites, 40.0),
            base_slots=np.zeros(sites, np.int64),
            max_modules=np.full(sites, 70),
            open_hours=np.ones((sites, HOURS), bool),
            charging_price=np.zeros((sites, HOURS)),
        ),
        demand=Demand(pair, interval, np.ones(len(pair)), city.riders[pair, interval]),
        detour=np.where(city.detour <= PUBLISHED_LONGEST_DETOUR, city.detour, np.inf),
        intervals=HOURS,
        charge_intervals=1,
        module_slots=1,
        weights=Weights(1.0, 0.0, 0.0),
        limits=Limits(min_coverage=0.8),
        cyclic=False,
        dropout=PUBLISHED_DROPOUT,
    )


def _city(sites: int, pairs: int, popularity: float, draws: int, rng: np.random.Generator) -> _City:
    places = min(pairs // 2, 5 * sites)
    if sites < 2 or places * (places - 1) < max(pairs, 1) or sites * pairs > 200_000_000 or places > 15_000:
        raise InputError(
            f"Cannot generate {sites} sites with {pairs} pairs. Use 2 or more sites, and from 6 to 30,000 pairs, "
            "but not so many that there are too few places for them or over 200 million detours."
        )
    graph = _streets(rng.uniform(0, np.ceil(800 * np.sqrt(sites)), (5 * sites, 2)), sites, rng)
    site_nodes, ends = (rng.choice(5 * sites, count, replace=False) for count in (sites, places))
    wanted = np.concatenate([ends, site_nodes])
    blocks = np.array_split(ends, 1 + places // 500)
    length, to_site = np.hsplit(np.vstack([dijkstra(graph, False, block)[:, wanted] for block in blocks]), [places])

    appeal = rng.lognormal(np.log(popularity), 0.5, places)
    safe = np.maximum(length, 1)
    density = np.exp(-0.5 * (np.log(safe / 5000) / 0.2) ** 2) / (safe * 0.2 * np.sqrt(2 * np.pi))
    daily = np.where(length > 0, appeal[:, None] * appeal * density, -1)
    origin, destination = np.unravel_index(np.sort(np.argpartition(-daily.ravel(), pairs)[:pairs]), daily.shape)

    times = np.hstack([rng.normal(8, 1, (pairs, draws)), rng.normal(18, 2, (pairs, draws))])
    cell: Ints = np.arange(pairs)[:, None] * HOURS + np.ceil(times).astype(np.int64) % HOURS
    share = np.bincount(cell.ravel(), minlength=pairs * HOURS).reshape(pairs, HOURS) / (2 * draws)
    detour = to_site[origin] + to_site[destination] - length[origin, destination][:, None]
    return _City(np.abs(detour.round()), share * daily[origin, destination][:, None])


def _streets(points: Floats, extra: int, rng: np.random.Generator) -> sparse.csr_array:
    """The Euclidean spanning tree, which lies within the Delaunay triangulation, plus random edges."""

    def weighted(edges: Ints) -> sparse.csr_array:
        start, end = np.unique(np.sort(edges[edges[:, 0] != edges[:, 1]], axis=1), axis=0).astype(np.int32).T
        lengths = np.linalg.norm(points[start] - points[end], axis=1)
        return sparse.csr_array((lengths, (start, end)), shape=(len(points),) * 2)

    triangles = Delaunay(points).simplices
    tree = minimum_spanning_tree(weighted(np.stack([triangles, np.roll(triangles, 1, 1)], 2).reshape(-1, 2)))
    return weighted(np.vstack([np.column_stack(tree.nonzero()), rng.integers(len(points), size=(extra, 2))]))
