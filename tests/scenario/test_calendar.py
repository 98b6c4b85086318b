from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from bexsp.demand import merging
from bexsp.demand.day_settings import PRESETS, DaySettings
from bexsp.errors import InputError
from bexsp.scenario import routing
from bexsp.scenario.build import build_case
from bexsp.scenario.days import calendar_of
from tests.support.fortnight import DAYS, fortnight_trips, swaps_by_hour, with_trips

TRIPS = fortnight_trips()
SWAPS = swaps_by_hour(TRIPS)
AVERAGE = DAYS.changed(plan_for="average")


@pytest.fixture(scope="module")
def fortnight(city, tmp_path_factory):
    return with_trips(city, TRIPS, tmp_path_factory.mktemp("fortnight"))


@pytest.fixture(scope="module")
def one_day(city, tmp_path_factory):
    return with_trips(city, TRIPS[TRIPS["start_time"].dt.day == 7], tmp_path_factory.mktemp("day"))


def by_hour(instance):
    return np.bincount(instance.demand.interval, instance.demand.swaps, 24)


def said(case):
    return " ".join(case.notes)


def test_the_calendar_has_the_files_days(fortnight):
    calendar = build_case(fortnight, AVERAGE.changed(growth=2)).calendar
    assert calendar.swaps == pytest.approx(2 * SWAPS) and calendar.weights == pytest.approx(np.full(14, 1 / 14))
    assert calendar.labels[0] == "2026-03-02" and not calendar.held_out.any()


def test_another_files_calendar_ignores_the_first_files_dates(fortnight):
    scenario = DAYS.changed(demand=DAYS.demand.changed(last_date="2020-01-01", days=3), days={"written": "presets"})
    assert calendar_of(fortnight.streets, fortnight.trips, scenario).swaps == pytest.approx(SWAPS)


@pytest.mark.parametrize("most_rows", [merging.MOST_ROWS, 400])
def test_representatives_keep_the_average_and_the_busiest_day(fortnight, monkeypatch, most_rows):
    monkeypatch.setattr(merging, "MOST_ROWS", most_rows)
    case = build_case(replace(fortnight), DAYS)
    instance, stands_for = case.instance, case.calendar.stands_for
    assert len(instance.days) == 3 and by_hour(instance) == pytest.approx(SWAPS.mean(axis=0))
    assert len(instance.demand) <= most_rows + 2 * 3 * 24 and (case.merge_check is None) == (most_rows > 400)
    busiest = sum(np.roll(SWAPS, later, axis=1) for later in range(3)).max(axis=1).argmax()
    assert (stands_for == stands_for[busiest]).sum() == 1
    for day in range(3):
        assert by_hour(instance.of_day(day)) == pytest.approx(SWAPS[stands_for == day].mean(axis=0))


def test_a_days_riders_keep_their_own_pairs(city, tmp_path):
    """On the busiest day everyone rides in the west."""
    trips, busiest = TRIPS.copy(), TRIPS["start_time"].dt.day == 7
    trips.loc[busiest, ["start_lon", "end_lon"]] = TRIPS["start_lon"].min()
    case = build_case(with_trips(city, trips, tmp_path), DAYS)
    spread = [np.ptp(case.pairs["origin_lon"][case.instance.of_day(day).demand.pair]) for day in range(3)]
    assert spread[case.calendar.stands_for[5]] == 0 and sorted(spread)[1] > 0.01


def test_limits_weights_and_growth_do_not_route_again(fortnight, monkeypatch):
    build_case(fortnight, DAYS)
    monkeypatch.setattr(routing, "_route", None)
    changed = DAYS.changed(coverage_percent=80, max_stations=3, alpha_delay=2, max_fill_percent=70, growth=1.3)
    assert by_hour(build_case(fortnight, changed).instance) == pytest.approx(1.3 * SWAPS.mean(axis=0))


def test_the_cold_lengthens_the_recharge_time(fortnight):
    days = {"temperatures": {"2026-03-03": -10, "2026-03-04": 0, "2026-03-05": 35}, "seasons": "year:9; spring:20"}
    case = build_case(fortnight, DAYS.changed(days=days))
    # 2 h x 0.0235 / (0.015 + 0.00034 c) is 2.16 at 20 C, 4.05 at -10 C, 3.13 at 0 C and 1.75 at 35 C.
    assert case.calendar.recharge_hours[:5].tolist() == [2, 4, 3, 2, 2]
    assert (case.instance.days.charge_intervals[case.calendar.stands_for] == case.calendar.recharge_hours).all()
    assert "a guess for 2026-03-03." in said(case) and "No temperature" not in said(case)
    assert set(build_case(fortnight, DAYS.changed(days=days | {"heated": True})).calendar.recharge_hours) == {2}


