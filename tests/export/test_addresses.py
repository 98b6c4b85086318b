import html
import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bexsp
from bexsp.export.handover import Handover
from bexsp.export.report import html_report
from bexsp.figures.maps import plan_map
from bexsp.inputs.streets.addresses import addresses
from bexsp.inputs.streets.graphs import streets_of_graph
from bexsp.inputs.streets.network import StreetRules
from bexsp.inputs.synthetic import street_corners
from tests.support import town

HOSTILE = "=<b>{{ 7*7 }}</b>"


def named(name_of):
    """The town's streets, named by a function of an edge's two corners."""
    graph = town.grid()
    for start, end, data in graph.edges(data=True):
        data["name"] = name_of(*(tuple(map(int, node.split("-"))) for node in (start, end)))
    return streets_of_graph(graph, StreetRules(), "town")


def numbered(a, b):
    return f"{HOSTILE} Avenue {a[0]}" if a[0] == b[0] else f"Street {a[1]}"


def at(streets, i, j):
    return addresses(streets, np.array([town.WEST + i * town.ACROSS]), np.array([town.SOUTH + j * town.UP]))[0]


def test_every_export_has_each_stations_crossing(city):
    streets = named(numbered)
    outcome = town.solve_town(replace(city, streets=streets))
    handover = Handover("Town", outcome, streets)
    wanted = {
        site.id: f"{HOSTILE} Avenue {(site.lon - town.WEST) / town.ACROSS:.0f} & Street "
        f"{(site.lat - town.SOUTH) / town.UP:.0f}"
        for site in town.sites_table()[outcome.plan.open].itertuples()
    }
    features = [feature["properties"] for feature in json.loads(handover.geojson())["features"]]
    assert {station["site_id"]: station["address"] for station in features} == wanted
    assert bexsp.CityPlan(city, outcome).stations.set_index("site_id")["address"].to_dict() == wanted
    table = pd.read_csv(io.BytesIO(handover.csv("stations")), index_col="site_id")
    assert table["address"].to_dict() == {site: f"'{address}" for site, address in wanted.items()}
    report, tips = html_report(handover).decode(), str(plan_map(streets, outcome).dots)
    assert all(f"<td>{html.escape(address)}</td>" in report and address in tips for address in wanted.values())


def test_a_street_that_changes_its_name_is_not_its_own_crossing():
    streets = named(lambda a, b: "Zoo Lane" if a[0] == b[0] else "East Road" if a[0] + b[0] > 6 else "West Road")
    assert at(streets, 3.2, 2.9) in ("East Road & Zoo Lane", "West Road & Zoo Lane")


@pytest.mark.parametrize("saved_columns", [["lon", "lat", "name", "crossing"], ["lon", "lat", "name"]])
def test_a_far_crossing_is_given_with_its_distance(saved_columns):
    streets = named(lambda a, b: "High Street" if a[0] == b[0] == 0 else "Quay" if a[1] == b[1] == 0 else "")
    streets = replace(streets, nodes=streets.nodes[saved_columns])
    assert (at(streets, 0, 1), at(streets, 0, 3)) == ("High Street & Quay", "600 m from High Street & Quay")


def test_without_names_addresses_are_blank(city, outcome):
    assert at(named(lambda *_: "Town & Country Road"), 1, 1) == ""
    earlier = replace(outcome, case=replace(outcome.case, sites=outcome.case.sites.drop(columns="address")))
    for each in (outcome, earlier):
        assert set(Handover("Town", each, city.streets).stations["address"]) == {""}
    assert street_corners(city.streets, 1).table["name"].tolist() == ["Street corner 1"]


def test_corners_are_named_by_their_crossing():
    corner = street_corners(named(numbered), 1).table.iloc[0]
    i, j = (corner["lon"] - town.WEST) / town.ACROSS, (corner["lat"] - town.SOUTH) / town.UP
    assert corner["name"] == f"{HOSTILE} Avenue {i:.0f} & Street {j:.0f}"


def test_the_demo_has_names():
    demo = bexsp.load_demo()
    assert demo.sites.table["name"].str.contains(" & ").all()
    assert addresses(demo.streets, np.array([-73.9897]), np.array([40.7573])) == ["8th Avenue & West 42nd Street"]
