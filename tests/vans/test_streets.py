import networkx as nx
import numpy as np
import pytest
import shapely

from bexsp.inputs.streets.graphs import streets_of_graph
from bexsp.inputs.streets.network import StreetRules
from bexsp.inputs.streets.reader import read_streets
from bexsp.vans.roads import van_streets
from bexsp.vans.travel import Driving
from tests.support.osm import rides, triangle, write_osm
from tests.support.town import grid
from tests.support.vans import fastest, street_graph


def test_times_and_lengths_are_those_of_networkx_on_one_way_and_parallel_streets():
    rng, graph = np.random.default_rng(1), grid()
    graph.remove_edges_from([edge for edge in list(graph.edges) if rng.random() < 0.2])
    graph.add_edges_from([edge for edge in list(graph.edges()) if rng.random() < 0.3])
    for *_, data in graph.edges(data=True):
        data.update(length=rng.uniform(200, 400), maxspeed=str(rng.choice([10, 20, 50])))
    streets = streets_of_graph(graph, StreetRules(), "Grid")
    travel, ways = Driving(streets, 30).between(rng.integers(len(streets.nodes), size=20)), street_graph(streets, 30)
    expected = np.array([[fastest(ways, a, b) for b in travel.corners] for a in travel.corners])
    assert np.dstack([travel.minutes, travel.km]) == pytest.approx(expected)
    assert not np.allclose(travel.km, travel.km.T)


def test_a_course_follows_the_bends_in_its_own_direction(tmp_path):
    graph = nx.MultiDiGraph(crs="epsg:4326")
    line = [(16.350, 48.200), (16.351, 48.201), (16.352, 48.201), (16.353, 48.200)]
    graph.add_nodes_from((end, {"x": line[end][0], "y": line[end][1]}) for end in (0, 3))
    graph.add_edges_from([(0, 3), (3, 0)], length=400, geometry=shapely.LineString(line))
    driving = Driving(streets_of_graph(graph, StreetRules(), "Bend"), 24)
    assert driving.course(1, 0, 1).tolist() == np.ravel(line[::-1]).tolist()


@pytest.mark.parametrize(
    ("tags", "scooter", "van"),
    [
        ({"highway": "motorway"}, "", ">"),
        ({"highway": "residential", "motorcar": "no"}, "<>", ""),
        ({"highway": "cycleway", "moped": "yes"}, "<>", ""),
        ({"highway": "residential", "oneway": "yes", "oneway:moped": "no"}, "<>", ">"),
    ],
)
def test_a_van_has_its_own_rules_where_the_file_is_kept(tmp_path, tags, scooter, van):
    file = write_osm(tmp_path / "town.osm", triangle(tags))
    streets = read_streets(file)
    own, kept = van_streets(streets, file), van_streets(streets, None)
    assert (rides(own), rides(kept)) == (van, scooter)
    assert "read again for a van" in own.notes[0] and "could not be applied" in kept.notes[0]


@pytest.mark.parametrize(
    ("tags", "bike"),
    [
        ({"highway": "motorway"}, ""),
        ({"highway": "cycleway"}, "<>"),
        ({"highway": "residential", "bicycle": "no"}, ""),
        ({"highway": "residential", "oneway": "yes", "oneway:bicycle": "no"}, "<>"),
    ],
)
def test_a_cargo_bike_has_a_bicycles_rules(tmp_path, tags, bike):
    file = write_osm(tmp_path / "town.osm", triangle(tags))
    own = van_streets(read_streets(file), file, "cargo bike")
    assert rides(own) == bike and "read again for a cargo bike" in own.notes[0]


def test_lines_are_read_again_only_if_that_gives_the_same_streets(tmp_path):
    file = tmp_path / "lines.csv"
    a, b, c = "16.350 48.200", "16.351 48.201", "16.352 48.200"
    rows = [
        f'"LINESTRING({ends})",{flag}' for ends, flag in ((f"{a},{b}", "no"), (f"{b},{c}", "no"), (f"{a},{c}", "yes"))
    ]
    file.write_text("\n".join(["geometry,zz", *rows]))
    assert "read again" in van_streets(read_streets(file), file).notes[0]
    chosen = van_streets(read_streets(file, rules=StreetRules(columns={"street_oneway": "zz"})), file)
    assert rides(chosen) == ">" and "could not be applied" in chosen.notes[0]
