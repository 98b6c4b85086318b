import json
import os
import re
import time

import numpy as np
import pandas as pd
import pytest
import shapely

from bexsp import InputError
from bexsp.figures.canvas import Drawing, standalone_map
from bexsp.inputs.coordinates import Box
from bexsp.inputs.streets import download, servers
from bexsp.inputs.streets.download import download_sites, download_streets
from bexsp.inputs.streets.network import StreetRules
from bexsp.inputs.streets.reader import read_streets, sites_in_street_file
from bexsp.resources import home
from tests.support import free_port, shared
from tests.support.osm import BOX, node, osm_server, rides, triangle, way, write_osm

MOPED, KICK = StreetRules(), StreetRules(vehicle="kick scooter")
TOWN = triangle({"highway": "residential"})


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(servers, "PAUSE_SECONDS", 0)
    monkeypatch.setattr(servers, "REFUSED_PAUSE_SECONDS", 0)
    with osm_server(monkeypatch, TOWN) as server:
        yield server


def selected(elements):
    """A server that sends only the ways which the query's tag filters select."""

    def passes(tags, filters):
        tests = re.findall(r'\["(.+?)"(?:~"(.+?)")?\]', filters)
        return all(key in tags and re.search(pattern, tags[key]) for key, pattern in tests)

    def reply(query):
        statements = re.findall(r"way(\[.*?\])\(poly", query)
        return {
            "elements": [e for e in elements if e["type"] != "way" or any(passes(e["tags"], s) for s in statements)]
        }

    return reply


def polygons(query):
    rings = [np.array(ring.split(), float).reshape(-1, 2)[:, ::-1] for ring in re.findall(r'poly:"(.*?)"', query)]
    return shapely.union_all([shapely.Polygon(ring) for ring in rings])


def assert_same(streets, other):
    pd.testing.assert_frame_equal(streets.nodes, other.nodes)
    pd.testing.assert_frame_equal(streets.edges, other.edges)


@pytest.mark.parametrize(
    ("rules", "tags", "expected"),
    [
        (MOPED, {"highway": "cycleway", "moped": "designated"}, "<>"),
        (MOPED, {"highway": "primary_link", "oneway": "yes", "oneway:moped": "no"}, "<>"),
        (MOPED, {"highway": "primary", "junction": "circular"}, ">"),
        (KICK, {"highway": "primary", "oneway": "yes", "oneway:bicycle": "no"}, "<>"),
        (KICK, {"highway": "bridleway", "bicycle": "yes"}, "<>"),
        (StreetRules(motorways=True), {"highway": "motorway"}, ">"),
    ],
)
def test_a_download_equals_the_same_data_as_a_file(server, tmp_path, rules, tags, expected):
    server.replies["POST"] = selected(triangle(tags)[::-1])
    streets = download_streets(BOX, rules)
    assert rides(streets) == expected
    assert_same(streets, read_streets(write_osm(tmp_path / "a.osm", triangle(tags)), rules=rules))


def test_a_place_from_recorded_replies(server, tmp_path):
    files = {"GET": "nominatim_piedmont.json", "POST": "overpass_piedmont.json"}
    server.replies = {verb: json.loads(shared(f"data/osm-replies/{name}").read_bytes()) for verb, name in files.items()}
    place = download_streets("Piedmont, California", MOPED)
    border = shapely.geometry.shape(server.replies["GET"][0]["geojson"])
    assert polygons(server.requests[1].query).covers(border)
    assert 300 < len(place.nodes) < 800
    assert shapely.intersects_xy(border.buffer(0.0011), place.nodes[["lon", "lat"]].to_numpy()).all()
    file = write_osm(tmp_path / "a.osm", [{"tags": {}} | item for item in server.replies["POST"]["elements"]])
    assert_same(download_streets(Box(-122.3, 37.75, -122.15, 37.9), MOPED), read_streets(file))


def test_sites_with_hours_private_ones_and_multipolygons(server, tmp_path):
    def parking(**tags):
        return {"amenity": "parking", **tags}

    members = [{"type": "way", "ref": ref, "role": role} for ref, role in ((1, "outer"), (2, "outer"), (3, "inner"))]
    corners = [(16.350, 48.200), (16.352, 48.200), (16.352, 48.202), (16.350, 48.202), (16.3501, 48.2001)]
    elements = [
        *(node(number, *corner) for number, corner in enumerate(corners, 1)),
        node(6, 16.35, 48.2, parking(access="private", opening_hours="ask")),
        node(7, 16.35, 48.2, parking(access="customers", opening_hours="Mo-Su 06:00-22:00")),
        node(8, 16.35, 48.2, parking(opening_hours="when it rains")),
        *(way(1, [1, 2, 3]), way(2, [3, 4, 1]), way(3, [5, 1, 5])),
        {"type": "relation", "id": 1, "members": members, "tags": parking(type="multipolygon", name="Market")},
    ]
    server.replies["POST"] = {"elements": elements}
    file = write_osm(tmp_path / "a.osm", elements)
    for sites in (download_sites(BOX, ["parking"]), sites_in_street_file(file, ["parking"])):
        hours = dict(sites.table[["site_id", "hours"]].to_numpy())
        assert hours == {"node/7": "Mo-Su 06:00-22:00", "node/8": "", "relation/1": ""}
        assert sites.table.loc[2, ["lon", "lat"]].tolist() == pytest.approx([16.351, 48.201], abs=1e-7)
        assert sites.reasons == {"is closed to the public": 1}
        assert any("1 of 3 sites cannot be read, such as node/8 'when it rains'" in note for note in sites.notes)
    assert 'nwr["amenity"="parking"]' in server.requests[0].query


