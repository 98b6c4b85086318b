"""The replay against one LP per day that shares no code with it, and against days worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from bexsp.model import Days, Dropout, evaluate
from bexsp.scenario import replay as replaying
from bexsp.scenario import replay_bounds
from bexsp.scenario.pooling import least_pooled_slots, pooled_share
from bexsp.scenario.replay import replay
from bexsp.siting.fixed import assign_riders
from tests.support.calendars import calendar, case_of
from tests.support.instances import make


def most_served(instance, layout, swaps, recharge):
    demand, sites = instance.demand, instance.sites
    wanted = demand.swaps * (swaps / np.bincount(demand.interval, demand.swaps))[demand.interval]
    row, site = np.nonzero(
        np.isfinite(instance.detour)[demand.pair] & sites.open_hours.T[demand.interval] & (layout >= 0)
    )
    if not row.size:
        return 0
    arriving, start = instance.arriving_share(instance.detour[demand.pair[row], site]), demand.interval[row]
    rules, limits = [row == k for k in range(len(demand))], list(wanted)
    for at, now in np.ndindex(len(sites), 24):
        times = sum((t % 24 if instance.cyclic else t) == now for t in start + np.arange(recharge + 1)[:, None])
        rules.append(arriving * times * (site == at))
        limits.append(sites.base_slots[at] + instance.module_slots * max(layout[at], 0))
    return -linprog(-arriving, A_ub=np.array(rules, float), b_ub=limits).fun


def drawn(seed, hours=False, reach=False, dropout=False, cyclic=True, days=5):
    rng, n, pairs = np.random.default_rng(seed), 5, 4
    instance = make(
        [(rng.integers(pairs), t, rng.integers(1, 3), rng.uniform(0.1, 1)) for t in range(24) for _ in range(2)],
        np.where(rng.random((pairs, n)) < 0.5 * reach, np.inf, rng.integers(0, 30, (pairs, n))),
        intervals=24,
        sites={"open_hours": (rng.random((3, 24)) > 0.35 * hours)[rng.integers(3, size=n)]},
        limits={"max_fill": 0.5},
        dropout=Dropout(1.0, 0.3, 5.0) if dropout else None,
        cyclic=cyclic,
    )
    swaps = rng.uniform(0, 9, (days, 24)) * (rng.random((days, 24)) < 0.9) * rng.uniform(0.2, 1.5, (days, 1))
    return (
        instance,
        rng.permutation([-1, 0, 0, 1, 2]),
        calendar(swaps, rng.choice([0, 2, 2, 4, 25], days), 1 + rng.random(days)),
    )


def by_lp(instance, layout, days):
    return np.array([most_served(instance, layout, *day) for day in zip(days.swaps, days.recharge_hours, strict=True)])


@pytest.mark.parametrize("seed", range(16))
def test_each_day_serves_what_its_own_lp_does(seed):
    instance, layout, days = drawn(seed, hours=seed & 1, reach=seed & 2, dropout=seed & 4, cyclic=bool(seed & 8))
    found, served = replay(case_of(instance), layout, days), by_lp(instance, layout, days)
    assert found.exact
    assert found.served == pytest.approx(served, rel=1e-5)
    assert found.share == pytest.approx(days.weights @ served / (days.weights @ days.swaps.sum(axis=1)), rel=1e-5)
    assert found.short.sum(axis=1) == pytest.approx(days.swaps.sum(axis=1) - served, abs=1e-4)
    assert not found.short_at[layout < 0].any()
    assert (found.short_at.sum(axis=0) <= days.weights @ found.short + 1e-6).all()
    if not seed & 7:
        assert found.short_at.sum(axis=0) == pytest.approx(days.weights @ found.short)


@pytest.mark.parametrize("dropout", [False, True])
def test_short_of_work_it_understates_and_says_by_how_much_at_most(monkeypatch, dropout):
    monkeypatch.setattr(replaying, "_WORK", 0)
    instance, layout, days = drawn(3, hours=True, reach=True, dropout=dropout, days=8)
    found, served = replay(case_of(instance), layout, days), by_lp(instance, layout, days)
    assert not found.exact and found.share < found.share_at_most
    assert (found.served <= served + 1e-5).all() and (served <= found.at_most + 1e-5).all()


@pytest.mark.parametrize("seed", range(8))
def test_the_method_for_large_networks_comes_close_from_below(monkeypatch, seed):
    monkeypatch.setattr(replay_bounds, "_MOST_FOR_LP", 0)
    instance, layout, days = drawn(seed, hours=seed & 1, reach=True, dropout=seed & 2, cyclic=bool(seed & 4), days=3)
    found, served = replay(case_of(instance), layout, days), by_lp(instance, layout, days)
    assert (found.served <= served + 1e-5).all() and (served <= found.at_most + 1e-5).all()
    assert found.served[days.recharge_hours < 24] == pytest.approx(served[days.recharge_hours < 24], rel=0.01)


def test_a_replay_that_is_not_exact_serves_as_many_as_the_plan_does(monkeypatch):
    monkeypatch.setattr(replay_bounds.Bounds, "solve_a_day", lambda *_: False)
    instance, layout, _ = drawn(3, reach=True, dropout=True)
    instance, result = assign_riders(instance.with_limits(max_fill=1), layout)
    days, covered = (
        calendar([np.bincount(instance.demand.interval, instance.demand.swaps)], 0),
        evaluate(instance, result.plan),
    )
    assert replay(case_of(instance), layout, days).share < covered.coverage - 0.001
    assert replay(case_of(instance), layout, days, sent=result.plan.assignment).share == pytest.approx(covered.coverage)


def test_a_cold_day_by_hand_and_the_station_that_runs_short():
    """Of four slots, three are still blocked at 10:00 on the cold day. Those riders are nearest to site 1."""
    instance = make([(0, 8, 1, 1), (1, 10, 1, 1)], [[1, 5, 0], [5, 1, 0]], intervals=24)
    found = replay(case_of(instance), np.array([0, 0, -1]), calendar([{8: 3, 10: 3}] * 2, [1, 2], [3, 1]))
    assert (found.served.tolist(), found.share) == ([6, 4], 5.5 / 6)
    assert np.argwhere(found.short).tolist() == [[1, 10]]
    assert found.short_at[1, 10] == pytest.approx(2 / 4) == found.short_at.sum()


def test_hours_that_the_case_lacks_a_day_without_swaps_and_no_station():
    case, days = case_of(make([(0, 8, 1, 1)], [[1]], intervals=24)), calendar([{20: 5}, {}], 0)
    assert replay(case, np.array([0]), days).daily_share.tolist() == [0.4, 1]
    assert replay(case, np.array([-1]), days).share == 0
    unreachable = case_of(make([(0, 8, 1, 1)], [[np.inf, 1]], intervals=24))
    found = replay(unreachable, np.array([0, -1]), days)
    assert (found.share, found.exact, found.short_at.sum()) == (0, True, 0)


def test_a_day_takes_the_pairs_of_the_day_that_stands_for_it():
    instance = make([(0, 8, 1, 1), (1, 8, 1, 1)], [[1], [np.inf]], intervals=24)
    case = case_of(replace(instance, days=Days([0, 1], [0.5, 0.5], [0, 0])))
    assert replay(case, np.array([0]), calendar([{8: 2}] * 2, stands_for=[0, 1])).served.tolist() == [2, 0]
    assert replay(case, np.array([0]), calendar([{8: 2}] * 2)).served.tolist() == [1, 1]


def test_the_least_pooled_slots_by_hand():
    """With s slots from 4 to 10, the days serve 4 and s of 14."""
    days = calendar([{8: 4}, {23: 5, 0: 5}], 1)
    assert [least_pooled_slots(days, share, True) for share in (0, 0.25, 11 / 14, 1)] == pytest.approx([0, 1.75, 7, 10])
    assert least_pooled_slots(days, 1, False) == 5
    assert pooled_share(days, 7, True) == pytest.approx(11 / 14)
