"""The demand figures that a planner sees, each against a value worked out by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from bexsp.analysis.headlines import merge_sentence
from bexsp.demand import merging
from bexsp.demand.daily import daily_demand
from bexsp.demand.settings import DemandSettings
from bexsp.figures.maps import demand_map
from bexsp.inputs.tables.frames import frame_table
from bexsp.inputs.trips.reader import read_trips
from bexsp.scenario.build import build_case
from bexsp.scenario.case import MergeCheck
from bexsp.scenario.settings import Scenario
from bexsp.ui import views
from tests.support import town
from tests.support.town import ACROSS, SCENARIO, SOUTH, UP, WEST
from tests.ui.test_pages import visit

SETTINGS = DemandSettings(range_km=20, rides_per_record=10, battery_mix=(1, 0, 3, 0))


def with_trips(city, rows):
    """Each row has a time, a count, batteries, and the corners x, y of the start and of the end."""
    ends = ["origin_lon", "origin_lat", "destination_lon", "destination_lat"]
    frame = pd.DataFrame(rows, columns=["time", "count", "batteries", *ends])
    frame[ends] = frame[ends] * [ACROSS, UP, ACROSS, UP] + [WEST, SOUTH, WEST, SOUTH]
    return replace(city, trips=read_trips([frame_table(frame, "trips", "trips")]))


@pytest.fixture
def two_days(city):
    # 200 rides a day of 2 km, so 20 swap 2 batteries; and 400 of 1 km, so 20 swap 2.5.
    rows = [("2026-03-16 08:00", 40, 2, 0, 0, 5, 5), ("2026-03-17 17:00", 80, None, 0, 0, 0, 5)]
    return with_trips(city, [*rows, ("2026-03-17 18:00", 7, 1, 0, 0, 50, 50)])


def test_the_trips_page_shows_the_figures_of_a_hand_count(two_days, monkeypatch):
    project, charts = town.make_project(two_days), []
    project.change_scenario(lambda _: Scenario(demand=SETTINGS))
    monkeypatch.setattr(views, "show_chart", lambda chart, *_: charts.append(chart))
    app = visit("trips", project)
    assert {metric.label: metric.value for metric in app.metric} == {
        "Rows read": "3",
        "Kept": "2",
        "Dropped": "1",
        "Rides a day": "600",
        "Batteries swapped a day": "90",
    }
    assert "Averaged over 2 days." in [metric.help for metric in app.metric]
    assert list(charts[0].data[0].y) == pytest.approx(np.bincount([8, 17], [40, 50], 24))


def test_the_instance_has_the_same_swaps_times_the_growth(two_days):
    scenario = Scenario(demand=SETTINGS)
    for factor, changed in ((1, scenario), (1.5, scenario.changed(growth=1.5))):
        demand = build_case(two_days, changed).instance.demand
        assert np.bincount(demand.interval, demand.swaps) == pytest.approx(factor * np.bincount([8, 17], [40, 50]))
        by_batteries = np.bincount(demand.batteries.astype(int), demand.riders)
        assert by_batteries == pytest.approx(factor * np.array([0, 5, 20, 15]))


def test_the_maps_dots_grow_with_the_riders_at_both_ends(two_days):
    dots = demand_map(two_days.streets, daily_demand(two_days.streets, two_days.trips, SETTINGS)).dots
    radius = {(round((dot.lon - WEST) / ACROSS), round((dot.lat - SOUTH) / UP)): dot.radius for dot in dots}
    half = 1.5 + 6.5 * 0.5**0.5
    assert radius == pytest.approx({(0, 0): 8, (5, 5): half, (0, 5): half})


@pytest.mark.parametrize(("profile", "peaks"), [("commuting", [(8, 1), (18, 2)]), ("daytime", [(15, 4)])])
def test_the_profiles_are_bell_curves_round_their_peaks(city, profile, peaks):
    timeless = replace(city.trips, table=city.trips.table.assign(hour=np.int8(-1)))
    riders = daily_demand(city.streets, timeless, SCENARIO.demand.changed(profile=profile)).riders_by_hour
    shares = np.mean([norm.pdf(np.arange(48) + 0.5, *peak).reshape(2, 24).sum(axis=0) for peak in peaks], axis=0)
    assert riders == pytest.approx(60 * shares, abs=0.05)


def test_the_merge_error_is_the_mean_detour_to_the_nearest_open_site(outcome):
    detour, opened = outcome.case.instance.detour, outcome.plan.open
    assert not opened.all()
    raw = np.where(opened, [[3.0], [5.0]], 0.0)
    raw[0, np.argmax(opened)] = 1
    nearest = [min(row[opened]) for row in detour]
    pairs = np.argsort(nearest)[-2:]
    checked = replace(outcome, case=replace(outcome.case, merge_check=MergeCheck(raw, pairs)))
    merged = (nearest[pairs[0]] + nearest[pairs[1]]) / 2
    assert merged > 0
    assert checked.merge_error == pytest.approx((3, merged))
    assert f"is 180.0 s, against {60 * merged:.1f} s as merged" in merge_sentence(checked)


def test_the_merge_error_sets_the_raw_trips_against_the_trip_that_they_joined(city, monkeypatch):
    monkeypatch.setattr(merging, "MOST_ROWS", 0)  # both trips become one
    # The only site, S0 at corner 1/1, lies on the first trip's way, and is 2,400 m out of the second's.
    rows = [("2026-03-16 08:00", 9, 1, 0, 0, 2, 2), ("2026-03-16 08:00", 3, 1, 4, 4, 5, 5)]
    two = replace(with_trips(city, rows), sites=replace(city.sites, table=city.sites.table[:1]))
    outcome = town.solve_town(two, SCENARIO.changed(demand=SCENARIO.demand.changed(speed_kmh=24)))
    raw, merged = outcome.merge_error
    assert raw == pytest.approx(6 * 3 / 12, rel=0.1)
    assert merged == pytest.approx(0 if outcome.case.pairs["origin_lon"].item() == WEST else 6)