def test_a_place_with_a_distant_island_and_a_ragged_coast(server):
    parts = [shapely.Point(16.35, 48.2).buffer(0.02, quad_segs=500), shapely.box(18, 40, 18.01, 40.01)]
    point, area = shapely.Point(0, 0), shapely.MultiPolygon(parts)
    server.replies["GET"] = [{"geojson": shapely.geometry.mapping(each)} for each in (point, area)]
    mainland = shapely.Point(16.35, 48.2)
    server.replies["POST"] = lambda query: {"elements": TOWN if polygons(query).covers(mainland) else []}
    assert rides(download_streets("Island town", MOPED)) == "<>"
    _, request = server.requests
    asked = polygons(request.query)
    assert asked.covers(area) and asked.area < 1.5 * area.area and len(request.query) < 5000


def test_the_cache_is_used_until_it_is_damaged_or_old(server):
    def requests_after_download():
        assert rides(download_streets(BOX, MOPED)) == "<>"
        return len(server.requests)

    assert [requests_after_download(), requests_after_download()] == [1, 1]
    (cached,) = (home() / "downloads").iterdir()
    cached.write_bytes(cached.read_bytes()[:50])
    assert [requests_after_download(), requests_after_download()] == [2, 2]
    other = cached.with_name("other.json")
    other.touch()
    for path in (cached, other):
        os.utime(path, (time.time() - 8 * 24 * 3600,) * 2)
    assert [requests_after_download(), requests_after_download(), other.exists()] == [3, 3, False]


@pytest.mark.parametrize(
    ("status", "reply", "message"),
    [
        (429, {}, "busy"),
        (504, {}, "busy"),
        (406, {}, "blocked this request .406., and repeating it will not help"),
        (500, {}, "no usable reply"),
        (200, ["portal"], "no usable reply"),
        (200, {"elements": [node(1, "east", 48)]}, "no usable reply"),
        ("silent", {}, "did not answer within 0.3 s"),
        ("trickling", {}, "did not answer within 0.3 s"),
        (200, {"elements": []}, "nothing of that kind"),
        (200, {"elements": TOWN, "remark": "runtime error: Query timed out"}, "only part"),
    ],
)
def test_a_bad_reply_gives_a_message_and_does_not_spoil_the_next_try(server, monkeypatch, status, reply, message):
    monkeypatch.setenv("BEXSP_DOWNLOAD_SECONDS", "0.3" if isinstance(status, str) else "20")
    server.status, server.replies["POST"] = status, reply
    with pytest.raises(InputError, match=message):
        download_streets(BOX, MOPED)
    monkeypatch.setenv("BEXSP_DOWNLOAD_SECONDS", "20")
    server.status, server.replies["POST"] = 200, {"elements": TOWN}
    assert rides(download_streets(BOX, MOPED)) == "<>"


def test_the_time_limit_is_for_the_server_alone(server, monkeypatch):
    extract = download.extract_streets
    monkeypatch.setattr(download, "extract_streets", lambda *given: time.sleep(3.1) or extract(*given))
    monkeypatch.setenv("BEXSP_DOWNLOAD_SECONDS", "3")
    assert rides(download_streets(BOX, MOPED)) == "<>"


def test_requests_name_the_application_and_pause(server, monkeypatch):
    monkeypatch.setattr(servers, "PAUSE_SECONDS", 0.2)
    monkeypatch.setattr(servers, "REFUSED_PAUSE_SECONDS", 0.5)
    said, server.status = [], 429
    with pytest.raises(InputError, match="busy"):
        download_streets(BOX, MOPED)
    server.status = 200
    download_streets(BOX, MOPED, said.append)
    download_streets(BOX, KICK)
    assert (np.diff([request.at for request in server.requests]) >= [0.5, 0.2]).all()
    assert all(request.agent.startswith("bexsp") for request in server.requests)
    assert said[0] == "Downloading the streets"


def test_an_unknown_place_a_huge_area_and_no_connection(server, monkeypatch):
    with pytest.raises(InputError, match="knows no area"):
        download_streets("Atlantis", MOPED)
    with pytest.raises(InputError, match="square km"):
        download_streets(Box(10, 45, 12, 47), MOPED)
    assert len(server.requests) == 1
    monkeypatch.setenv("BEXSP_OVERPASS_URL", f"http://127.0.0.1:{free_port()}")
    with pytest.raises(InputError, match="offline"):
        download_streets(BOX, MOPED)


def test_the_streets_and_their_map_carry_the_credit(server):
    streets = download_streets(BOX, MOPED)
    page = standalone_map(Drawing(streets)).get_root().render()
    assert "ODbL" in streets.notes[-1]
    assert '<a href="https://www.openstreetmap.org/copyright"' in page and "ODbL" in page
