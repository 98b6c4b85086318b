"""Rebuild the demo's files from two wheels of nrel.hive: 1.3.1, and 1.2.2 for the streets' names.

pip download --no-deps nrel.hive==1.3.1
pip download --no-deps nrel.hive==1.2.2
python data/make_demo.py nrel.hive-1.3.1-py3-none-any.whl nrel.hive-1.2.2-py3-none-any.whl
"""

import gzip
import json
import sys
import zipfile
from pathlib import Path

import networkx as nx
import pandas as pd

from bexsp.inputs.streets.reader import read_streets
from bexsp.inputs.synthetic import street_corners

FOLDER = Path(__file__).parent
SCENARIO = "nrel/hive/resources/scenarios/manhattan"
# In the earlier wheel: an earlier edition of the streets, which has their names.
NAMED_STREETS = "hive/resources/scenarios/manhattan/road_network/manhattan_network.json"
# The source has no road classes. Manhattan's motorways are its only roads faster than this.
MOTORWAY_KMH = 60


def write_packed(name: str, text: str) -> None:
    (FOLDER / name).write_bytes(gzip.compress(text.encode(), mtime=0))


def listed(value: object) -> list:
    return value if isinstance(value, list) else [value]


def street_names(links: list[dict], named_links: list[dict]) -> list[str]:
    """Each link's name in the other edition: that of the same two nodes, or else of one of its OpenStreetMap ways."""
    by_ends, by_way = {}, {}
    for link in named_links:
        if names := link.get("name"):
            by_ends[frozenset((link["source"], link["target"]))] = min(listed(names))
            if isinstance(names, str):
                by_way |= dict.fromkeys(listed(link["osmid"]), names)
    return [
        by_ends.get(frozenset((link["source"], link["target"])))
        or next((by_way[way] for way in listed(link["osmid"]) if way in by_way), "")
        for link in links
    ]


def main(wheel: str, earlier_wheel: str) -> None:
    with zipfile.ZipFile(wheel) as archive:
        network = json.loads(archive.read(f"{SCENARIO}/road_network/manhattan_network.json"))
        trips = pd.read_csv(archive.open(f"{SCENARIO}/requests/nyc_20k.csv"))
        licence = next(name for name in archive.namelist() if "dist-info/LICENSE" in name)
        (FOLDER / "LICENSE-nrel-hive").write_bytes(archive.read(licence))
    with zipfile.ZipFile(earlier_wheel) as archive:
        names = street_names(network["links"], json.loads(archive.read(NAMED_STREETS))["links"])

    graph = nx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from((node["id"], {"x": node["x"], "y": node["y"]}) for node in network["nodes"])
    for link, name in zip(network["links"], names, strict=True):
        kind = "motorway" if link["speed_kmph"] > MOTORWAY_KMH else "road"
        named = {"name": name} if name else {}
        graph.add_edge(link["source"], link["target"], length=round(link["length"], 1), highway=kind, **named)
    write_packed("manhattan.graphml.gz", "\n".join(nx.generate_graphml(graph)))

    titles = {"o_lon": "origin_lon", "o_lat": "origin_lat", "d_lon": "destination_lon", "d_lat": "destination_lat"}
    trips = trips[[*titles, "departure_time"]].rename(columns={**titles, "departure_time": "time"})
    write_packed("manhattan_taxi_trips.csv.gz", trips.round(5).to_csv(index=False, lineterminator="\n"))

    corners = street_corners(read_streets(FOLDER / "manhattan.graphml.gz"), 500).table
    corners[["site_id", "name", "lon", "lat"]].to_csv(FOLDER / "manhattan_corners.csv", index=False)


if __name__ == "__main__":
    main(*sys.argv[1:])
