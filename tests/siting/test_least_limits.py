"""At the least value of each limit, as the exact MILP gives it, there is a plan, and just below it a proof."""

from dataclasses import replace

import numpy as np
import pytest

from bexsp import InfeasibleError, Options, evaluate, solve
from bexsp.analysis.explain import explain
from bexsp.model import Weights
from bexsp.siting.count.counting import LIMIT_NAMES, Count
from bexsp.siting.tuning import COUNT
from tests.siting.test_exactness import milp_optimum
from tests.support.instances import random_instance

SEEDS = range(24)
ITERATIONS = 1500


def town(seed):
    """Unequal sites, hours and statuses, with no limits. Everyone reaches every site if the seed is even."""
    instance = random_instance(seed, n=6 + seed % 3, pairs=6, most_modules=3)
    instance = instance.with_limits(modules=None, stations=None, budget=None)
    if seed % 2 == 0:
        return replace(instance, detour=np.minimum(instance.detour, 30), dropout=None)
    return replace(instance, detour=np.where(instance.detour > 18, np.inf, instance.detour))


def true_least(instance, name, folder):
    sites, new = instance.sites, 1.0 * ~instance.sites.existing
    if name != "budget":
        sites = replace(sites, setup_cost=new, module_cost=np.full(len(sites), float(name == "modules")))
    return np.round(milp_optimum(replace(instance, sites=sites, weights=Weights(1, 0, 0)), folder))


@pytest.fixture(scope="module")
def least_values(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    return {seed: {name: true_least(town(seed), name, folder) for name in LIMIT_NAMES} for seed in SEEDS}


def test_the_seeds_cover_every_kind_of_town(least_values):
    towns = [town(seed) for seed in SEEDS if least_values[seed]["modules"] < np.inf]
    for exact in (True, False):
        some = [each for each in towns if Count(each).exact == exact]
        assert any(each.sites.existing.any() for each in some)
        assert any(not each.sites.open_hours.all() for each in some)
        assert {each.limits.min_coverage < 1 for each in some} == {True, False}
    floors = {seed: Count(town(seed)).least("budget") for seed in SEEDS}
    assert any(least and least.floor < least_values[seed]["budget"] < np.inf for seed, least in floors.items())


@pytest.mark.parametrize("name", LIMIT_NAMES)
@pytest.mark.parametrize("seed", SEEDS[:18])
def test_a_plan_at_the_least_value_and_a_proof_below_it(seed, name, least_values):
    instance, least = town(seed), least_values[seed][name]
    options = Options(seed=seed, iterations=ITERATIONS)
    if least < np.inf:
        tight = instance.with_limits(**{name: int(least)})
        evaluate(tight, solve(tight, options).plan)
    if least > 0:
        with pytest.raises(InfeasibleError):
            solve(instance if least == np.inf else instance.with_limits(**{name: int(least) - 1}), options)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_count_equals_the_milp_where_exact_and_never_exceeds_it(seed, least_values):
    count = Count(town(seed))
    assert count.exact or seed % 2
    for name, truth in least_values[seed].items():
        least = count.least(name)
        floor, value = (np.inf, np.inf) if least is None else least[:2]
        assert floor <= truth
        if count.exact:
            assert floor == value == truth
        if count.exact and 0 < truth < np.inf:
            assert count.with_limits(**{name: truth}).witness() is not None
            assert count.with_limits(**{name: truth - 1}).witness() is None


@pytest.mark.parametrize("most_pools", [0, 12])
@pytest.mark.parametrize("seed", SEEDS[::2])
def test_the_shortcuts_for_many_sites_bracket_the_least_value(seed, most_pools, least_values, retune):
    retune(COUNT, core_groups=1, first_groups=1, first_slots=1.0, most_pools_in_milp=most_pools)
    count = Count(town(seed))
    for name, truth in least_values[seed].items():
        least = count.least(name)
        assert truth == np.inf if least is None else least.floor <= truth <= least.value
        assert truth == np.inf or not count.with_limits(**{name: truth}).rules_out()


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_each_cure_works_and_none_asks_for_too_much(seed, least_values, tmp_path):
    halves = {name: value // 2 for name, value in least_values[seed].items() if value < np.inf}
    names = [LIMIT_NAMES[n % 3] for n in range(seed // 2, seed // 2 + 1 + seed // 8)]
    instance = town(seed).with_limits(**{name: halves[name] for name in names if name in halves})
    if milp_optimum(instance, tmp_path) < np.inf:
        return
    fixes = explain(instance, "").fixes
    assert fixes
    for fix in fixes:
        cured = instance.with_limits(**fix.limits)
        assert milp_optimum(cured, tmp_path) < np.inf
        for name, value in fix.limits.items():
            if value is not None:
                tighter = value + 0.001 if name == "min_coverage" else value - 1
                assert milp_optimum(cured.with_limits(**{name: tighter}), tmp_path) == np.inf
