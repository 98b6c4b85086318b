"""Places are in metres east and north of a village's first corner. At 36 km/h, 10 m take a second."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely

from bexsp.demand.daily import daily_demand
from bexsp.figures.maps import demand_map
from bexsp.inputs.sites.reader import make_sites
from bexsp.inputs.streets.graphs import streets_of_graph
from bexsp.inputs.streets.network import StreetRules
from bexsp.inputs.tables.frames import frame_table
from bexsp.inputs.trips.reader import read_trips
from bexsp.scenario.build import build_case
from bexsp.scenario.city import City
from bexsp.scenario.settings import Scenario

SCENARIO = Scenario(demand={"speed_kmh": 36})
A, B, C = (0, 0), (200, 0), (2200, 0)
ROAD = [(A, B), (B, A), (B, C), (C, B)]


def degrees(places):
    return np.array(places, float) / 111_195 + [30, 0]


def village(streets, sites, trips):
    graph = nx.MultiDiGraph(crs="epsg:4326")
    for course in streets:
        for place in (course[0], course[-1]):
            graph.add_node(str(place), **dict(zip("xy", degrees(place), strict=True)))
        line, length = shapely.LineString(degrees(course)), shapely.LineString(course).length
        graph.add_edge(str(course[0]), str(course[-1]), length=length, geometry=line, highway="residential")
    frame = pd.DataFrame(degrees(trips).reshape(-1, 4), columns=["start_lon", "start_lat", "end_lon", "end_lat"])
    names, (lon, lat) = list(map(str, range(len(sites)))), degrees(sites).T
    return City(
        streets_of_graph(graph, StreetRules(), "village", None),
        make_sites("sites", site_id=names, name=names, lon=lon, lat=lat),
        read_trips([frame_table(frame, "trips", "trips")]),
    )


def detour_metres(streets, sites, trip):
    return (600 * build_case(village(streets, sites, [trip]), SCENARIO).instance.detour[0]).round().tolist()


def test_a_site_off_the_street_costs_the_way_there_and_back():
    assert detour_metres(ROAD, [A, (-240, 0), (0, 240), (100, 0), (100, -30)], (A, B)) == [0, 480, 480, 0, 60]


@pytest.mark.parametrize("trip", [(A, B), (B, A)])
def test_a_site_between_far_corners_joins_the_street_beside_it(trip):
    sites = [(1130, 0), (1130, 50), (1170, 0), (1900, -240), (1200, 260)]  # the last is too far from the street
    assert detour_metres(ROAD, sites, trip) == [1860, 1960, 1940, 3880]


def test_a_site_on_a_one_way_bend_is_reached_the_long_way_round():
    loop = [(A, B), (B, A), (B, (200, 1000), (0, 1000), A)]
    assert detour_metres(loop, [(100, 1020)], (B, A)) == [2040]
    assert detour_metres(loop, [(100, 1020), (200, 110)], (A, B)) == [2440, 2400]


def test_two_streets_between_the_same_corners_stay_apart():
    crescent = (A, (0, 90), (200, 90), B)
    assert detour_metres([*ROAD, crescent, crescent[::-1]], [(100, 90), (100, 0)], (A, B)) == [180, 0]


def test_a_trip_starts_on_the_street_where_corners_are_far_apart():
    city = village(ROAD, [B, C], [((1200, 10), C), ((1200, 260), C)])
    demand = daily_demand(city.streets, city.trips, SCENARIO.demand)
    assert demand.trips.reasons == {"starts or ends over 250 m from the streets": 1}
    # The street's nodes are at most 200 m apart.
    assert demand.riders_by_hour.sum() * 40_000 == pytest.approx(1000, abs=100)
    case = build_case(city, SCENARIO)
    assert 600 * case.instance.detour[0] == pytest.approx([2000, 0], abs=200)
    start = pytest.approx(degrees((1200, 0))[0], abs=0.001)
    assert case.pairs["origin_lon"][0] == start
    assert min(dot.lon for dot in demand_map(city.streets, demand).dots) == start
