import bz2
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import networkx as nx
import numpy as np
import osmium
import pytest

from bexsp import InputError
from bexsp.inputs.coordinates import Box
from bexsp.inputs.streets.download import download_sites, download_streets
from bexsp.inputs.streets.network import StreetRules
from bexsp.inputs.streets.reader import read_streets, sites_in_street_file
from tests.support import free_port, shared, town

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
ELEMENTS = [
    {"type": "node", "id": n, "lon": x, "lat": y, "tags": STOP if n == 4 else {}} for n, (x, y) in NODES.items()
]
ELEMENTS += [{"type": "way", "id": n, "nodes": nodes, "tags": tags} for n, (nodes, tags) in enumerate(WAYS, 1)]
BOX = Box(16.34, 48.19, 16.36, 48.21)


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


@pytest.fixture
def server(monkeypatch):
    """A stand-in for Nominatim (GET) and Overpass (POST) on loopback."""

    class Handler(BaseHTTPRequestHandler):
        def reply(self):
            self.rfile.read(int(self.headers.get("Content-Length", 0)))
            server.requests += 1
            if server.status is None:
                return server.closing.wait(20)
            self.send_response(server.status)
            self.end_headers()
            return self.wfile.write(json.dumps(server.replies[self.command]).encode())

        do_GET = do_POST = reply

        def log_message(self, *_):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.status, server.requests, server.closing = 200, 0, threading.Event()
    server.replies = {"GET": [], "POST": {"elements": ELEMENTS}}
    for name in ("BEXSP_NOMINATIM_URL", "BEXSP_OVERPASS_URL"):
        monkeypatch.setenv(name, f"http://127.0.0.1:{server.server_port}")
    threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
    yield server
    server.closing.set()
    server.shutdown()
    server.server_close()


def test_a_box_is_downloaded_once(server):
    said = []
    for _ in range(2):
        assert download_streets(BOX, StreetRules(), said.append).edges["metres"].sum() == pytest.approx(556, abs=2)
    assert server.requests == 1
    assert said[0].startswith("Downloading the streets")
    assert download_sites(BOX, ["bus shelters"]).table["name"].tolist() == ["Market"]


def test_a_place_from_recorded_replies(server):
    files = {"GET": "nominatim_piedmont.json", "POST": "overpass_piedmont.json"}
    server.replies = {verb: json.loads(shared(f"data/osm-replies/{name}").read_bytes()) for verb, name in files.items()}
    assert 300 < len(download_streets("Piedmont, California", StreetRules()).nodes) < 800


@pytest.mark.parametrize(
    ("status", "reply", "message"),
    [
        (429, {}, "busy"),
        (504, {}, "busy"),
        (500, {}, "no usable reply"),
        (None, {}, "did not answer within 1 s"),
        (200, {"elements": []}, "nothing of that kind"),
        (200, {"elements": ELEMENTS, "remark": "runtime error: Query timed out"}, "only part"),
    ],
)
def test_a_bad_reply_gives_a_message_and_is_not_cached(server, monkeypatch, status, reply, message):
    monkeypatch.setenv("BEXSP_DOWNLOAD_SECONDS", "1")
    server.status, server.replies["POST"] = status, reply
    with pytest.raises(InputError, match=message):
        download_streets(BOX, StreetRules())
    server.status, server.replies["POST"] = 200, {"elements": ELEMENTS}
    assert len(download_streets(BOX, StreetRules()).nodes) >= 2


def test_an_unknown_place_a_huge_area_and_no_connection(server, monkeypatch):
    with pytest.raises(InputError, match="knows no area"):
        download_streets("Atlantis", StreetRules())
    with pytest.raises(InputError, match="square km"):
        download_streets(Box(10, 45, 12, 47), StreetRules())
    assert server.requests == 1
    monkeypatch.setenv("BEXSP_OVERPASS_URL", f"http://127.0.0.1:{free_port()}")
    with pytest.raises(InputError, match="offline"):
        download_streets(BOX, StreetRules())
