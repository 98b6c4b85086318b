from dataclasses import replace

import pytest

from bexsp.demand.daily import daily_demand
from bexsp.demand.settings import DemandSettings
from bexsp.inputs.trips.reader import read_trips, trip_totals
from tests.inputs.test_trip_layouts import AT, CASES, START, read, warnings_of
from tests.support import shared

IDS = list("ABC")


def test_trips_that_all_end_where_they_start(tmp_path):
    trips = read(tmp_path, "from,to,trips\nA,A,50\nB,B,45\nA,B,5\n", IDS)
    assert trip_totals(trips.table) == {"trips": 100, "round_trips": 95}
    assert "95% of the trips in trips.csv end where they start" in warnings_of(trips)
    assert not warnings_of(read(tmp_path, "from,to,trips\nA,A,5\nB,B,45\nA,B,50\n", IDS))


@pytest.mark.parametrize(
    ("text", "total", "doubt"),
    [
        ("from,to,people,distance\nA,B,20,3\nB,A,30,3\n", 50, ""),
        ("from,to,bike_trips_2019\nA,B,20\nB,A,30\n", 50, ""),
        ("from,to,matkat\nA,B,20\nB,A,30\n", 50, "'matkat' is taken for the number of trips"),
        ("from,to,bicycle,foot\nA,B,20,7\nB,A,30,9\n", 2, "'bicycle' or 'foot' may be a number of trips"),
        ("from,to,value\nA,B,20\nA,B,30\n", 2, "'value' may be a number of trips"),
        ("from,to,hour,total\nA,B,8,20\nB,A,9,30\n", 50, "may be a fare"),
        ("from,to,total,bus,foot\nA,B,20,15,5\nB,A,30,10,20\n", 50, ""),
        ("from,to,time,value\nA,B,08:07,20\nB,A,09:13,30\n", 2, ""),
        ("trip_id,from,to,value\nx,A,B,20\ny,B,A,30\n", 2, ""),
        ("from,to,duration,distance_km\nA,B,20,3\nB,A,30,3\n", 2, ""),
    ],
)
def test_a_count_is_used_if_likely_and_else_doubted(text, total, doubt, tmp_path):
    trips = read(tmp_path, text, IDS)
    assert trips.table["weight"].sum() == total
    assert doubt in warnings_of(trips) if doubt else not warnings_of(trips)
    assert not warnings_of(read(tmp_path, text, IDS, columns={"count": ""}))


def test_unused_days_and_hours_are_named(tmp_path):
    assert "'Pickup - Day of Month' seems to tell days apart" in warnings_of(read_trips([CASES / "trips_courier.csv"]))
    trips = read(tmp_path, f"{START},created\n{AT},2024-03-18 08:07\n{AT},2024-03-19 09:07\n")
    assert "'created' seems to hold times of day" in warnings_of(trips)
    trips = read(tmp_path, f"{START},period\n{AT},1\n{AT},2\n")
    assert (trips.table["hour"].tolist(), "'period' seems" in warnings_of(trips)) == ([-1, -1], True)


def test_a_third_column_of_stations_is_named(tmp_path):
    text = "aa,bb,cc\nA,B,C\nB,C,A\nC,A,B\nA,C,B\n"
    assert "'cc' fits the places file as well" in warnings_of(read(tmp_path, text, IDS))
    assert not warnings_of(read(tmp_path, text, IDS, columns={"origin_id": "aa", "destination_id": "cc"}))


def test_trips_outside_the_streets_are_weighed(city):
    table = city.trips.table.head(10).assign(weight=[9.0] + [1.0] * 9)
    table.loc[0, "origin_lon"] += 1
    daily = daily_demand(city.streets, replace(city.trips, table=table), DemandSettings())
    assert "50% of the trips lie outside the streets" in warnings_of(daily.trips)
    assert not warnings_of(daily_demand(city.streets, city.trips, DemandSettings()).trips)


@pytest.mark.parametrize(
    ("name", "places"),
    [
        ("louisville_dockless.csv", None),
        ("tlc_yellow_2009.csv", None),
        ("london_cycle_hire.csv", "london_cycle_hire_stations.csv"),
        ("od_census_edinburgh.csv", "od_census_edinburgh_zones.geojson"),
    ],
)
def test_good_files_raise_no_warning(name, places):
    assert not warnings_of(read_trips([shared(f"data/trips/{name}")], places=places and shared(f"data/trips/{places}")))
