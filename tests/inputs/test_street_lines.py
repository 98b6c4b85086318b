import json
import zipfile
from pathlib import Path

import geopandas
import networkx as nx
import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import dijkstra

from bexsp import InputError
from bexsp.inputs.report import is_warning
from bexsp.inputs.streets.graphs import streets_of_graph
from bexsp.inputs.streets.line_files import streets_of_frame
from bexsp.inputs.streets.network import StreetRules
from bexsp.inputs.streets.reader import read_streets
from tests.support import ROOT

CASES = Path(__file__).parent / "cases"
EDINBURGH = ROOT.parent / "shared" / "data" / "edinburgh"
UTM, MIDDLE = "EPSG:32633", np.array([500_000, 5_340_000])
A, B, C, D = (0, 0), (100, 0), (100, 100), (0, 100)
SQUARE = [[A, B], [B, C], [C, D], [D, A]]
ACROSS, UP, CENTRE = [(0, 50), (100, 50)], [(50, 0), (50, 100)], (50, 50)


def frame(lines, **columns):
    shapes = [shapely.LineString([(*(MIDDLE + point[:2]), *point[2:]) for point in line]) for line in lines]
    return geopandas.GeoDataFrame(columns, geometry=shapes, crs=UTM)


def read(lines, rules=None, **columns):
    return streets_of_frame(frame(lines, **columns), rules or StreetRules(), "lines", None)


def ride(streets, start, end):
    """Metres from one point to another."""
    spots = frame([[start, end]]).to_crs(4326).get_coordinates().to_numpy()
    first, last = streets.snap(*spots.T, within=5)
    return pytest.approx(dijkstra(streets.graph(), indices=first)[last], abs=3)


def doubts(streets):
    return " ".join(filter(is_warning, streets.notes))


@pytest.mark.parametrize("name", ["streets_lines.geojson", "streets_all_oneway.graphml"])
def test_a_grid_of_two_way_streets_that_are_given_once(name):
    streets = read_streets(CASES / name)
    assert (len(streets.nodes), len(streets.edges), doubts(streets)) == (9, 24, "")


def test_all_oneway_keeps_one_way_streets_and_other_graphs_their_directions():
    graph = nx.MultiDiGraph(crs=UTM)
    graph.add_nodes_from((at, dict(zip("xy", MIDDLE + at, strict=True))) for at in (A, B, C, D))
    for number, (ends, tags) in enumerate(zip(SQUARE, [{"oneway": "yes"}, {}, {}, {}], strict=True)):
        graph.add_edge(*ends, osmid=number, highway="residential", **tags)
    streets = streets_of_graph(graph, StreetRules(), "graph")
    assert (ride(streets, A, B), ride(streets, B, A), ride(streets, C, B)) == (100, 300, 100)
    for *_, data in graph.edges(data=True):
        del data["osmid"]
    assert ride(streets_of_graph(graph, StreetRules(), "graph"), C, B) == 300


@pytest.mark.parametrize(
    ("column", "along", "against", "both"),
    [
        ("oneway", "yes", "-1", "no"),
        ("ONE_WAY", 1.0, -1.0, None),
        ("ONEWAY", "FT", "TF", "N"),
        ("oneway", "F", "T", "B"),
        ("oneway", "F", "T", ""),
        ("oneway", "T", None, "F"),
        ("oneway", True, None, False),
        ("oneway", "EB", "WB", ""),
        ("TrafDir", "W", "A", "T"),
        ("RIJRICHTNG", "H", "T", "B"),
        ("SENS", "Sens direct", "Sens inverse", "Double sens"),
        ("directionality", "inDirection", "inOppositeDirection", "bothDirections"),
    ],
)
def test_one_way_codes(column, along, against, both):
    for code, there_and_back in ((along, (100, 300)), (against, (300, 100))):
        if code is not None:
            streets = read([*SQUARE, [D, (50, 130), C]], **{column: [code, both, both, both, along]})
            assert (ride(streets, A, B), ride(streets, B, A), doubts(streets)) == (*there_and_back, "")


