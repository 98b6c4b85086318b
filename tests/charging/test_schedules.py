"""The checks that the method's specification asks for."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from bexsp import InputError
from bexsp.charging import methods
from bexsp.charging.curves import Battery, Piecewise, energy_function
from bexsp.charging.generate import generate_day, generate_snapshot, synthetic_batteries
from bexsp.charging.problem import ChargingProblem, Stay, replay
from bexsp.charging.rolling import charge_on_arrival, rolling_horizon

SMALL = Battery(2, Piecewise((0, 0.5, 0.9), (2, 2, 0.4)))
FLAT = Battery(4, Piecewise((0, 1), (1, 1)))


def one(stay, prices, step=0.25, **options):
    return ChargingProblem((stay,), np.array(prices, float), step, **options)


def simulate(battery, soc, kw, seconds):
    """Second by second, sharing no code with the solver. Return the SOC, and whether the curve throttled."""
    throttled = False
    for _ in range(seconds):
        accepted = np.interp(soc, battery.curve.soc, battery.curve.value)
        throttled |= accepted < kw * (1 - 1e-4)
        soc = min(soc + min(kw, accepted) / battery.kwh / 3600, battery.curve.soc[-1])
    return soc, throttled


def test_energy_by_hand():
    soc = np.array([0.2, 0.4, 0.5, 0.88])
    assert energy_function(SMALL, 0.25, "steady")(soc) == pytest.approx([0.5, 0.4, 1 / 3, 0.04])
    assert SMALL.most_energy(soc, 0.25, "exact") == pytest.approx([0.5, 0.459182, 0.393469, 0.04], abs=1e-6)


def test_the_steady_function_is_exact_between_its_breakpoints():
    battery = synthetic_batteries(concave=False)[2]
    soc = np.linspace(battery.curve.soc[0], battery.curve.soc[-1], 500)
    assert energy_function(battery, 1 / 6, "steady")(soc) == pytest.approx(
        battery.most_energy(soc, 1 / 6, "steady"), abs=1e-6
    )


def test_lp_by_hand():
    stay = Stay(SMALL, 0.5, 0.75, due=2)
    early, late = (methods.best_schedule(one(stay, prices)) for prices in ((10, 30), (30, 10)))
    assert (*early.energy[0], early.cost) == pytest.approx((1 / 3, 1 / 6, 25 / 3))
    assert (*late.energy[0], late.cost) == pytest.approx((0.25, 0.25, 10))
    assert methods.best_schedule(one(replace(stay, target=0.8), (1, 1))) is None
    assert methods.best_schedule(one(replace(stay, target=0.8), (1, 1), rule="exact")) is not None


def test_a_non_concave_case_by_hand():
    most = Piecewise((0, 0.4, 0.8, 1), (2, 1, 2, 0))
    problem = one(Stay(Battery(10, Piecewise((0, 1), (9, 9))), 0.4, 0.6, due=2), (1, 3), step=1)
    assert methods.row_generation(problem, limit=lambda _: most).cost == pytest.approx(4)
    assert methods.static_milp(problem, limit=lambda _: most).cost == pytest.approx(4)
    relaxed = methods.row_generation(problem, limit=lambda _: most.envelope())
    assert (relaxed.cost, replay(relaxed, lambda _: most).missing_soc[0]) == pytest.approx((2, 0.1))


@pytest.mark.parametrize("concave", [True, False])
def test_a_separate_simulator_carries_out_the_schedule(concave):
    problem = generate_snapshot(3, 30, 15, seed=1, concave=concave)[0]
    schedule = methods.best_schedule(problem)
    assert schedule.grid_kw.max() <= problem.grid_kw + 1e-6
    for stay, energy in zip(problem.stays, schedule.energy, strict=True):
        full_power = simulate(stay.battery, stay.start, np.inf, 600)[0] - stay.start
        assert stay.battery.most_energy(np.array([stay.start]), 1 / 6, "exact") == pytest.approx(
            full_power * stay.battery.kwh, rel=2e-3
        )
        soc = stay.start
        for kwh in energy[energy > 0]:
            soc, throttled = simulate(stay.battery, soc, stay.battery.set_point(soc, kwh, 0.5, "steady"), 1800)
            assert not throttled
        assert soc >= stay.target - 1e-6


def test_the_exact_rules_set_point_delivers_the_energy():
    assert simulate(SMALL, 0.5, SMALL.set_point(0.5, 0.38, 0.25, "exact"), 900)[0] == pytest.approx(0.69, abs=2e-4)


@pytest.mark.parametrize("seed", range(4))
def test_methods_agree_on_concave_curves_and_costs_are_ordered(seed):
    problem = generate_snapshot(4, 30, 12, seed)[0]
    cost = methods.static_lp(problem).cost
    for method in (methods.shortcut_lp, methods.cutting_planes, methods.row_generation, methods.static_milp):
        assert method(problem).cost == pytest.approx(cost, rel=1e-4)
    exact = replace(problem, rule="exact")
    assert methods.cutting_planes(exact).cost == pytest.approx(methods.static_lp(exact).cost, rel=1e-5)
    assert methods.cutting_planes(exact).cost <= cost + 1e-6
    assert methods.best_schedule(replace(problem, grid_kw=200)).cost <= cost + 1e-6


@pytest.mark.parametrize("seed", range(4))
def test_methods_agree_with_enumeration_on_a_stepped_curve(seed):
    battery, prices = synthetic_batteries(concave=False)[0], np.random.default_rng(seed).uniform(1, 4, 3)
    problem = one(Stay(battery, 0.3, 0.8, due=3), prices)
    most, before = problem.most_energy(problem.stays[0]), np.tril(np.ones((3, 3)), -1) / battery.kwh
    (base, slope), soc, best = most.lines, np.array(most.soc), np.inf
    first = np.searchsorted(soc, 0.3) - 1
    for later in itertools.combinations_with_replacement(range(first, len(base)), 2):
        piece = np.array([first, *later])
        rows = np.vstack([np.eye(3) - slope[piece, None] * before, before, -before, -np.ones(3) / battery.kwh])
        solved = linprog(
            prices, rows, [*(base[piece] + 0.3 * slope[piece]), *(soc[piece + 1] - 0.3), *(0.3 - soc[piece]), -0.5]
        )
        best = min(best, solved.fun) if solved.success else best
    assert (methods.row_generation(problem).cost, methods.static_milp(problem).cost) == pytest.approx(
        (best, best), rel=2e-4
    )
    assert methods.static_lp(problem).cost <= best + 1e-6


def test_hindsight_beats_the_rolling_horizon_which_beats_charging_on_arrival():
    problem = generate_day(5, 30, seed=3)
    rolled = rolling_horizon(problem, 30)
    assert rolled.missing_soc.max() < 1e-6
    assert methods.best_schedule(problem).cost <= rolled.cost + 1e-4 < charge_on_arrival(problem).cost
    starved = rolling_horizon(replace(problem, grid_kw=3), 60)
    assert starved.missing_soc.max() > 0.1 and starved.grid_kw.max() <= 3 + 1e-6


def test_degenerate_cases():
    stay = Stay(FLAT, 0.25, 0.75, due=4)
    assert methods.best_schedule(one(stay, (4, 1, 3, 2), 1)).energy[0] == pytest.approx([0, 1, 0, 1])
    assert methods.best_schedule(one(stay, (5,) * 4, 1, efficiency=0.8)).cost == pytest.approx(5 * 2 / 0.8)
    assert methods.best_schedule(one(stay, (-1, -2, -3, -4), 1)).energy[0] == pytest.approx([0, 1, 1, 1])
    heavy = one(replace(stay, weight=3), (4, 1, 3, 2), 1, grid_kw=2)
    assert methods.best_schedule(heavy).cost == pytest.approx(
        methods.best_schedule(replace(heavy, stays=(stay,) * 3)).cost
    )


def test_a_simplified_curve_stays_below_the_true_one():
    soc = np.linspace(0, 1, 40)
    battery = Battery(1, Piecewise(tuple(soc), tuple(2 + np.sin(9 * soc))))
    simple = battery.simplified(6).curve
    assert len(simple.soc) == 7
    assert (simple(soc) <= battery.curve(soc) + 1e-12).all() and simple(soc).mean() > 1.7


def test_bad_curves_and_targets():
    with pytest.raises(InputError, match="Sort it"):
        Battery(1, Piecewise((0.5, 0.2), (1, 1)))
    with pytest.raises(InputError, match="power of 0"):
        Battery(1, Piecewise((0, 1), (1, 0)))
    with pytest.raises(InputError, match="runs from 0% to 90%"):
        Stay(SMALL, 0.2, 0.95, due=9)
