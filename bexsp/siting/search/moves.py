"""The default solver's own neighbourhoods. Each tries to move a Walk to a better layout."""

from __future__ import annotations

from itertools import islice

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.model import Assignment, Instance
from bexsp.siting.assignment.pricing import PricedLayout
from bexsp.siting.bound.converging import dive_smoothing
from bexsp.siting.problem import CLOSED
from bexsp.siting.search.dive import dive
from bexsp.siting.search.ranking import savings
from bexsp.siting.search.walk import Change, Walk
from bexsp.siting.tuning import MOVES


def move_module(walk: Walk) -> None:
    """Take away a module or a bare station, then add one where it saves most."""
    before = walk.current
    if not walk.untried_removals:
        walk.untried_removals = _removals(walk.priced, before.layout >= 0)
    drop = _pick(walk, walk.untried_removals)
    if drop is not None:
        priced = walk.reprice(_changed(before.layout, drop), walk.prices)
        if walk.current is before:
            _try_best(walk, priced, _additions(priced, _without(walk.problem.usable, drop.site)))


def add_module(walk: Walk) -> None:
    """Add a module or a bare station, then take one away where it is missed least."""
    before = walk.current
    if not walk.untried_additions:
        walk.untried_additions = _additions(walk.priced, walk.problem.usable, within_limits=False)
    add = _pick(walk, walk.untried_additions)
    if add is not None:
        priced = walk.reprice(_changed(before.layout, add), walk.prices)
        if walk.current is before:
            _try_best(walk, priced, _removals(priced, _without(priced.layout >= 0, add.site)))


def move_station(walk: Walk) -> None:
    """Close a station and open one of the same size elsewhere, or spread its modules."""
    before, problem = walk.current, walk.problem
    movable = np.flatnonzero(before.layout > problem.smallest)
    if not movable.size:
        return
    site = int(walk.rng.choice(movable))
    priced = walk.reprice(_changed(before.layout, Change(site, problem.smallest[site])), walk.prices)
    units = int(before.layout[site] - problem.smallest[site])
    usable = _without(walk.problem.usable, site)
    if units > 1 and walk.rng.random() < MOVES.spread_chance:
        changes = _additions(priced, usable, int(walk.rng.integers(1, units)))
        if walk.current is not before or not changes:
            return
        units -= changes[0].size - priced.layout[changes[0].site]
        priced = walk.reprice(_changed(priced.layout, changes[0]), priced.prices)
        usable[site] = True
    if walk.current is before:
        _try_best(walk, priced, _additions(priced, usable, units))


def shift_station(walk: Walk) -> None:
    """Move a station to a site that would suit its present riders about as well."""
    layout, problem = walk.current.layout, walk.problem
    movable = np.flatnonzero((layout >= 0) & (problem.smallest == CLOSED))
    if not movable.size:
        return
    site = int(walk.rng.choice(movable))
    nearby = sites_near(walk.problem.instance, walk.current.assignment, site)
    nearby = nearby[(layout[nearby] == CLOSED) & (problem.largest[nearby] >= layout[site])][: MOVES.shift_sites]
    noisy_rank = np.arange(1, len(nearby) + 1) * walk.rng.random(len(nearby))
    for other in nearby[np.argsort(noisy_rank)[: MOVES.tries]]:
        prices = walk.priced.prices
        prices.slot[other] = prices.slot[site]
        if walk.test(_changed(layout, Change(site, CLOSED), Change(other, layout[site])), prices):
            return


def dive_in_region(walk: Walk) -> None:
    """Free the sites round a few stations and dive again."""
    layout = walk.current.layout
    stations, free = np.flatnonzero(layout >= 0), np.zeros(len(layout), bool)
    for site in walk.rng.permutation(stations)[: walk.rng.integers(*MOVES.dive_centres, endpoint=True)]:
        nearby = sites_near(walk.problem.instance, walk.current.assignment, site)
        free[nearby[np.cumsum(layout[nearby] >= 0) <= walk.rng.integers(*MOVES.dive_stations, endpoint=True)]] = True
    dive_again(walk, free)


def dive_where_in_doubt(walk: Walk) -> None:
    """Keep what the plan and the relaxation agree on, and dive again in part of the rest."""
    layout, chance = walk.current.layout, walk.root.at_least()
    built = np.arange(chance.shape[1]) <= layout[:, None]
    differs = np.abs(chance - built).max(axis=1)
    free = differs > np.maximum(walk.rng.random(len(layout)) * walk.rng.choice(MOVES.doubt_scales), MOVES.least_doubt)
    dive_again(walk, free)