def test_doubtful_codes_are_not_guessed_and_a_column_can_be_chosen():
    streets = read(SQUARE, oneway=[1, 2, 2, 2], DIR=["N", "N", "N", "N"])
    assert len(streets.edges) == 8 and "'oneway' has codes of unknown meaning" in doubts(streets)
    columns = {"oneway": ["yes"] * 4, "rule": ["-1", "", "", ""]}
    assert ride(read(SQUARE, StreetRules(columns={"street_oneway": "rule"}), **columns), A, B) == 300
    assert len(read(SQUARE, StreetRules(columns={"street_oneway": ""}), **columns).edges) == 8
    with pytest.raises(InputError, match=r"no column 'way'\. Choose from: oneway, rule"):
        read(SQUARE, StreetRules(columns={"street_oneway": "way"}), **columns)


def through_centre(line, *height):
    return [line[0] + (0,) * len(height), CENTRE + height, line[1] + (0,) * len(height)]


@pytest.mark.parametrize(
    ("lines", "columns", "meet"),
    [
        ([ACROSS, UP], {}, False),
        ([through_centre(ACROSS), through_centre(UP)], {}, True),
        ([through_centre(ACROSS), through_centre(UP)], {"bridge": ["no"] * 5 + ["yes"]}, False),
        ([through_centre(ACROSS, 20), through_centre(UP, 26)], {}, False),
        ([through_centre(ACROSS, 20), through_centre(UP, 20)], {}, True),
        ([ACROSS, [UP[0], CENTRE]], {}, True),
        ([ACROSS, [UP[0], (50, 48.5)]], {}, True),
        ([ACROSS, [UP[0], (50, 51)]], {}, True),
        ([ACROSS, [UP[0], (50, 45)]], {}, False),
        ([[ACROSS[0], (50, 48.5)], [UP[0], CENTRE, UP[1]]], {}, True),
        ([ACROSS, [UP[0], (50, 49)]], {"layer": [0] * 4 + [1, 0]}, False),
        ([[end, CENTRE] for end in ACROSS + UP], {"F_ZLEV": [0] * 8, "T_ZLEV": [0] * 6 + [1, 1]}, False),
        ([[end, CENTRE] for end in ACROSS + UP], {"F_ZLEV": [0] * 8, "T_ZLEV": [0] * 8}, True),
    ],
)
def test_where_lines_meet(lines, columns, meet):
    streets = read(SQUARE + lines, **columns)
    centre = streets.bounds.to_metres(*frame([[CENTRE, A]]).to_crs(4326).get_coordinates().to_numpy()[0])
    at_centre = np.flatnonzero(np.hypot(*(streets.metres - centre).T) < 3)
    assert any((streets.edges["start"] == node).sum() >= 3 for node in at_centre) == meet


def test_gaps_in_openstreetmaps_lines_are_meant():
    lines = [*SQUARE, [A, (99, 99)]]
    assert (ride(read(lines), A, C), len(read(lines).nodes), len(read(lines, osm_id=range(5)).nodes)) == (140, 4, 5)


def test_a_street_drawn_once_each_way_is_one_street():
    bent = [A, (50, -20), B]
    streets = read([bent, bent[::-1], *SQUARE[1:]])
    assert (len(streets.nodes), len(streets.edges), ride(streets, B, A)) == (4, 8, 2 * np.hypot(50, 20))


def test_nodes_of_barred_paths_raise_no_doubt():
    graph = nx.MultiDiGraph(nx.path_graph(9), crs=UTM)
    nx.set_node_attributes(graph, {n: {"x": MIDDLE[0] + 50 * n, "y": MIDDLE[1]} for n in graph})
    nx.set_edge_attributes(graph, {edge: "footway" for edge in graph.edges if max(edge[:2]) > 2}, "highway")
    streets = streets_of_graph(graph, StreetRules(), "graph")
    assert (len(streets.nodes), doubts(streets)) == (3, "")


def test_lines_that_were_never_split_are_doubted():
    across = [[(-10, y), (310, y)] for y in range(0, 400, 100)]
    streets = read(across + [[point[::-1] for point in line] for line in across])
    assert "as bridges or tunnels: 16." in doubts(streets) and "Only 12% of the nodes" in doubts(streets)