def test_lost_range_adds_swaps_and_missing_temperatures_are_noted(fortnight):
    case = build_case(fortnight, DAYS.changed(days={"temperatures": "2026-03-02:0", "range_loss_percent": 20}))
    assert case.calendar.swaps[:2] == pytest.approx(SWAPS[:2] * [[1.25], [1]])
    assert "No temperature is given for 2026-03-03, 2026-03-04, 2026-03-05 and 10 more days" in said(case)


@pytest.mark.parametrize(("celsius", "message"), [(-50, "never fills"), (-40, "34 h")])
def test_a_recharge_that_never_ends_is_refused(fortnight, celsius, message):
    with pytest.raises(InputError, match=message):
        build_case(fortnight, DAYS.changed(days={"seasons": {"Mar": celsius}}))


def test_held_out_days_are_spread_and_unseen(fortnight):
    settings = {"held_out_percent": 30}
    cases = [build_case(fortnight, each.changed(days=settings)) for each in (DAYS, AVERAGE)]
    held = np.flatnonzero(cases[0].calendar.held_out)
    assert np.searchsorted([4, 8, 11], held, "right").tolist() == [0, 1, 2, 3] and len(set(held % 7)) == 4
    for case in cases:
        assert np.flatnonzero(case.calendar.held_out).tolist() == held.tolist()
        assert by_hour(case.instance) == pytest.approx(np.delete(SWAPS, held, axis=0).mean(axis=0))


def test_one_day_of_trips_is_planned_for_the_presets(one_day):
    assert build_case(one_day, AVERAGE).calendar is None
    case = build_case(one_day, DAYS)
    assert "presets, which are assumptions" in said(case) and len(case.instance.days) == len(PRESETS)
    assert by_hour(case.instance) == pytest.approx(SWAPS[5])


def test_written_days_scale_the_average_day(one_day):
    instance = build_case(one_day, DAYS.changed(days={"written": "Usual:300:1; Cold:100:0.5:-10"})).instance
    assert instance.days.weight.tolist() == [0.75, 0.25] and instance.days.charge_intervals.tolist() == [2, 4]
    assert by_hour(instance.of_day(1)) == pytest.approx(0.5 * SWAPS[5])


def test_the_ends_of_a_shifted_file_are_one_day(city, tmp_path):
    dense = pd.concat([TRIPS] * 4, ignore_index=True)
    minutes = np.linspace(0, 3 * 1440 - 1, len(dense)).round()
    dense["start_time"] = pd.Timestamp("2026-03-02 06:00") + pd.to_timedelta(minutes, "min")
    calendar = build_case(with_trips(city, dense, tmp_path), DAYS).calendar
    assert len(calendar) == 3 and calendar.swaps.sum() == pytest.approx(swaps_by_hour(dense).sum(), rel=1e-3)


def test_smoothing_takes_out_the_chance_of_a_thin_sample(city, tmp_path):
    """Trips are drawn evenly, so every peak is chance."""
    minutes = np.random.default_rng(0).integers(0, 14 * 1440, len(TRIPS))
    even = with_trips(
        city, TRIPS.assign(start_time=pd.Timestamp("2026-03-02") + pd.to_timedelta(minutes, "min")), tmp_path
    )
    thin = DAYS.changed(demand=DAYS.demand.changed(rides_per_record=50))
    raw, smooth = (build_case(even, thin.changed(days={"smooth": on})) for on in (False, True))
    assert "so thin a sample" in said(raw)
    assert smooth.calendar.swaps.sum(axis=1) == pytest.approx(raw.calendar.swaps.sum(axis=1))
    assert smooth.calendar.swaps.std() < 0.75 * raw.calendar.swaps.std()
    assert "sample" not in said(build_case(even, DAYS.changed(demand=DAYS.demand.changed(rides_per_record=1))))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"written": "Busy:50"}, "is no day"),
        ({"written": "A:5:1; A:6:1"}, "Two written days"),
        ({"written": "A:0:1"}, "Days a year cannot be"),
        ({"seasons": "monsoon:25"}, "no month or season"),
        ({"seasons": "cold"}, "is no temperature"),
        ({"temperatures": {"31/01/2026": 3}}, "Write dates as in"),
        ({"temperatures": {"2026-01-31": 300}}, "cannot be 300"),
    ],
)
def test_wrong_settings_are_explained(values, message):
    with pytest.raises(InputError, match=message):
        DaySettings(**values)
