"""Every table here has the same trips in each hour, so the average day is known whatever time is covered."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from bexsp.demand.daily import daily_demand
from bexsp.demand.settings import WEEKDAYS, DemandSettings
from bexsp.inputs.tables.frames import frame_table
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.trips.reader import count_days, read_trips
from tests.support.town import SOUTH, WEST

EVERYONE_SWAPS = DemandSettings(swap_rule="share", swap_percent=100, battery_mix=(1, 0, 0, 0))
MONDAY = pd.Timestamp("2026-03-16")


def steady(start=0.0, hours=48.0, every="2min", day=MONDAY):
    first = day + pd.Timedelta(hours=start)
    return pd.date_range(first, first + pd.Timedelta(hours=hours), freq=every, inclusive="left")


def trips_at(times, zone=None):
    frame = pd.DataFrame({"time": pd.DatetimeIndex(times).strftime("%Y-%m-%dT%H:%M:%S" + "Z" * bool(zone))})
    frame = frame.assign(origin_lon=WEST, origin_lat=SOUTH, destination_lon=WEST, destination_lat=SOUTH)
    return read_trips([frame_table(frame, "trips", "trips")], hints=Hints(timezone=zone))


def demand_of(city, times, zone=None, **settings):
    demand = daily_demand(city.streets, trips_at(times, zone), EVERYONE_SWAPS.changed(**settings))
    days = demand.real_days()
    assert days.weights.sum() == pytest.approx(1)
    assert days.weights @ days.swaps == pytest.approx(demand.batteries_by_hour)
    return demand


@pytest.mark.parametrize("zone", ["Asia/Taipei", "America/New_York", "Asia/Kolkata"])
@pytest.mark.parametrize("days", [1, 2])
@pytest.mark.parametrize(("every", "an_hour"), [("2min", 30), ("30min", 2)])
def test_a_change_of_time_zone_keeps_the_demand(city, zone, days, every, an_hour):
    demand = demand_of(city, steady(hours=24 * days, every=every), zone)
    assert (demand.days, demand.trips_per_day) == pytest.approx((days, 24 * an_hour))
    assert demand.real_days().swaps == pytest.approx(an_hour)


def test_a_local_day_written_in_utc_is_one_day(city):
    demand = demand_of(city, steady(start=4, hours=24, every="3h"), "America/New_York")
    assert (demand.days, demand.trips_per_day) == (1, 8)


def test_separate_utc_days_are_each_one_day(city):
    times = steady(hours=24, every="1h").append(steady(start=7 * 24, hours=24, every="1h"))
    assert demand_of(city, times, "Asia/Taipei").batteries_by_hour == pytest.approx(np.ones(24))


def test_the_clocks_going_forward_cost_only_the_hour_that_is_skipped(city):
    demand = demand_of(city, steady(hours=72, day=pd.Timestamp("2026-03-28")), "Europe/Vienna")
    assert demand.batteries_by_hour == pytest.approx(np.where(np.arange(24) == 2, 20, 30))


@pytest.mark.parametrize(("start", "hours"), [(12, 24), (12, 48), (12.5, 48), (23, 48), (0, 60), (18, 54), (0, 49)])
def test_partial_first_and_last_dates_count_for_their_hours(city, start, hours):
    demand = demand_of(city, steady(start, hours))
    assert demand.days == pytest.approx(hours / 24)
    assert demand.real_days().swaps == pytest.approx(30)
    assert demand.real_days().observed.sum() == pytest.approx(hours)
    assert any("cover only" in note for note in demand.trips.notes)
    assert count_days(trips_at(steady(start, hours)).table) == (round(hours / 24, 2), 0)


def test_a_partial_date_keeps_its_own_hours_and_takes_the_rest_from_the_average(city):
    days = demand_of(city, steady(hours=48).append(steady(48, 12, "1min"))).real_days()
    assert days.swaps == pytest.approx(np.array([[30] * 24, [30] * 24, [60] * 12 + [30] * 12]))


def test_quiet_nights_are_covered(city):
    times = steady(hours=72)
    assert demand_of(city, times[(times.hour >= 7) & (times.hour < 21)]).days == 3


@pytest.mark.parametrize("weekdays", [["Mon"], ["Tue"], WEEKDAYS[:5], WEEKDAYS[5:]])
def test_a_weekday_filter_counts_the_local_time_that_it_keeps(city, weekdays):
    demand = demand_of(city, steady(hours=7 * 24, every="1h"), "Asia/Taipei", weekdays=weekdays)
    assert (demand.days, demand.trips_per_day) == pytest.approx((len(weekdays), 24))


def test_hours_that_no_chosen_date_covers_are_reported(city):
    demand = demand_of(city, steady(), "America/New_York", weekdays=["Sun"])
    assert demand.batteries_by_hour == pytest.approx([0] * 20 + [30] * 4)
    assert any("20 of the day's hours" in note for note in demand.trips.notes)


@pytest.mark.parametrize(
    ("dates", "settings", "days", "trips"),
    [
        (7, {"days": 7, "weekdays": WEEKDAYS[:5]}, 5, 24),
        (7, {"days": 7, "first_date": dt.date(2026, 3, 21)}, 2, 24),
        (5, {"days": 7, "weekdays": WEEKDAYS[:5]}, 5, 24),  # nobody rides at the weekend
        (5, {"days": 7, "weekdays": WEEKDAYS[4:]}, 3, 8),
        (7, {"days": 14, "weekdays": ["Mon"]}, 2, 12),
        (7, {"days": 3.5, "weekdays": ["Mon", "Tue"]}, 1, 48),
    ],
)
def test_filters_keep_their_share_of_the_days_covered(city, dates, settings, days, trips):
    demand = demand_of(city, steady(hours=24 * dates, every="1h"), **settings)
    assert (demand.days, demand.trips_per_day) == pytest.approx((days, trips))


@pytest.mark.parametrize("days", [1, 2, 3, 4])
def test_the_days_covered_overrule_partial_dates(city, days):
    assert demand_of(city, steady(), "Asia/Taipei", days=days).batteries_by_hour == pytest.approx(60 / days)
