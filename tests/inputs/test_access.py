import networkx as nx
import pytest

from bexsp.inputs.streets.network import StreetRules
from bexsp.inputs.streets.reader import read_streets
from tests.support import town
from tests.support.osm import rides, triangle, write_osm

MOPED, KICK, FAST = StreetRules(), StreetRules(vehicle="kick scooter"), StreetRules(motorways=True)
GROUPS = ["agricultural", "forestry", "delivery", "permit", "emergency", "military", "agricultural;forestry", "psv"]


@pytest.mark.parametrize(
    ("rules", "tags", "expected"),
    [
        *((MOPED, f"access={group}", "") for group in GROUPS),
        (KICK, "vehicle=agricultural", ""),
        (KICK, "motor_vehicle=agricultural", "<>"),
        (MOPED, "access=delivery;destination", "<>"),
        (MOPED, "access=unknown", "<>"),
        (MOPED, "access=no moped=yes", "<>"),
        (MOPED, "highway=cycleway", ""),
        (MOPED, "highway=cycleway moped=designated", "<>"),
        (MOPED, "highway=motorway", ""),
        (MOPED, "motorroad=yes", ""),
        (FAST, "highway=motorway", ">"),
        (FAST, "highway=motorway access=no", ""),
        (FAST, "motorroad=yes motor_vehicle=private", ""),
        (FAST, "highway=construction motorroad=yes", ""),
        (MOPED, "oneway=reversible", ""),
        (MOPED, "oneway=alternating", "<>"),
        (MOPED, "oneway=-1", "<"),
        (MOPED, "junction=circular", ">"),
        (MOPED, "oneway=yes oneway:moped=no", "<>"),
        (MOPED, "oneway=yes oneway:bicycle=no", ">"),
        (KICK, "oneway=yes oneway:bicycle=no", "<>"),
        (MOPED, "motor_vehicle:forward=no", "<"),
        (KICK, "small_electric_vehicle=no bicycle=yes", ""),
        (KICK, "highway=footway small_electric_vehicle=yes bicycle=no", "<>"),
        (MOPED, "small_electric_vehicle=no", "<>"),
        (KICK, "highway=service", "<>"),
        (KICK, "highway=service service=driveway", ""),
    ],
)
def test_the_directions_in_which_a_way_may_be_ridden(tmp_path, rules, tags, expected):
    tags = {"highway": "residential"} | dict(tag.split("=") for tag in tags.split())
    assert rides(read_streets(write_osm(tmp_path / "a.osm", triangle(tags)), rules=rules)) == expected


@pytest.mark.parametrize(("limit", "kmh"), [("walk", 6), ("DE:living_street", 6), ("10 mph", 16.09344), ("none", 25)])
def test_speed_limits(tmp_path, limit, kmh):
    streets = read_streets(write_osm(tmp_path / "a.osm", triangle({"highway": "residential", "maxspeed": limit})))
    assert streets.graph(25)[0, 2] == pytest.approx(148.23 / (kmh / 3.6), rel=1e-3)


def test_graphs_obey_the_same_rules(tmp_path):
    graph = town.grid(3)
    graph.add_edge("0-0", "2-2", length=1.0, highway="residential", access="permit")
    graph.add_edge("2-2", "0-0", length=1.0, highway="residential", small_electric_vehicle="no")
    nx.write_graphml(graph, tmp_path / "g.graphml")
    assert [len(read_streets(tmp_path / "g.graphml", rules=rules).edges) for rules in (MOPED, KICK)] == [25, 24]
