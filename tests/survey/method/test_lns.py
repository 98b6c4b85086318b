"""The cached losses, and the search that reads them."""

import numpy as np
import pytest

from bexsp.survey.method.lns import Search
from bexsp.survey.method.losses import Losses
from tests.support.survey_cases import BY_HAND, by_hand, enumerated_optimum, plain_profit, random_case


def test_a_loss_stops_at_the_bottleneck():
    assert Losses(by_hand(3), BY_HAND, np.ones(3, bool)).loss[0] == 1.5


@pytest.mark.parametrize("seed", range(2))
def test_the_caches_equal_a_fresh_computation_after_each_of_many_toggles(seed):
    problem, ratings = random_case(seed, sites=6, cases=8, density=0.6)
    losses, fresh = Losses(problem, ratings, np.zeros(6, bool)), {}
    for code in range(2**6):
        sites = frozenset(site for site in range(6) if code >> site & 1)
        fresh[sites] = plain_profit(problem, ratings, sites)
    for site in np.random.default_rng(seed).integers(6, size=1200):
        losses.toggle(site)
        sites = frozenset(np.flatnonzero(losses.open).tolist())
        assert losses.profit == fresh[sites]  # quarters add up exactly
        assert all(losses.loss[one] == fresh[sites] - fresh[sites - {one}] for one in sites)


def test_trimming_goes_on_while_a_site_loses_money():
    search = Search(by_hand(3, running_cost=[1, 9, 1]), BY_HAND, np.random.default_rng(0))
    assert search.trim(np.ones(3, bool)).tolist() == [True, False, True]


@pytest.mark.parametrize("per_cost", [False, True])
def test_the_search_climbs_from_nothing_to_near_the_optimum(per_cost):
    problem, ratings = random_case(7, sites=10)
    sites = Search(problem, ratings, np.random.default_rng(0), per_cost=per_cost).improve(
        problem.required, lambda: False
    )
    assert problem.allows(sites)
    assert problem.profit(ratings, sites) >= 0.9 * enumerated_optimum(problem, ratings) > 0
