"""Synthetic OpenStreetMap data, as a file and from a stand-in for the servers on loopback."""

import json
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qs
from xml.etree import ElementTree

from bexsp.inputs.coordinates import Box

BOX = Box(16.34, 48.19, 16.36, 48.21)


def node(number, lon, lat, tags=None, **more):
    return {"type": "node", "id": number, "lon": lon, "lat": lat, "tags": tags or {}, **more}


def way(number, nodes, tags=None, **more):
    return {"type": "way", "id": number, "nodes": nodes, "tags": tags or {}, **more}


def triangle(tags, **more):
    """Corners 1, 2 and 3, from west to east. Plain streets join 1 to 2 and 2 to 3; the way from 1 to 3 has `tags`."""
    corners = [node(1, 16.350, 48.200), node(2, 16.351, 48.201), node(3, 16.352, 48.200)]
    plain = {"highway": "residential"}
    return [*corners, way(1, [1, 2], plain), way(2, [2, 3], plain), way(3, [1, 3], tags, **more)]


def rides(streets):
    """The directions in which the triangle's tagged way is ridden: '>' for 1 to 3 and '<' for 3 to 1."""
    lon = streets.nodes["lon"].round(3).tolist()
    pairs = {(lon[start], lon[end]) for start, end in streets.edges[["start", "end"]].to_numpy()}
    return "<" * ((16.352, 16.35) in pairs) + ">" * ((16.35, 16.352) in pairs)


def write_osm(path, elements, remark=None):
    root = ElementTree.Element("osm", version="0.6")
    for item in elements:
        plain = {key: str(value) for key, value in item.items() if key not in ("type", "tags", "nodes", "members")}
        element = ElementTree.SubElement(root, item["type"], plain)
        for ref in item.get("nodes", ()):
            ElementTree.SubElement(element, "nd", ref=str(ref))
        for member in item.get("members", ()):
            ElementTree.SubElement(element, "member", {key: str(value) for key, value in member.items()})
        for key, value in item["tags"].items():
            ElementTree.SubElement(element, "tag", k=key, v=value)
    if remark:
        ElementTree.SubElement(root, "remark").text = remark
    ElementTree.ElementTree(root).write(path, encoding="utf-8")
    return path


class _Handler(BaseHTTPRequestHandler):
    def reply(self):
        server = self.server
        query = parse_qs(self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()).get("data", [""])[0]
        server.requests.append(SimpleNamespace(at=time.monotonic(), agent=self.headers["User-Agent"], query=query))
        status = server.status
        if status == "silent":
            server.closing.wait(20)
            return
        self.send_response(200 if status == "trickling" else status)
        self.end_headers()
        while status == "trickling" and not server.closing.wait(0.05):
            self.wfile.write(b" ")
        reply = server.replies[self.command]
        self.wfile.write(json.dumps(reply(query) if callable(reply) else reply).encode())

    do_GET = do_POST = reply

    def log_message(self, *_):
        pass


@contextmanager
def osm_server(monkeypatch, elements):
    """Stands in for Nominatim (GET) and Overpass (POST). A reply is JSON, or a function from the query to JSON."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
    server.status, server.requests, server.closing = 200, [], threading.Event()
    server.replies = {"GET": [], "POST": {"elements": elements}}
    for name in ("BEXSP_NOMINATIM_URL", "BEXSP_OVERPASS_URL"):
        monkeypatch.setenv(name, f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    try:
        yield server
    finally:
        server.closing.set()
        server.shutdown()
        server.server_close()
