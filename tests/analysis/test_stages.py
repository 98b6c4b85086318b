"""Nested networks against a MILP of the tests' own, and a plan's stages against figures worked out another way."""

from dataclasses import replace

import numpy as np
import pytest

from bexsp.analysis.stages import assigning, nesting, sampling, wording
from bexsp.analysis.stages.planning import plan_stages
from bexsp.analysis.stages.settings import StageSettings
from bexsp.analysis.stages.stage import Stage, cost_of
from bexsp.errors import InputError
from bexsp.model import Districts, evaluate
from bexsp.scenario.build import build_case
from bexsp.scenario.solving import solve_case
from bexsp.siting import Options
from tests.support import fortnight, wait_until
from tests.support.days import random_days
from tests.support.instances import make, random_instance
from tests.support.nested import nested_optimum
from tests.support.town import SCENARIO, most_by_lp

QUICK = Options(iterations=3)
TOWN = SCENARIO.changed(alpha_delay=0.001, solver={"iterations": 1})


def nested(instance, budgets, growths, options=QUICK):
    """The stages' instances and their networks, on the way to every site in full."""
    sites = replace(instance.sites, required=[], forbidden=[])
    instance = replace(instance, sites=sites).with_limits(modules=None, stations=None, min_coverage=0.0)
    instances = [
        replace(instance, demand=replace(instance.demand, riders=growth * instance.demand.riders)).with_limits(
            budget=float(budget)
        )
        for budget, growth in zip(budgets, growths, strict=True)
    ]
    low = np.where(sites.existing, 0, -1)
    chain = nesting.nest([Stage(each) for each in instances], low, sites.max_modules.copy(), options)
    assert (np.diff([low, *(network.layout for network in chain), sites.max_modules], axis=0) >= 0).all()
    return instances, [evaluate(each, network.plan) for each, network in zip(instances, chain, strict=True)]


def random_stages(seed):
    instance, rng = (random_instance if seed % 4 else random_days)(seed, n=4, pairs=3), np.random.default_rng(seed)
    upkeep = {name: rng.uniform(-1, 9, 4) for name in ("station_upkeep", "module_upkeep")}
    instance, count = replace(instance, sites=replace(instance.sites, **upkeep)), 1 + seed % 3
    budgets = np.sort(rng.uniform(0.1, 0.8, count)) * cost_of(instance, instance.sites.max_modules)
    return instance, budgets, rng.uniform(1, 4, count)


@pytest.fixture
def as_if_large(monkeypatch):
    monkeypatch.setattr(sampling, "_FEW_FLOWS", -1)


@pytest.mark.parametrize("seed", [1, 2, 3, 4, 5, 14])
def test_tiny_stages_are_those_of_the_nested_milp(seed):
    instances, figures = nested(*random_stages(seed))
    coverage, objective = nested_optimum(instances)
    assert [each.coverage for each in figures] == pytest.approx(coverage, abs=1e-5)
    assert sum(each.objective for each in figures) == pytest.approx(objective, rel=1e-3)


@pytest.mark.parametrize("seed", [1, 2, 4])
def test_the_search_for_large_stages_covers_as_much(seed, as_if_large):
    instances, figures = nested(*random_stages(seed))
    assert [each.coverage for each in figures] == pytest.approx(nested_optimum(instances)[0], abs=1e-5)


def test_an_early_stage_takes_a_longer_detour_to_keep_a_later_one_whole(as_if_large):
    """Either of the first two sites serves stage 1, but only the farther takes the modules that stage 2 needs.

    Stage 3 alone would take the huge third site, so building backwards does not find the answer either.
    """
    sites = {"setup_cost": [100, 100, 210], "base_slots": [2, 2, 50], "max_modules": [0, 2, 0]}
    _, figures = nested(make([(0, 0, 1, 2)], [[1, 5, 9]], sites=sites), [100, 120, 220], [1, 3, 25])
    assert [each.slots.tolist() for each in figures] == [[0, 2, 0], [0, 6, 0], [2, 6, 0]]


def test_a_sample_keeps_the_batteries_of_every_hour_and_day(monkeypatch):
    monkeypatch.setattr(sampling, "SAMPLE_ROWS", 10)
    instance = random_days(3, pairs=30)
    instance = replace(instance, detour=np.nan_to_num(instance.detour, posinf=9), dropout=None)
    whole, sample = (each.unfolded.demand for each in (instance, sampling.sampled(instance)))
    assert len(sample) < len(whole) / 3
    assert np.bincount(sample.interval, sample.swaps) == pytest.approx(np.bincount(whole.interval, whole.swaps))
    short_reach = replace(instance, detour=np.where(instance.detour > 20, np.inf, instance.detour))
    assert sampling.sampled(short_reach) is short_reach


def test_without_time_for_the_lp_the_riders_are_placed_and_as_many_served(outcome, as_if_large, monkeypatch):
    monkeypatch.setattr(assigning, "assign_conclusively", lambda *given: wait_until(lambda: given[-1][0]) and None)
    instance = outcome.case.instance
    network = Stage(instance, patience=0).judge(np.array([0, 0] + [-1] * 7))
    assert network.rough
    assert network.figures.coverage == pytest.approx(most_by_lp(instance, 12), abs=1e-5)


