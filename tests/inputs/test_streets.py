import bz2

import networkx as nx
import numpy as np
import osmium
import pytest

from bexsp import InputError
from bexsp.inputs.streets.network import StreetRules
from bexsp.inputs.streets.reader import read_streets, sites_in_street_file
from tests.support import town

NODES = {
    1: (16.350, 48.200),
    2: (16.351, 48.200),
    3: (16.351, 48.201),
    4: (16.350, 48.201),
    5: (16.352, 48.2),
    6: (16.349, 48.2),
}
WAYS = [
    ([1, 2, 3], {"highway": "residential", "name": "High Street"}),
    ([3, 4, 1], {"highway": "primary", "oneway": "yes"}),
    ([2, 5], {"highway": "cycleway"}),
    ([1, 6], {"highway": "motorway", "oneway": "no"}),
    ([2, 4], {"highway": "steps"}),
    ([1, 3], {"waterway": "river"}),
]
STOP = {"highway": "bus_stop", "shelter": "yes", "name": "Market"}


@pytest.fixture(params=["town.osm", "town.osm.bz2", "town.osm.pbf"])
def extract(request, tmp_path):
    path = tmp_path / request.param.removesuffix(".bz2")
    with osmium.SimpleWriter(str(path)) as writer:
        for number, location in NODES.items():
            writer.add_node(osmium.osm.mutable.Node(id=number, location=location, tags=STOP if number == 4 else {}))
        for number, (nodes, tags) in enumerate([*WAYS, ([3, 99], {"highway": "residential"})], 1):  # 99 is clipped off
            writer.add_way(osmium.osm.mutable.Way(id=number, nodes=nodes, tags=tags))
    if request.param.endswith(".bz2"):
        path.write_bytes(bz2.compress(path.read_bytes()))
    return path


def test_an_extract_keeps_the_streets_that_the_vehicle_may_use(extract):
    moped = read_streets(extract)
    assert (len(moped.nodes), len(moped.edges)) == (2, 3)
    assert moped.edges["metres"].tolist() == pytest.approx([185.3] * 3, abs=0.5)
    assert read_streets(extract, rules=StreetRules(vehicle="kick scooter")).bounds.east == 16.352
    assert read_streets(extract, rules=StreetRules(motorways=True)).bounds.west == 16.349
    assert sites_in_street_file(extract, ["bus shelters"]).table["name"].tolist() == ["Market"]


def test_graphml_with_old_habits_a_motorway_and_a_dead_end(tmp_path):
    graph = town.grid(3)
    graph.graph["crs"] = "{'init': 'epsg:4326'}"
    graph.add_node("trap", x=16.4, y=48.2)
    graph.add_edge("0-0", "trap", length=5.0, oneway="yes")
    graph.add_edge("0-0", "2-2", length=1.0, highway="['motorway_link', 'primary']")
    graph["0-0"]["0-1"][0]["maxspeed"], graph["0-1"]["0-0"][0]["maxspeed"] = "10", "0"
    nx.write_graphml(graph, tmp_path / "g.graphml")
    streets = read_streets(tmp_path / "g.graphml")
    assert (len(streets.nodes), len(streets.edges)) == (9, 24)
    assert (streets.graph(20)[0, 1], streets.graph(20)[1, 0]) == pytest.approx((72, 36))
    assert streets.snap(np.array([16.35, 16.35]), np.array([48.1991, 48.1989]), within=110).tolist() == [0, -1]


@pytest.mark.parametrize(
    ("content", "message"),
    [("a,b\n1,2", "no street network"), ("<graphml><node", "not a complete"), ("<osm><way", "damaged")],
)
def test_bad_street_files(content, message, tmp_path):
    (tmp_path / "streets").write_text(content)
    with pytest.raises(InputError, match=message):
        read_streets(tmp_path / "streets")


def test_a_graphs_coordinate_system_cannot_name_another_file(tmp_path):
    (tmp_path / "systems").write_text("<1> +proj=longlat +datum=WGS84 +pm=10 <>\n")
    graph = town.grid(3)
    graph.graph["crs"] = f"+init={tmp_path / 'systems'}:1"
    nx.write_graphml(graph, tmp_path / "g.graphml")
    streets = read_streets(tmp_path / "g.graphml")
    assert streets.bounds.west == pytest.approx(16.35)  # that file would move it 10 degrees east
    assert any("coordinate system" in note for note in streets.notes)
