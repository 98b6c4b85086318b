"""The stress test against closed forms. Tolerances are about four standard errors."""

import math
import statistics

import numpy as np
import pytest

from bexsp import InputError
from bexsp.analysis.stress import StressSettings, _summary, stress_test
from bexsp.model import Assignment, Dropout, checked_plan
from tests.support.instances import make


def replay(demand, sent, detour, slots, *, open_hours=None, options=None, **settings):
    """Every site has a station, and `sent` riders of each demand row go to the first."""
    sites = {"base_slots": slots} | ({} if open_hours is None else {"open_hours": open_hours})
    instance = make(
        demand, [detour], intervals=24, charge_intervals=2, sites=sites, limits={"min_coverage": 0}, **options or {}
    )
    flows = Assignment(np.arange(len(sent)), np.zeros(len(sent), int), np.array(sent, float))
    plan = checked_plan(instance, np.ones(len(slots), bool), np.zeros(len(slots), int), flows)
    return stress_test(instance, plan, StressSettings(**settings))


def test_growth_multiplies_planned_and_unplanned_riders_alike():
    result = replay([(0, 8, 1, 6), (0, 17, 1, 4)], [5, 1], [1], [200], growth=3)
    assert (result.served, result.not_planned) == pytest.approx((0.6, 0.4), abs=0.025)
    assert (result.found_empty, result.refused_detour, result.served_elsewhere) == (0, 0, 0)


def test_riders_with_two_batteries_follow_erlangs_formula_for_half_the_slots():
    """Five slots hold two pairs. The load is 0.4 * 2 riders an hour, for 2.5 hours: 2 / (1 + 2 + 2) are lost."""
    result = replay([(0, hour, 2, 0.4) for hour in range(24)], [0.4] * 24, [1], [5], growth=2, days=400)
    assert (result.served, result.found_empty) == pytest.approx((0.6, 0.4), abs=0.025)


def test_a_fall_back_runs_empty_by_the_same_formula():
    result = replay([(0, hour, 2, 0.1) for hour in range(24)], [0.1] * 24, [1, 2], [1, 5], growth=8, days=400)
    assert (result.served_elsewhere, result.found_empty) == pytest.approx((0.6, 0.4), abs=0.025)


def test_part_of_a_battery_takes_a_whole_slot():
    assert replay([(0, 8, 1.5, 0.5)], [0.5], [1], [1]).found_empty == 1


def test_a_station_too_small_for_one_rider_is_empty_on_each_day_that_one_comes():
    result = replay([(0, 8, 2, 0.5)], [0.5], [1], [1], growth=2, days=1000)
    assert result.empty_days[0, 8] == pytest.approx(1 - math.exp(-1), abs=0.06)
    assert (np.count_nonzero(result.empty_days), result.served, result.found_empty) == (1, 0, 1)
    assert replay([(0, 8, 2, 0.5)], [0.5], [1], [1], growth=100, days=10).empty_days[0, 8] == 1


@pytest.mark.parametrize(("fallbacks", "empty", "served"), [(0, [0], 0), (1, [0, 4], 0), (2, [0, 4], 1)])
def test_riders_try_the_nearest_other_stations_that_are_open_and_in_reach(fallbacks, empty, served):
    open_hours = np.ones((5, 24))
    open_hours[1, 8] = 0
    detour, slots = [1, 2, np.inf, 5, 3], [1, 99, 99, 99, 1]
    result = replay(
        [(0, 8, 2, 0.5)], [0.5], detour, slots, open_hours=open_hours, fallbacks=fallbacks, growth=9, days=10
    )
    assert np.flatnonzero(result.empty_days[:, 8]).tolist() == empty
    assert (result.served, result.served_elsewhere, result.found_empty) == (served, served, 1 - served)


@pytest.mark.parametrize(("other", "served"), [(3, 0.25), (0, 0.75)])
def test_of_the_riders_who_go_only_those_who_accept_its_detour_fall_back(other, served):
    """3/4 accept one minute and 1/4 three. Whoever refused the first station never learns that it is empty."""
    options = {"dropout": Dropout(1, math.log(3), 2 * math.log(3))}
    result = replay([(0, 8, 2, 0.5)], [0.5], [1, other], [1, 200], options=options, growth=50)
    shares = (result.refused_detour, result.served_elsewhere, result.found_empty)
    assert shares == pytest.approx((0.25, served, 0.75 - served), abs=0.025)


@pytest.mark.parametrize(("cyclic", "served_a_day"), [(True, 1), (False, 2)])
def test_the_battery_of_23_oclock_is_missing_at_midnight_only_if_the_day_wraps(cyclic, served_a_day):
    result = replay(
        [(0, 0, 1, 0.5), (0, 23, 1, 0.5)], [0.5, 0.5], [1], [1], options={"cyclic": cyclic}, growth=100, days=20
    )
    assert result.served == pytest.approx(served_a_day / 100, rel=0.1)


def test_the_shares_the_worst_day_and_the_interval_of_four_given_days():
    days = np.array([[70, 10, 12, 5, 3], [150, 20, 15, 10, 5], [75, 0, 3, 5, 17], [0, 0, 0, 0, 0]], float)
    result = _summary(days, np.zeros((1, 24)))
    shares = (result.served, result.served_elsewhere, result.found_empty, result.refused_detour, result.not_planned)
    assert shares == pytest.approx(np.array([325, 30, 30, 20, 25]) / 400)
    assert result.worst_day == 0.75
    students_t = 3.182446  # for 95% and three degrees of freedom
    margin = students_t * statistics.stdev([80 - 81.25, 170 - 162.5, 75 - 81.25, 0]) / 100 / math.sqrt(4)
    assert result.interval == pytest.approx((0.8125 - margin, 0.8125 + margin))


def test_the_interval_stays_between_none_and_all():
    assert _summary(np.array([[1.0, 0, 0, 0, 0], [0, 0, 1, 0, 0]]), np.zeros((1, 24))).interval == (0, 1)


def test_too_many_riders_and_none_are_refused():
    with pytest.raises(InputError, match="too many riders"):
        replay([(0, hour, 1, 15_000) for hour in range(24)], [1], [1], [1], growth=100, days=10)
    with pytest.raises(InputError, match="No rider came"):
        replay([(0, 8, 1, 1e-6)], [1e-6], [1], [1], days=10)
