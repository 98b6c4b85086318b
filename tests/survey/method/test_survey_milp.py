"""Choosing sites and proving bounds, against enumeration."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from bexsp.errors import InfeasibleError, InputError
from bexsp.survey.method import choosing
from bexsp.survey.method.choosing import choose_sites, prove_bound
from bexsp.survey.method.covers import Covers
from bexsp.survey.method.milp import solve_milp
from bexsp.survey.method.options import Options
from bexsp.survey.method.relaxation import relax
from tests.support.survey_cases import BY_HAND, by_hand, enumerated_optimum, plain_profit, random_case

UNHURRIED = Options(seconds=np.inf)
KINDS = [{}, {"rules": True}, {"on_scale": False}, {"money": 1e7}, {"money": 1e-4, "rules": True}, {"density": 0.8}]


@pytest.mark.parametrize(
    ("budget", "sites", "profit"),
    [(0.5, [], 0), (1, [1], 3), (2, [0, 2], 5), (3, [0, 1, 2], 6), (np.inf, [0, 1, 2], 6)],
)
def test_the_optima_worked_out_by_hand(budget, sites, profit):
    choice = choose_sites(by_hand(budget), BY_HAND, options=UNHURRIED)
    assert (np.flatnonzero(choice.sites).tolist(), choice.profit, choice.bound) == (sites, profit, profit)


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(KINDS * 2)))
def test_every_way_agrees_with_enumeration(seed, kind):
    problem, ratings = random_case(seed, **kind)
    optimum = enumerated_optimum(problem, ratings)
    best, slack = pytest.approx(optimum), 1e-9 * abs(optimum)

    choice = choose_sites(problem, ratings, options=UNHURRIED)
    assert choice.optimal
    assert plain_profit(problem, ratings, np.flatnonzero(choice.sites)) == best
    assert prove_bound(problem, ratings, problem.required, np.inf) == best

    covers = Covers.of(problem, ratings)
    solved = solve_milp(covers, np.zeros(len(covers.free), bool), np.inf, np.zeros(1, bool))
    assert problem.profit(ratings, covers.sites(solved.chosen)) == best

    searched = choose_sites(problem, ratings, options=Options("lns", np.inf))
    assert problem.allows(searched.sites)
    assert searched.profit <= optimum + slack
    assert not searched.optimal


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(KINDS)))
def test_covers_keep_each_profit_and_the_relaxation_bounds_it(seed, kind):
    problem, ratings = random_case(seed, sites=7, **kind)
    covers = Covers.of(problem, ratings)
    relaxation = relax(covers, lambda: False)
    for chosen in map(np.array, itertools.product([False, True], repeat=len(covers.free))):
        sites = covers.sites(chosen)
        profit = plain_profit(problem, ratings, np.flatnonzero(sites))
        assert covers.profit(chosen) == pytest.approx(profit)
        if problem.allows(sites):
            against = np.abs(relaxation.gain)[chosen != (relaxation.gain > 0)].sum()
            assert profit <= relaxation.bound - against + 1e-9 * abs(profit)


def test_the_relaxation_comes_close_to_the_linear_programme():
    covers = Covers.of(*random_case(3, sites=30, cases=60, density=0.1))
    term, cover = covers.needs.nonzero()
    rows = np.hstack([-1.0 * covers.members[cover], np.eye(len(covers.worth))[term]])
    rows = np.vstack([rows, np.append(covers.setup_cost, 0 * covers.worth)])
    cost = np.append(covers.running_cost, -covers.worth)
    linear = -linprog(cost, rows, np.append(np.zeros(len(term)), covers.budget), bounds=(0, 1)).fun
    assert linear - 1e-6 <= relax(covers, lambda: False).bound <= linear * 1.005


def test_wide_covers_come_back_when_a_choice_misses_them(monkeypatch):
    monkeypatch.setattr(choosing, "_WIDE", 0)
    for seed in range(4):
        problem, ratings = random_case(seed)
        start = choose_sites(problem, ratings, options=Options(seconds=0)).sites
        assert prove_bound(problem, ratings, start, np.inf) == pytest.approx(enumerated_optimum(problem, ratings))


@pytest.mark.parametrize("cut", [{"options": Options(seconds=0)}, {"halt": np.ones(1, bool)}])
def test_a_search_cut_short_keeps_the_rules_and_its_bound_holds(cut):
    problem, ratings = random_case(5, rules=True)
    choice = choose_sites(problem, ratings, **cut)
    assert problem.allows(choice.sites)
    assert 0 < choice.profit <= enumerated_optimum(problem, ratings) < choice.bound < np.inf


@pytest.mark.parametrize(("seconds", "halted"), [(0.0, False), (np.inf, True)])
def test_a_milp_cut_short_claims_no_proof(seconds, halted):
    problem, ratings = random_case(2, sites=10, cases=40)
    covers = Covers.of(problem, ratings)
    solved = solve_milp(covers, np.zeros(len(covers.free), bool), seconds, np.array([halted]))
    assert not solved.finished
    assert solved.bound >= enumerated_optimum(problem, ratings)


def test_an_earlier_choice_is_kept_if_best_and_ignored_if_over_the_budget():
    earlier = [np.array([True, False, True]), np.ones(3, bool)]
    choice = choose_sites(by_hand(2), BY_HAND, earlier=earlier, options=Options("lns", 0))
    assert choice.sites.tolist() == [True, False, True]


def test_a_budget_is_met_to_the_cent_and_useless_free_sites_stay_closed():
    assert choose_sites(by_hand(0.3, setup_cost=[0.1, 5, 0.2]), BY_HAND).profit == 5
    assert choose_sites(by_hand(2e6 - 0.01, setup_cost=[1e6] * 3), BY_HAND).profit == 3
    free = by_hand(0, setup_cost=[0] * 3, running_cost=[0] * 3)
    assert choose_sites(free, BY_HAND).sites.all()
    assert not choose_sites(free, 0 * BY_HAND).sites.any()


def test_impossible_problems_are_refused():
    with pytest.raises(InfeasibleError, match=r"required sites cost 2\.00"):
        by_hand(1, required=[True, True, False])
    with pytest.raises(InputError, match="both required and forbidden"):
        by_hand(1, required=[True, False, False], forbidden=[True, False, False])
    with pytest.raises(InputError, match="0 or more"):
        by_hand(1, frequency=[np.nan, 1])
