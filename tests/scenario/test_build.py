import datetime as dt
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from bexsp import InputError
from bexsp.demand import merging
from bexsp.demand.daily import daily_demand
from bexsp.demand.detours import detour_minutes
from bexsp.inputs.streets.reader import read_streets
from bexsp.scenario.build import build_case
from bexsp.scenario.settings import DemandSettings, Scenario
from bexsp.scenario.solving import solve_case
from tests.support import town
from tests.support.town import SCENARIO


@pytest.mark.parametrize("sites", [2, 16])
def test_detours_follow_one_way_streets(sites, tmp_path):
    graph = town.grid(4)
    graph.remove_edges_from([("1-1", "1-2"), ("2-1", "1-1"), ("0-0", "0-1")])
    nx.write_graphml(graph, tmp_path / "g.graphml")
    seconds = read_streets(tmp_path / "g.graphml").graph(24)
    pairs, between = np.random.default_rng(0).integers(16, size=(30, 2)), dijkstra(seconds)
    expected = [[between[o, s] + between[s, d] - between[o, d] for s in range(sites)] for o, d in pairs]
    assert 60 * detour_minutes(seconds, pairs, np.arange(sites), lambda _: None) == pytest.approx(np.array(expected))


def test_trips_become_swaps_on_an_average_day(city):
    def riders(**settings):
        return daily_demand(city.streets, city.trips, DemandSettings(**settings)).riders_by_hour.sum()

    assert riders(swap_rule="share", swap_percent=50, rides_per_record=3) == pytest.approx(240 / 2 * 0.5 * 3)
    assert riders(range_km=20) == pytest.approx(2 * riders(range_km=40))
    assert riders(range_km=0.1) == pytest.approx(120)
    mondays = (town.trips_table()["start_time"].dt.day == 16).sum()
    assert riders(range_km=0.1, weekdays=["Mon"]) == riders(range_km=0.1, last_date=dt.date(2026, 3, 16)) == mondays
    with pytest.raises(InputError, match="2026-03-16 to 2026-03-17"):
        riders(weekdays=["Sun"])


def test_trips_without_hours_follow_the_profile(city):
    timeless = replace(city.trips, table=city.trips.table.assign(hour=np.int8(-1)))
    demand = build_case(
        replace(city, trips=timeless), SCENARIO.changed(demand=SCENARIO.demand.changed(profile="flat"))
    ).instance.demand
    assert np.bincount(demand.interval, demand.swaps) == pytest.approx(np.full(24, 60 * 1.4 / 24))


@pytest.mark.parametrize("limit", ["MOST_ROWS", "MOST_DETOURS"])
def test_merging_keeps_each_hours_demand_and_measures_its_error(city, monkeypatch, limit):
    exact = build_case(city, SCENARIO)
    monkeypatch.setattr(merging, limit, 200)
    outcome = town.solve_town(replace(city))
    before, after = exact.instance.demand, outcome.case.instance.demand
    assert len(after) < 0.6 * len(before)
    assert np.bincount(after.interval, after.swaps) == pytest.approx(np.bincount(before.interval, before.swaps))
    assert exact.merge_check is None
    assert outcome.merge_error[0] == pytest.approx(outcome.merge_error[1], abs=0.3)


def test_defaults_fill_blanks_and_the_tariff_covers_the_charging_hours(city):
    table = city.sites.table.copy()
    table.loc[1, ["setup_cost", "hours"]], table.loc[2, "status"] = (5.0, "18:00-08:00"), "existing"
    sites = build_case(
        replace(city, sites=replace(city.sites, table=table)), Scenario(site_status={"S3": "forbidden"})
    ).instance.sites
    assert sites.setup_cost[:3].tolist() == [8000, 5, 0]
    assert (sites.open_hours[1].sum(), sites.required[0], sites.forbidden[3]) == (14, True, True)
    assert sites.charging_price[0, [12, 21, 22]] == pytest.approx(1.25 * np.array([0.24, 0.18, 0.12]))


def test_dropout_in_plain_terms_and_the_dissertations_preset(city):
    plain = Scenario(half_refuse_minutes=3, refusal_spread_minutes=2)
    assert plain.dropout.arriving_share(np.array([2.0, 3.0, 4.0])) == pytest.approx([0.9, 0.5, 0.1])
    outcome = town.solve_town(city, SCENARIO.as_in_dissertation().changed(coverage_percent=60))
    instance = outcome.case.instance
    assert instance.arriving_share(np.array([350.0, 400.0]) * 0.06 / 25) == pytest.approx([0.6, 0.01], abs=0.003)
    assert (instance.module_slots, instance.cyclic, instance.sites.base_slots.max()) == (1, False, 0)
    assert outcome.figures.slots.sum() == outcome.plan.modules.sum()


def test_a_fixed_network_is_built_as_given_and_serves_what_it_can(city, outcome):
    ids = outcome.case.sites["site_id"][outcome.plan.open]
    same = dict(zip(ids, outcome.plan.modules[outcome.plan.open].tolist(), strict=True))
    assert solve_case(build_case(city, SCENARIO.changed(fixed_network=same))).plan.objective == pytest.approx(
        outcome.plan.objective
    )
    small = solve_case(build_case(city, SCENARIO.changed(fixed_network={"S4": 0})))
    assert (small.plan.open.sum(), small.plan.lower_bound) == (1, None)
    assert 0.2 < small.figures.coverage < 0.7
    with pytest.raises(InputError, match="room for 4"):
        solve_case(build_case(city, SCENARIO.changed(fixed_network={"S4": 9})))
