"""Each compiled kernel against a plain version."""

import numpy as np
import pytest

from bexsp.siting.assignment.assigning import assign_conclusively
from bexsp.siting.assignment.layout_dual import layout_value
from bexsp.siting.assignment.pricing import PricedLayout, SlotPrices
from bexsp.siting.bound import raising
from bexsp.siting.bound.dual import dual_value
from bexsp.siting.bound.offers import make_offers
from bexsp.siting.bound.relaxation import Relaxation
from bexsp.siting.problem import TARGET_SLACK, Problem
from bexsp.siting.search.ranking import savings
from bexsp.siting.tuning import RELAXATION
from tests.support.days import random_days, three_days
from tests.support.instances import assignment_cost, make, random_instance

RUNNING = np.zeros(1, bool)
SEEDS = range(18)
FIRST_WITH_DAYS = 12


def drawn(seed, **size):
    """A random instance as the kernels see it. The later seeds have days."""
    return random_instance(seed, **size) if seed < FIRST_WITH_DAYS else random_days(seed, **size).unfolded


def dense_terms(instance):
    """[row, site]: the cost per rider sent (inf where impossible), and the batteries that arrive."""
    demand, sites, weights = instance.demand, instance.sites, instance.weights
    detour = instance.detour[demand.pair]
    possible = np.isfinite(detour) & sites.open_hours.T[demand.interval]
    detour = np.where(possible, detour, 0)
    share = instance.arriving_share(detour)
    swaps = share * demand.batteries[:, None]
    cost = weights.delay * share * detour + weights.charging * swaps * sites.charging_price.T[demand.interval]
    return np.where(possible, cost, np.inf), swaps


def first_round(instance, monkeypatch):
    """The dual of the first round of ascent, and the box that it starts in."""
    problem, calls = Problem(instance), []
    monkeypatch.setattr(
        "bexsp.siting.bound.relaxation.raise_dual", lambda dual, box, *_: calls.append((dual, box)) or (box.point, 0)
    )
    relaxation = Relaxation(problem, RUNNING)
    relaxation.improve(problem.smallest, problem.largest, relaxation.first_prices(), 0.5, 1)
    return calls[0]


def random_prices(instance, seed):
    slot = np.random.default_rng(seed).uniform(0, 3, instance.sites.open_hours.shape)
    return SlotPrices(slot, 20.0, 10.0)


@pytest.mark.parametrize("seed", SEEDS)
def test_offers_are_exactly_those_that_pay(seed):
    instance = drawn(seed, n=6)
    problem, (cost, swaps) = Problem(instance), dense_terms(instance)
    price, usable = -np.random.default_rng(seed).uniform(0, 20, len(cost)), np.arange(6) != 2
    offers = make_offers(problem.rows, problem.reach, usable, price, 30.0)
    site = np.repeat(np.arange(len(offers.start) - 1), np.diff(offers.start)) // instance.intervals
    pays = (price[:, None] + 30 * swaps > cost) & usable & (instance.demand.riders > 0)[:, None]
    assert sorted(zip(offers.row, site, strict=True)) == sorted(zip(*np.nonzero(pays), strict=True))
    assert offers.cost == pytest.approx(cost[offers.row, site])


@pytest.mark.parametrize("seed", SEEDS)
def test_the_bound_equals_its_formula(seed):
    instance = drawn(seed, n=6, most_modules=14 if seed % 3 == 0 else 3)
    problem, (cost, swaps) = Problem(instance), dense_terms(instance)
    relaxation = Relaxation(problem, RUNNING)
    start = relaxation.improve(problem.smallest, problem.largest, relaxation.first_prices(), 0.1, 1)
    estimate = relaxation.improve(problem.smallest, problem.largest, start.prices, 0.1, 25)
    prices, riders = estimate.prices, instance.demand.riders

    # Without dropout the reward and the windows' prices act through the riders who are turned away.
    away = instance.dropout is None and not problem.serves_all
    worth = instance.demand.batteries * (prices.reward - instance.blocking @ prices.window)[instance.demand.interval]
    row = np.minimum(prices.row - worth, 0) if away else prices.row
    reward = 0.0 if away else prices.reward

    best = np.where(instance.sites.must_open, np.inf, 0.0)
    for number, site in enumerate(relaxation.site):
        slot_price = (instance.blocking @ prices.slot[number])[instance.demand.interval]
        gain = riders @ np.maximum(prices.row + swaps[:, site] * (reward - slot_price) - cost[:, site], 0)
        for size in range(relaxation.smallest[number], relaxation.largest[number] + 1):
            use = problem.station_use[:, site] + size * problem.module_use[:, site]
            slots = problem.base_slots[site] + size * problem.module_slots
            rent = slots * (prices.slot[number].sum() + prices.window.sum())
            best[site] = min(best[site], use[0] + prices.limit @ np.append(use[1:], -slots) - rent - gain)
    allowance = np.append(problem.allowance[1:], -problem.least_slots * (1 - TARGET_SLACK))
    constant = riders @ row + prices.reward * instance.target - prices.limit @ allowance
    assert estimate.bound == pytest.approx(constant + best.sum(), rel=1e-6, abs=1e-4)
    assert start.smoothed <= start.bound + 1e-9