def test_blanks_share_what_is_left_and_grow_evenly():
    settings = StageSettings(stages=[{"budget": 40}, {"growth": 9}, {}, {}])
    assert (settings.budgets(100), settings.budgets(10)) == ([40, 20, 20, 20], [40, 0, 0, 0])
    assert (settings.growths(2.5), settings.growths(0.5)) == ([1, 9, 2, 2.5], [0.5, 9, 0.5, 0.5])
    with pytest.raises(InputError, match="from 2 to 5"):
        StageSettings(stages=[{}] * 6)


def stages_of(outcome, *stages):
    found = plan_stages(outcome, StageSettings(stages=[{"budget": b, "growth": g} for b, g in stages]))
    assert (np.diff(found.layouts, axis=0) >= 0).all()
    assert found.layouts[-1].tolist() == np.where(outcome.plan.open, outcome.plan.modules, -1).tolist()
    return found


def test_money_carries_over_and_the_loss_is_against_all_sites(city):
    """Three bare stations of 6 slots cost 8,000 each. Alone, 12,000 buys 14 slots, and 24,000 buys 38."""
    network = {"S0": 0, "S4": 0, "S8": 0}
    outcome = solve_case(build_case(city, TOWN.changed(fixed_network=network, growth=2)))
    found = stages_of(outcome, (7000, 1), (5000, 2), (1000, 2))
    money = [(each.spent, each.left, each.slots) for each in found.figures]
    assert money == [(0, 7000, 0), (8000, 4000, 6), (16000, -11000, 18)]
    assert "add up to 13,000 USD, but the plan costs 24,000. Stage 3 completes it with 11,000" in found.warnings[0]
    for stage, slots, alone in zip(found.figures, (0, 6, 18), (0, 14, 38), strict=True):
        staged, best = (most_by_lp(outcome.case.instance, each) for each in (slots, alone))
        assert (stage.coverage, stage.loss, stage.loss_at_most) == pytest.approx(
            (staged, best - staged, best - staged), abs=1e-5
        )
    assert sorted(found.station_columns["stage"]) == [2, 3, 3]
    assert wording.loss_table(found)["Loss (points)"][1] == f"{100 * found.figures[1].loss:.2f} (exact)"
    unproven = replace(found.figures[1], coverage=0.5, coverage_at_most=0.5, alone_coverage=0.51239, ceiling=0.53001)
    assert wording.loss_table(replace(found, figures=(unproven,)))["Loss (points)"][0] == "1.23 to 3.01"


def test_an_existing_station_is_there_from_the_start_and_a_required_one_may_wait(city):
    scenario = TOWN.changed(site_status={"S4": "existing"}, equipment={"battery_cost": 100})
    outcome = solve_case(build_case(city, scenario))
    found = stages_of(outcome, (0, 1), (None, 1))
    assert found.station_columns["stage"][[4, 0]].tolist() == [0, 2]
    assert found.figures[0].coverage == pytest.approx(most_by_lp(outcome.case.instance, 6), abs=1e-5)
    new_slots = outcome.figures.slots.sum() - 6
    equipment = 8000 * outcome.figures.new_stations + 4000 * outcome.plan.modules.sum()
    assert (found.figures[1].spent, found.warnings) == (equipment + 100 * new_slots, ())


def test_with_days_the_coverage_is_over_all_of_them(city, tmp_path):
    trips = fortnight.fortnight_trips()
    scenario = fortnight.DAYS.changed(solver={"iterations": 1}, fixed_network={"S0": 1, "S4": 1})
    outcome = solve_case(build_case(fortnight.with_trips(city, trips, tmp_path), scenario))
    found = stages_of(outcome, (16000, 0.5), (8000, 1))
    for stage, slots, alone in zip(found.figures, (14, 28), (22, 38), strict=True):
        swaps = stage.growth * fortnight.swaps_by_hour(trips)
        expected = [fortnight.share_served(swaps, each) for each in (slots, alone, alone)]
        assert [stage.coverage, stage.alone_coverage, stage.ceiling] == pytest.approx(expected, abs=1e-5)


def test_a_districts_floor_binds_only_the_last_stage(city):
    case = build_case(city, TOWN.changed(coverage_percent=50))
    districts = Districts(of_row=case.instance.demand.pair % 2, names=("Even", "Odd"))
    instance = replace(case.instance, districts=districts).with_limits(district_coverage=0.5)
    found = stages_of(solve_case(replace(case, instance=instance)), (0, 1), (None, 0.5))
    assert found.figures[0].coverage == 0
    assert found.figures[1].alone_coverage >= found.figures[1].coverage >= 0.5 - 1e-5
    # At half the demand the stations have room for more riders than the plan sends.
    assert found.figures[1].coverage_at_most > found.figures[1].coverage + 0.1
    assert any("holds in the last stage only" in note for note in found.notes)


def test_the_work_ends_when_told(outcome):
    asked = []

    def advance(done):
        asked.append(done)
        if len(asked) > 3:
            raise InputError("Stop.")

    with pytest.raises(InputError, match="Stop"):
        plan_stages(outcome, StageSettings(), advance)
    assert len(asked) == 4