@pytest.mark.parametrize(
    ("column", "road", "other", "open_to"),
    [
        ("highway", "residential", "motorway_link", {"motorways": True}),
        ("fclass", "tertiary", "cycleway", {"vehicle": "kick scooter"}),
        ("road_classification", "A Road", "Motorway", {"motorways": True}),
        ("CLASS", "Local", "Bike Path", {"vehicle": "kick scooter"}),
    ],
)
def test_road_classes(column, road, other, open_to):
    classes = {column: [other, road, road, road], "TYPE": ["Trail"] * 4}
    assert ride(read(SQUARE, **classes), A, B) == 300
    assert ride(read(SQUARE, StreetRules(**open_to), **classes), A, B) == 100


def test_tags_that_gdal_packed_into_one_column():
    tags = ['"oneway"=>"-1","maxspeed"=>"10"', None, None, None, None]
    columns = {"highway": ["primary"] * 4 + [None], "waterway": [None] * 4 + ["river"], "other_tags": tags}
    streets = read([*SQUARE, [A, C]], **columns)
    assert (ride(streets, A, B), streets.edges["speed_limit"].min()) == (300, 10)


@pytest.mark.parametrize("suffix", ["gpkg", "zip", "geojson", "parquet", "csv"])
def test_every_kind_of_file_gives_the_same_streets(suffix, tmp_path):
    lines = frame([[A, (50, -20), B], *SQUARE[1:]], oneway=[True, False, False, False], name=list("ABCD"))
    nodes, path = geopandas.GeoDataFrame(geometry=[*lines.centroid] * 2, crs=UTM), tmp_path / f"streets.{suffix}"
    if suffix == "gpkg":
        nodes.to_file(path, layer="nodes")
        lines.to_file(path, layer="edges")
    elif suffix == "zip":
        for name, layer in {"a_nodes": nodes, "railways": frame([[A, C]]), "roads": lines}.items():
            layer.to_file(tmp_path / f"{name}.shp")
        parts = list(tmp_path.iterdir())
        with zipfile.ZipFile(path, "w") as archive:
            for part in parts:
                archive.write(part, part.name)
    elif suffix == "geojson":
        lines.set_geometry([shapely.MultiLineString([line]) for line in lines.geometry], crs=UTM).to_file(path)
    else:
        lines.to_parquet(path) if suffix == "parquet" else lines.to_crs(4326).to_csv(path)
    streets = read_streets(path)
    assert (ride(streets, A, B), ride(streets, B, A)) == (2 * np.hypot(50, 20), 300)
    assert sorted(streets.nodes["name"]) == ["A & B", "A & D", "B & C", "C & D"]


def test_two_likely_layers_are_asked_about_and_points_refused(tmp_path):
    path = tmp_path / "city.gpkg"
    frame(SQUARE).to_file(path, layer="roads_2020")
    frame(SQUARE[:2]).to_file(path, layer="roads_2025")
    with pytest.raises(InputError, match="several layers that may be the streets: roads_2020, roads_2025"):
        read_streets(path)
    assert len(read_streets(path, rules=StreetRules(layer="roads_2025")).nodes) == 3
    (tmp_path / "stops.geojson").write_text(json.dumps(frame(SQUARE).centroid.to_crs(4326).__geo_interface__))
    with pytest.raises(InputError, match="no street network: it has no lines"):
        read_streets(tmp_path / "stops.geojson")


@pytest.mark.skipif(not EDINBURGH.is_dir(), reason="needs the shared data")
def test_edinburghs_lines_give_the_routes_of_its_graph():
    graph, lines = (read_streets(EDINBURGH / name) for name in ("streets.graphml.gz", "road_links.gpkg.zip"))
    same = lines.snap(graph.nodes["lon"].to_numpy(), graph.nodes["lat"].to_numpy(), 5)
    starts = np.arange(0, len(same), 500)
    wanted, found = dijkstra(graph.graph(), indices=starts), dijkstra(lines.graph(), indices=same[starts])[:, same]
    assert (len(lines.nodes), len(lines.edges)) == (len(graph.nodes), len(graph.edges))
    # The lines have one gap of a metre, which is closed and shortens a few routes.
    assert (found <= 1.002 * wanted + 2).all() and np.isclose(found, wanted, rtol=0.002, atol=2).mean() > 0.95
    assert not doubts(lines)