@pytest.mark.parametrize("seed", SEEDS)
def test_the_bounds_slope_is_its_derivative(seed, monkeypatch):
    (dual, box), rng = first_round(drawn(seed, n=6), monkeypatch), np.random.default_rng(seed)
    point = np.clip(box.point, box.lower, box.upper) + 0.01 * rng.random(len(box.point))
    slope, step = np.empty_like(point), 1e-7 * rng.random(len(point))
    before = dual_value(dual, point, slope)
    assert dual_value(dual, point + step, slope.copy()) - before == pytest.approx(slope @ step, rel=1e-3, abs=1e-10)


def test_prices_that_join_late_reach_what_all_prices_reach(monkeypatch, retune):
    """Nobody pays at first, so no slot is full, and every slot price starts outside the ascent."""
    dual, box = first_round(three_days(), monkeypatch)
    box.point[:] = 0

    def reached():
        prices, value = raising.raise_dual(dual, box, 500, np.inf, RUNNING)
        assert dual_value(dual, prices, np.empty_like(prices)) == pytest.approx(value)
        return value

    joining = reached()
    retune(RELAXATION, spare_share=0, spare_prices=0)
    assert reached() < joining - 0.1
    monkeypatch.setattr(raising, "_some_prices", raising._all_prices)
    assert reached() == pytest.approx(joining, rel=1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_layouts_value_slope_and_choices(seed):
    instance = drawn(seed, n=6)
    problem, (cost, swaps) = Problem(instance), dense_terms(instance)
    layout, prices = np.array([0, -1, 1, 0, -1, 1]), random_prices(instance, seed)
    priced = PricedLayout(problem, layout, prices)
    priced.point[-1] = 20.0
    offers = cost + swaps * ((prices.slot @ instance.blocking.T).T[instance.demand.interval] - 20)
    best = np.minimum(offers[:, layout >= 0].min(axis=1), 0)
    assert priced.choices(2)[1][:, 0] == pytest.approx(best)

    network, slope = priced.network._replace(width=1e-7), np.empty_like(priced.point)
    value = layout_value(network, priced.point, slope)
    rent = problem.slots(layout) @ prices.slot.sum(axis=1)
    assert value == pytest.approx(instance.demand.riders @ best + 20 * instance.target - rent, abs=1e-4)
    step = 1e-6 * np.random.default_rng(seed).random(len(slope))
    assert (layout_value(network, priced.point + step, slope.copy()) - value) == pytest.approx(slope @ step, abs=1e-9)


@pytest.mark.parametrize("seed", range(30))
def test_the_assignment_equals_the_whole_lp(seed):
    instance = random_instance(seed, n=6, pairs=10)
    problem, layout = Problem(instance), np.random.default_rng(seed).integers(-1, 3, 6)
    solution = assign_conclusively(problem, layout, random_prices(instance, seed), RUNNING)
    found = np.inf if solution.shortfall else solution.objective - problem.setup_cost(layout)
    assert found == pytest.approx(assignment_cost(instance, layout), abs=1e-6)


def test_a_new_stations_saving_is_a_greedy_fill():
    # Riders pay 50, 30 and 10 now and nothing at the new site, whose 2 slots take the first two.
    instance = make([(0, 0, 1, 1), (1, 0, 1, 1), (2, 0, 1, 1)], [[50, 0], [30, 0], [10, 0]])
    priced = PricedLayout(Problem(instance), np.array([2, -1]), SlotPrices(np.zeros((2, 1)), 0.0, 1.0))
    saving = savings(priced, np.array([[2, 0], [2, 1]]), np.array([False, True]))
    assert saving[:, 1] == pytest.approx([80 - 100, 90 - 110])