def sites_near(instance: Instance, flows: Assignment, site: int) -> Ints:
    """All sites, by how far a station's riders would have to go to them."""
    own = flows.site == site
    pairs, group = np.unique(instance.demand.pair[flows.demand[own]], return_inverse=True)
    detour = instance.detour[pairs]
    finite = np.isfinite(detour)
    out_of_reach = 2 * detour[finite].max(initial=1) + 1  # counts as well beyond the longest detour
    distance = np.bincount(group, flows.riders[own]) @ np.where(finite, detour, out_of_reach)
    distance[site] = -np.inf
    return np.argsort(distance, kind="stable")


def dive_again(walk: Walk, free: Flags) -> None:
    """Free these sites, let a few other stations change by a module, and dive."""
    problem, layout, root = walk.problem, walk.current.layout, walk.root
    resize = (walk.rng.random(len(layout)) < MOVES.resize_chance) & (layout >= 0)
    step = np.where(walk.relaxation.merged & (layout >= 0), problem.largest, resize)
    low = np.where(free, problem.smallest, np.maximum(layout - step, np.minimum(layout, 0)))
    high = np.where(free, problem.largest, np.maximum(np.minimum(layout + step, problem.largest), layout))
    give_up = np.inf if walk.current.shortfall else walk.current.objective
    high, smoothing = problem.affordable(low, high), dive_smoothing(walk.relaxation)
    start = walk.relaxation.improve(low, high, root.prices, smoothing, MOVES.start_evaluations, give_up)
    end = dive(walk.relaxation, start, walk.rng, MOVES.pace, give_up)
    if end.bound < give_up:
        walk.test_dive(end)


def _additions(priced: PricedLayout, usable: Flags, units: int = 1, within_limits: bool = True) -> list[Change]:
    """The usable sites, each grown by so many modules or a station, by their estimated saving."""
    problem, layout = priced.problem, priced.layout
    largest = problem.affordable(layout, problem.largest) if within_limits else problem.largest
    least_with_slots = np.where(problem.base_slots == 0, 1, 0)
    sizes = np.minimum(np.maximum(layout + units, least_with_slots), largest)
    return _ranked(sizes, savings(priced, sizes[None], usable & (sizes > layout))[0])


def _removals(priced: PricedLayout, usable: Flags) -> list[Change]:
    """The usable stations, each a size smaller, by their estimated saving."""
    problem, layout = priced.problem, priced.layout
    sizes = np.maximum(np.where(problem.slots(layout - 1) > 0, layout - 1, CLOSED), problem.smallest)
    return _ranked(sizes, savings(priced, sizes[None], usable & (sizes < layout))[0])


def _ranked(sizes: Ints, saving: Floats) -> list[Change]:
    order = np.argsort(-saving, kind="stable")[: np.isfinite(saving).sum()]
    return [Change(site, size) for site, size in zip(order.tolist(), sizes[order].tolist(), strict=True)]


def _pick(walk: Walk, changes: list[Change]) -> Change | None:
    """Take a change out of the list, most likely an early one."""
    greed = MOVES.thorough_greed if walk.current.shortfall or walk.thorough else MOVES.greed
    return changes.pop(int(len(changes) * walk.rng.random() ** greed)) if changes else None


def _try_best(walk: Walk, priced: PricedLayout, changes: list[Change]) -> None:
    """Finish a move from the halfway layout `priced`: test the first few changes that keep the limits."""
    layouts = (_changed(priced.layout, change) for change in changes)
    fitting = (layout for layout in layouts if walk.problem.fits(layout))
    for layout in islice(fitting, MOVES.thorough_tries if walk.thorough else MOVES.tries):
        # The move ends nearer to the current solution's prices than to those half-way.
        prices = walk.priced.prices
        fresh = (layout >= 0) & (walk.current.layout < 0)
        prices.slot[fresh] = np.where(priced.layout[fresh, None] >= 0, priced.prices.slot[fresh], 0)
        if walk.test(layout, prices):
            return


def _changed(layout: Ints, *changes: Change) -> Ints:
    layout = layout.copy()
    for site, size in changes:
        layout[site] = size
    return layout


def _without(sites: Flags, site: int) -> Flags:
    return sites & (np.arange(len(sites)) != site)


def cover_shortfall(walk: Walk) -> None:
    """Add, all at once, as many modules as the limits allow and the shortfall seems to need."""
    problem, layout = walk.problem, walk.current.layout
    slots_each = max(problem.module_slots, problem.base_slots.max(), 1)
    served_each = MOVES.batteries_per_slot * slots_each * problem.instance.marginal_weight
    wanted = 1 + int(walk.current.shortfall / served_each)
    for change in _additions(walk.priced, problem.usable)[:wanted]:
        if problem.fits(_changed(layout, change)):
            layout = _changed(layout, change)
    walk.test(layout, walk.prices)
