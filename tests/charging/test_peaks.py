"""A station's peaks and costs, against values that are worked out by hand or by a finer simulation."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from bexsp.charging.curves import Battery, Piecewise
from bexsp.charging.generate import generate_day
from bexsp.charging.loads import load_on_arrival
from bexsp.charging.methods import best_schedule
from bexsp.charging.plan import ChargingPlan
from bexsp.charging.problem import ChargingProblem, Stay
from bexsp.charging.settings import ChargingSettings
from bexsp.charging.sizing import Station
from bexsp.charging.solving import ScheduleOptions, schedule_totals, solve_problem
from bexsp.charging.stations import plan_charging
from bexsp.charging.stays import rounded_up, swap_windows
from tests.charging import simulation

FLAT, TAPER = ((0, 1), (1, 1)), ((0, 1), (0.7, 1), (1, 0.3))
NIGHT_IS_CHEAP = np.array([0.1] * 6 + [0.3] * 18)
RUSH = np.array([1, 0, 0, 0, 0, 1, 2, 6, 12, 4, 2, 2, 3, 2, 2, 3, 5, 9, 14, 6, 3, 2, 2, 3.0])


def station(swaps, slots, curve=FLAT, prices=NIGHT_IS_CHEAP, **changes):
    """Each battery takes 1.5 kWh, in steps of a quarter of an hour."""
    battery = Battery(2, Piecewise(*zip(*curve, strict=True)))
    windows = swap_windows(swaps, slots, 0, 2)[0]
    stays = tuple(Stay(battery, 0.2, 0.95, 4 * due, 4 * first, size) for (first, due), size in windows.items())
    return Station(ChargingProblem(stays, np.repeat(prices, 4), 0.25, overshoot=False, **changes), swaps, slots)


def at_noon(count):
    return count * np.eye(24)[12]


def test_batteries_that_come_through_an_hour_do_not_all_charge_at_once():
    # Each takes 3 kW for half an hour, so half of the twelve charge at a time.
    load = station(at_noon(12), 12, ((0, 3), (1, 3))).on_arrival
    assert load.kw[47:55] == pytest.approx([0, 4.5, 13.5, 18, 18, 13.5, 4.5, 0])
    assert (load.peak_kw, load.cost, load.waiting[50]) == pytest.approx((18, 18 * 0.3, 6))


@pytest.mark.parametrize("grid_kw", [np.inf, 7])
def test_charging_on_arrival_agrees_with_a_simulation_by_the_minute(grid_kw):
    kw, waiting = simulation.on_arrival(RUSH, TAPER, 2, grid_kw=grid_kw)
    load = station(RUSH, 20, TAPER, efficiency=0.9, grid_kw=grid_kw).on_arrival
    assert load.kw == pytest.approx(kw.reshape(96, 15).mean(axis=1), abs=0.005 * kw.max())
    assert load.cost == pytest.approx(kw @ np.repeat(NIGHT_IS_CHEAP, 60) / 60, rel=1e-3)
    assert load.kw.sum() / 4 == pytest.approx(RUSH.sum() * 1.5 / 0.9)
    assert load.waiting == pytest.approx(waiting[14::15], abs=0.7)
    if grid_kw < np.inf:
        turned_up_in_vain = np.repeat(RUSH / 60, 60) @ (waiting > 20)
        assert turned_up_in_vain > 5 and load.late == pytest.approx(turned_up_in_vain, rel=0.15)


@pytest.mark.parametrize("currency", [1e-3, 1, 1e5])
def test_the_flattest_of_the_cheapest_schedules_is_taken(currency):
    # Twelve batteries have 23 hours for their 18 kWh, of which six are cheap.
    one = station(at_noon(12), 12, prices=currency * NIGHT_IS_CHEAP)
    best, least = one.cheapest(np.inf), one.least_connection
    assert (best.peak_kw, best.cost) == pytest.approx((18 / 6, 1.8 * currency))
    assert (least.peak_kw, least.cost) == pytest.approx((18 / 23, 18 / 23 * (0.6 + 5.1) * currency))


def test_a_small_saving_still_comes_before_flatness():
    prices = np.full(24, 0.3) - 0.0001 * (np.arange(24) < 2)
    assert station(at_noon(12), 12, prices=prices).cheapest(np.inf).peak_kw == pytest.approx(9)


@pytest.mark.parametrize(("peak_price", "kw"), [(1.1, 3), (1.3, 18 / 23)])
def test_the_peak_is_cut_once_its_price_exceeds_what_it_saves(peak_price, kw):
    # A kW more moves 6 kWh into the night, which saves 1.2.
    best = station(at_noon(12), 12, peak_price=peak_price).cheapest(np.inf)
    assert (best.peak_kw, best.cost) == pytest.approx((kw, 18 * 0.3 - 1.2 * kw + peak_price * kw))


def test_of_equally_flat_schedules_the_earliest_is_taken():
    # The night sets the peak. The four of noon are due at 20:00, and could charge at any time until then.
    swaps = at_noon(4) + 24 * np.eye(24)[20]
    best = station(swaps, 24).cheapest(np.inf)
    assert best.peak_kw == pytest.approx(6) and best.kw[52:58] == pytest.approx(4)
    assert best.waiting[[47, 48, 51, 52, 57]] == pytest.approx([0, 1, 4, 4, 0])


def test_a_schedule_is_never_worse_than_charging_on_arrival():
    # The batteries come in the only cheap hour, and are due before it is back.
    one = station(at_noon(12), 12, prices=0.3 - 0.2 * np.eye(24)[12])
    assert one.cheapest(np.inf).cost == pytest.approx(6 * 0.1 + 12 * 0.3)
    assert one.cheapest(2).peak_kw <= 2 and one.cheapest(2).cost == pytest.approx(18 * 0.3)


def test_the_least_connection_is_that_of_an_lp_for_it_alone():
    one = station(RUSH, 35, TAPER)
    assert one.least_connection.peak_kw == pytest.approx(best_schedule(one.problem, "connection").grid_kw.max())


def test_on_a_stepped_curve_the_first_round_readies_every_battery():
    stepped = ((0, 2), (0.6, 2), (0.62, 0.9), (1, 0.8))
    one = station(RUSH, 45, stepped, peak_price=1000)
    first = best_schedule(one.problem, seconds=0)
    assert first.missing_soc.max() < 1e-6 and first.grid_kw.max() < 0.6 * one.on_arrival.peak_kw


def test_the_bound_allows_for_the_tie_breaks():
    problem = station(RUSH, 35, TAPER, peak_price=0.5).problem
    least, flat = best_schedule(problem).cost, best_schedule(problem.breaking_ties())
    assert least * (1 - 1e-3) < flat.bound <= least == pytest.approx(flat.cost)


def test_a_station_without_swaps_draws_nothing():
    one = station(np.zeros(24), 6)
    for load in (one.cheapest(np.inf), one.least_connection, load_on_arrival(one.problem, one.swaps, 6)):
        assert (load.peak_kw, load.cost, load.waiting.max()) == (0, 0, 0)


def test_a_problem_files_figures_by_hand():
    stay = Stay(Battery(4, Piecewise((0, 1), (2, 2))), 0, 0.5, due=6)
    problem = ChargingProblem((stay, replace(stay, due=5)), np.array([3.0, 1, 1, 1, 1, 3]), 1, efficiency=0.8)
    totals = schedule_totals(solve_problem(problem, ScheduleOptions()))
    scheduled = {"energy_kwh": 5, "cost": 5, "lower_bound": 5, "peak_kw": 1.25, "missing_kwh": 0}
    assert totals == pytest.approx(
        scheduled | {"cost_on_arrival": 15, "peak_kw_on_arrival": 5, "missing_kwh_on_arrival": 0}
    )
    totals = schedule_totals(solve_problem(replace(problem, grid_kw=2), ScheduleOptions()))
    assert (totals["cost_on_arrival"], totals["peak_kw_on_arrival"]) == pytest.approx((2 * 3 + 3, 2))


def test_a_problem_file_gets_the_flattest_of_its_cheapest_schedules():
    day = generate_day(6, 60, seed=1)
    problem = replace(day, prices=np.ones_like(day.prices))
    least = best_schedule(problem, "connection").grid_kw.max()
    assert solve_problem(problem, ScheduleOptions()).grid_kw.max() == pytest.approx(least)


def test_peaks_at_different_times_add_up_to_the_connections_but_not_to_the_networks_peak():
    steps = pd.DataFrame({"minute": [0, 60] * 2, "kw": [5, 1, 2, 4], "kw_on_arrival": [0, 6, 6, 0]})
    unused = ["energy_kwh", "cost", "cost_on_arrival", "cost_at_smallest_connection", "smallest_connection_kw"]
    stations = pd.DataFrame({"peak_kw": [5, 4], "peak_kw_on_arrival": [6, 6], **dict.fromkeys(unused, 0)})
    totals = ChargingPlan(ChargingSettings(), stations, steps, ()).totals
    assert (totals["peak_kw"], totals["connections_kw"]) == (7, 9)
    assert (totals["peak_kw_on_arrival"], totals["connections_kw_on_arrival"]) == (6, 12)


def test_a_power_is_rounded_up():
    assert [rounded_up(kw) for kw in (3.141, 5, 5 + 1e-12)] == [3.15, 5, 5]


def test_charging_on_arrival_keeps_the_grid_limit_and_gets_the_same_energy(outcome):
    free = plan_charging(outcome, ChargingSettings(step_minutes=60))
    limit = rounded_up(free.stations["smallest_connection_kw"].max())
    held = plan_charging(outcome, ChargingSettings(step_minutes=60, grid_kw=limit))
    assert free.steps["kw_on_arrival"].max() > limit == pytest.approx(held.steps["kw_on_arrival"].max())
    assert held.steps["kw_on_arrival"].sum() == pytest.approx(held.steps["kw"].sum())
