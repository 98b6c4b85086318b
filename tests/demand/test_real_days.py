from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from bexsp.demand.daily import daily_demand
from bexsp.demand.settings import DemandSettings
from bexsp.inputs.tables.frames import frame_table
from bexsp.inputs.trips.reader import read_trips
from tests.support.town import SOUTH, WEST

# Half of the riders swap, and a vehicle without a count has 1.4 batteries.
SETTINGS = DemandSettings(swap_rule="share", swap_percent=50, profile="flat")
TRIPS = [  # time, count, batteries, longitude
    ("2026-03-16 08:10", 40, 1, WEST),
    ("2026-03-16 08:50", 20, 2, WEST),
    ("2026-03-16 17:00", 20, None, WEST),
    ("2026-03-17 23:59", 60, 3, WEST),
    ("2026-03-19 12:00", 70, 1, WEST + 1),  # the day's only trips are out of town
]
STRAY = ("2001-01-01 03:00", 3, 2, WEST)
BY_HAND = np.zeros((3, 24))
BY_HAND[0, 8], BY_HAND[0, 17], BY_HAND[1, 23] = 20 + 20, 14, 90


def demand_of(city, rows=TRIPS, change=lambda table: table, **settings):
    frame = pd.DataFrame(rows, columns=["time", "count", "batteries", "origin_lon"])
    frame = frame.assign(origin_lat=SOUTH, destination_lon=WEST, destination_lat=SOUTH)
    trips = read_trips([frame_table(frame, "trips", "trips")])
    demand = daily_demand(city.streets, replace(trips, table=change(trips.table)), SETTINGS.changed(**settings))
    days = demand.real_days()
    assert days.weights.sum() == pytest.approx(1)
    assert days.weights @ days.swaps == pytest.approx(demand.batteries_by_hour, rel=1e-12)
    return days


def test_each_day_has_the_swaps_of_a_hand_count(city):
    days = demand_of(city)
    assert days.dates.astype(str).tolist() == ["2026-03-16", "2026-03-17", "2026-03-19"]
    assert days.weights == pytest.approx([1 / 3] * 3)
    assert days.swaps == pytest.approx(BY_HAND)


def test_a_stray_date_is_no_day_and_its_trips_are_shared(city):
    days = demand_of(city, [*TRIPS, STRAY])
    assert days.swaps == pytest.approx(BY_HAND + (np.arange(24) == 3))


def test_the_filters_choose_the_days(city):
    days = demand_of(city, weekdays=["Tue"])
    assert days.dates.astype(str).tolist() == ["2026-03-17"]
    assert days.swaps == pytest.approx(BY_HAND[1:2])


def test_days_covered_beyond_the_dates_are_empty(city):
    days = demand_of(city, days=5)
    assert days.weights == pytest.approx([0.2, 0.2, 0.2, 0.4]) and np.isnat(days.dates[3])
    assert days.swaps == pytest.approx(np.vstack([BY_HAND, np.zeros(24)]))


@pytest.mark.parametrize(("covered", "dated"), [(0.5, 0), (1, 1), (2.5, 2)])
def test_fewer_days_covered_than_dates_keep_the_mean(city, covered, dated):
    assert (~np.isnat(demand_of(city, days=covered).dates)).sum() == dated


def test_trips_without_hours_follow_the_profile_on_their_own_day(city):
    days = demand_of(city, change=lambda table: table.assign(hour=np.int8(-1)))
    assert days.swaps == pytest.approx(np.outer([54, 90, 0], np.full(24, 1 / 24)))


def test_trips_without_dates_make_one_day(city):
    days = demand_of(city, change=lambda table: table.assign(day=np.int32(-1)), days=2)
    assert np.isnat(days.dates).tolist() == [True]
    assert days.swaps[0] == pytest.approx(BY_HAND.sum(axis=0) / 2)
