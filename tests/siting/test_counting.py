"""The count on hand-worked cases. test_least_limits.py holds it against the MILP."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from bexsp import InfeasibleError
from bexsp.model import Dropout
from bexsp.siting.count.counting import Count
from bexsp.siting.count.feasibility import check_obvious_causes
from bexsp.siting.count.knapsack import Knapsack
from bexsp.siting.tuning import COUNT
from tests.support.instances import make


def riders(number, sites=3, /, **options):
    return make([(0, 0, 1, number)], [[1] * sites], **options)


def unequal(sites, seed, number, scale=1.0):
    rng = np.random.default_rng(seed)
    columns = {
        "setup_cost": scale * rng.uniform(50, 70, sites),
        "module_cost": scale * rng.uniform(20, 40, sites),
        "base_slots": rng.integers(0, 9, sites),
        "max_modules": rng.integers(0, 3, sites),
        "required": np.arange(sites) == 1,
        "forbidden": np.arange(sites) == 2,
    }
    return riders(number, sites, sites=columns, module_slots=5)


@pytest.mark.parametrize(
    ("instance", "modules", "stations", "budget"),
    [
        (riders(10), 5, 2, 230),
        (riders(10 + 1e-5), 6, 2, 240),
        (riders(10 + 1e-10), 5, 2, 230),
        (riders(10, limits={"min_coverage": 0}), 0, 0, 0),
        (riders(10, limits={"min_coverage": 0.6}), 3, 1, 120),
        (riders(7, limits={"max_fill": 0.7}), 5, 2, 230),
        (riders(10, sites={"existing": [1, 0, 0], "setup_cost": [0, 100, 100]}), 4, 1, 130),
        (riders(1, sites={"required": [1, 1, 0]}), 2, 2, 200),
        (riders(5, sites={"base_slots": [0] * 3, "max_modules": [4] * 3}, module_slots=1), 7, 2, 250),
        (make([(0, 2, 1, 2), (0, 0, 1, 2)], [[0]], intervals=3, charge_intervals=1), 2, 1, 110),
        (make([(0, 2, 1, 2), (0, 0, 1, 2)], [[0]], intervals=3, charge_intervals=1, cyclic=False), 1, 1, 100),
        (make([(0, 0, 1, 1), (0, 1, 1, 1)], [[0, 0]], intervals=2, sites={"open_hours": np.eye(2)}), 2, 2, 200),
    ],
)
def test_least_values(instance, modules, stations, budget):
    count = Count(instance)
    for name, value in {"modules": modules, "stations": stations, "budget": budget}.items():
        least = count.least(name)
        assert (least.floor, least.value, count.use(name, least.layout)) == (value, value, value)
        assert count.is_enough(least.layout)


def test_no_value_is_enough():
    assert Count(riders(19)).least("modules") is None
    assert Count(riders(13, sites={"forbidden": [1, 0, 0]})).least("budget") is None
    assert Count(riders(10, limits={"stations": 1})).least("modules", keep_others=True) is None
    assert Count(riders(10, limits={"stations": 1})).least("modules").value == 5


def test_only_those_who_arrive_are_counted():
    assert Count(make([(0, 0, 1, 1)], [[1, np.inf]], sites={"forbidden": [0, 1]})).exact
    count = Count(make([(0, 0, 1, 6), (1, 0, 1, 2)], [[10, 20], [np.inf, np.inf]], dropout=Dropout(1, 0.5, 5)))
    assert (count.exact, count.witness()) == (False, None)
    assert count.most_coverage().ceiling == pytest.approx(3 / 8)


def test_the_most_coverage_keeps_the_limits():
    count = Count(riders(10, limits={"modules": 4, "budget": 205}))
    most = count.most_coverage()
    assert (most.ceiling, most.share, sorted(most.layout)) == (pytest.approx(0.6), pytest.approx(0.6), [-1, -1, 2])
    with pytest.raises(InfeasibleError, match="required sites"):
        Count(riders(1, sites={"required": [1, 1, 0]}, limits={"stations": 1})).most_coverage()


def test_served_leaves_the_shared_station_to_the_hour_that_has_no_other():
    hours = {"open_hours": [[1, 1], [1, 0], [1, 0]]}
    instance = make([(0, 0, 1, 6), (0, 1, 1, 2)], [[0] * 3], intervals=2, charge_intervals=1, cyclic=False, sites=hours)
    assert Count(instance).served(np.array([0, 0, 1])) == pytest.approx(np.array([[0, 2], [2, 0], [4, 0]]))


@pytest.mark.parametrize("seed", range(4))
def test_the_knapsack_equals_brute_force(seed):
    count = Count(unequal(6, seed, 1))
    sizes = [range(low, high + 1) for low, high in zip(count.smallest, count.largest, strict=True)]
    layouts = [
        (count.slots(each).sum(), count.use("budget", each)) for each in map(np.array, itertools.product(*sizes))
    ]
    knapsack = Knapsack(count.instance, count.smallest, count.largest, int(max(layouts)[0]))
    for slots, cost in enumerate(knapsack.cost):
        layout = knapsack.layout(slots)
        assert cost == pytest.approx(min(cost for enough, cost in layouts if enough >= slots))
        assert count.slots(layout).sum() >= slots and count.use("budget", layout) == pytest.approx(cost)


@pytest.mark.parametrize("scale", [1e-2, 1, 1e6])
@pytest.mark.parametrize("core", [1, 40])
def test_the_least_budget_is_exact_for_many_unequal_sites_in_any_currency(scale, core, retune):
    retune(COUNT, core_groups=core)
    count = Count(unequal(400, 0, 333, scale))
    truth = Knapsack(count.instance, count.smallest, count.largest, 333).cost[-1]
    least = count.least("budget")
    assert least.floor == least.value == pytest.approx(truth)
    assert count.with_limits(budget=least.value).witness() is not None
    assert not count.with_limits(budget=least.value, modules=400).rules_out()
    too_low = count.with_limits(budget=least.value - 0.001 * scale)
    assert too_low.witness() is None
    assert too_low.most_coverage().share == too_low.most_coverage().ceiling < 1


@pytest.mark.parametrize(
    ("instance", "message"),
    [
        (riders(10, limits={"modules": 4}), "Allow more modules"),
        (riders(19, limits={"modules": 4}), "every site built in full"),
        (riders(1, sites={"required": [1, 1, 0]}, limits={"budget": 199}), "required sites alone"),
        (replace(riders(1), detour=np.full((1, 3), np.inf)), "At most 0% of the demand can reach"),
    ],
)
def test_obvious_causes(instance, message):
    with pytest.raises(InfeasibleError, match=message):
        check_obvious_causes(Count(instance))
