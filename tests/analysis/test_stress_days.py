"""Riders who choose, and days drawn from a calendar, against closed forms."""

import numpy as np
import pytest
from scipy.stats import binom, poisson

from bexsp.analysis.shares import confidence_sentence, down, up
from bexsp.analysis.stress import StressSettings, stress_test
from bexsp.model import Assignment, checked_plan
from bexsp.scenario.build import build_case
from tests.support.calendars import calendar
from tests.support.days import with_days
from tests.support.instances import make
from tests.support.town import SCENARIO


def town(demand, detour, slots, **sites):
    return make(
        demand,
        detour,
        intervals=24,
        charge_intervals=2,
        sites={"base_slots": slots, **sites},
        limits={"min_coverage": 0},
    )


def stressed(instance, flows=(), own=None, **settings):
    """Every site has a station. `flows` are (demand row, site, riders)."""
    sites = len(instance.sites)
    sent = Assignment(*map(np.array, zip(*flows, strict=True))) if flows else Assignment.empty()
    plan = checked_plan(instance, np.ones(sites, bool), np.zeros(sites, int), sent)
    return stress_test(instance, plan, StressSettings(**settings), calendar=own)


def erlang(slots, load):
    return poisson.pmf(slots, load) / poisson.cdf(slots, load)


STEADY = town([(0, hour, 1, 1.2) for hour in range(24)], [[4, 1, 2]], [9, 2, 2])  # a load of 1.2 * 2.5 slots


@pytest.mark.parametrize(("behaviour", "fallbacks", "slots"), [("nearest", 0, 2), ("nearest", 1, 4), ("app", 0, 13)])
def test_riders_who_choose_ignore_the_plan_and_pool_the_stations_that_they_try(behaviour, fallbacks, slots):
    result = stressed(STEADY, [(8, 0, 1.0)], behaviour=behaviour, fallbacks=fallbacks, days=400)
    assert result.found_empty == pytest.approx(erlang(slots, 3), abs=0.02)
    assert result.first_empty == pytest.approx(erlang(2, 3), abs=0.02)
    by_station = -np.diff([1, *(erlang(min(n, slots), 3) for n in (2, 4, 13))])
    assert result.mean_detour == pytest.approx(by_station @ [1, 2, 4] / by_station.sum(), abs=0.06)
    assert result.not_planned == 0


def test_riders_choose_among_the_open_stations_in_reach_and_share_out_ties():
    hours = np.ones((3, 24))
    hours[0, 8] = 0
    rows = [(0, 8, 2, 0.1)] * 100 + [(1, 8, 2, 10)]
    instance = town(rows, [[0, 1, 1], [0, np.inf, np.inf]], [99, 1, 99], open_hours=hours)
    result = stressed(instance, behaviour="nearest", fallbacks=0)
    assert result.not_planned == pytest.approx(0.5, abs=0.03)
    assert (result.served, result.found_empty) == pytest.approx((0.25, 0.25), abs=0.08)
    assert (result.peak_interval, result.first_empty_at_peak) == (8, pytest.approx(0.5, abs=0.15))


def test_a_files_volumes_get_no_second_noise_and_each_day_comes_by_its_weight():
    """Ten slots serve all 10 of the usual day, and half of the busy day."""
    instance, days = (
        town([(0, 8, 1, 1)], [[1]], [10]),
        calendar([{8: 10}, {8: 20}], weights=[3, 1], riders_per_record=3.0),
    )
    result = stressed(instance, [(0, 0, 1.0)], days)
    assert (result.served, result.worst_day, result.riders, result.empty_days[0, 8]) == (0.8, 0.5, 2500, 0.25)
    assert "hold chance already" in result.drawn
    assert stressed(instance, [(0, 0, 1.0)], days, own_days=False).served == 1


@pytest.mark.parametrize(("per_record", "riders"), [(0.0, poisson(10)), (0.8, binom(25, 0.8))])
def test_only_the_chance_that_the_volumes_lack_is_added(per_record, riders):
    mean = int(riders.mean())
    days = calendar([{8: mean}], riders_per_record=per_record)
    result = stressed(town([(0, 8, 1, 1)], [[1]], [mean]), [(0, 0, 1.0)], days, days=1000)
    low, high = result.interval
    assert result.served == pytest.approx(riders.expect(lambda n: np.minimum(n, mean)) / mean, abs=high - low)
    assert high - low < 0.025


def test_a_cold_day_keeps_its_batteries_longer():
    instance = town([(0, 8, 1, 1), (0, 12, 1, 1)], [[1]], [5])
    days = calendar([{8: 5, 12: 5}] * 2, [2, 5], riders_per_record=1.0)
    result = stressed(instance, [(0, 0, 1.0), (1, 0, 1.0)], days)
    assert (result.served, result.worst_day) == (0.75, 0.5)


def test_a_plan_for_days_sends_each_days_riders_as_on_the_day_that_stands_for_it():
    """It serves all of the first kind of day, and a quarter of the second."""
    instance = with_days(town([(0, 8, 2, 1)], [[1]], [99]), [[4], [8]], [0.5, 0.5], [2, 2])
    days = calendar([{8: 8}, {8: 24}], stands_for=[0, 1], riders_per_record=1.0)
    result = stressed(instance, [(0, 0, 2.0), (1, 0, 1.0)], days)
    assert (result.riders, result.served) == (1600, pytest.approx((4 + 3) / 16, abs=0.04))
    assert result.served + result.not_planned == pytest.approx(1)


def test_no_share_flatters():
    assert [down(0.9996), down(1 - 1e-7), down(0.29), down(1), up(0.0004), up(0.07), up(0)] == [
        *("99.9%", "99.9%", "29.0%", "100.0%", "0.1%", "7.0%", "0.0%")
    ]
    assert "between 99.99% and 100.00%" in confidence_sentence((0.999996, 0.999999), 10)
    assert confidence_sentence((1, 1), 1200).startswith("All 1,200 riders were served")


@pytest.mark.parametrize(("settings", "per_record"), [({}, 0.5), ({"growth": 3}, 1.5), ({"days": {"smooth": True}}, 0)])
def test_a_calendar_knows_how_many_riders_a_record_stands_for(city, settings, per_record):
    """Half of the town's riders swap."""
    days = build_case(city, SCENARIO.changed(**settings)).calendar
    assert days.only([0]).riders_per_record == pytest.approx(per_record, rel=0.05)
