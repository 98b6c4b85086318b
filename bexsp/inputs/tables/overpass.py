"""The elements of a raw Overpass reply, each with one longitude and latitude."""

from __future__ import annotations

from typing import Any

import shapely

from bexsp.inputs.report import WARNING

Element = dict[str, Any]

_KINDS = ("node", "way", "relation", "area", "count")
_PARTS = ("center", "bounds", "geometry", "nodes", "members")  # what the position is worked out from
_LEAST_RING = 4  # points


def holds_elements(records: list[Element]) -> bool:
    """Whether these are OpenStreetMap's elements."""
    return all(record.get("type") in _KINDS and isinstance(record.get("id"), int) for record in records)


def placed_elements(elements: list[Element], remark: object) -> tuple[list[Element], tuple[str, ...]]:
    """The elements that were asked for, and notes. Those without tags that only outline another are no rows."""
    known: dict[tuple[str, int], Element] = {}
    for element in elements:  # "out body; >; out skel;" gives some twice
        key = (element["type"], element["id"])
        known[key] = element | known.get(key, {})
    parts = {key for element in known.values() for key in _references(element)}
    wanted = [each for key, each in known.items() if key[0] != "count" and (each.get("tags") or key not in parts)]
    rows = [
        {name: value for name, value in element.items() if name not in _PARTS}
        | {"id": f"{element['type']}/{element['id']}"}  # a node and a way may share a number
        | _middle(element, known)
        for element in wanted
    ]
    notes = []
    if outlining := sum(not known[key].get("tags") for key in parts & known.keys()):
        notes.append(f"{outlining:,} elements without tags only outline others, and are not rows of their own.")
    if any("lat" not in row for row in rows):
        notes.append("Some ways or relations come without a position. End the Overpass query with 'out center;'.")
    if remark:
        notes.append(f"{WARNING}Overpass remarks '{remark}', so the list may be incomplete. Run the query again.")
    return rows, tuple(notes)


def _listed(element: Element, key: str) -> list[Any]:
    return found if isinstance(found := element.get(key), list) else []


def _references(element: Element) -> list[tuple[str, int]]:
    nodes = [("node", number) for number in _listed(element, "nodes")]
    members = [(each.get("type"), each.get("ref")) for each in _listed(element, "members") if isinstance(each, dict)]
    return [(kind, number) for kind, number in nodes + members if isinstance(kind, str) and isinstance(number, int)]


def _middle(element: Element, known: dict[tuple[str, int], Element]) -> dict[str, float]:
    if points := _own_point(element) or _own_point(element.get("center")) or _outline(element, known):
        closed = element["type"] == "way" and len(points) >= _LEAST_RING and points[0] == points[-1]
        middle = (shapely.Polygon(points) if closed else shapely.MultiPoint(points).envelope).centroid
        return {"lat": middle.y, "lon": middle.x}
    match element.get("bounds"):
        case {"minlat": float(south), "minlon": float(west), "maxlat": float(north), "maxlon": float(east)}:
            return {"lat": (south + north) / 2, "lon": (west + east) / 2}
    return {}


def _own_point(value: Any) -> list[tuple[float, float]]:
    match value:
        case {"lon": float(lon) | int(lon), "lat": float(lat) | int(lat)}:
            return [(lon, lat)]
    return []


def _outline(element: Element, known: dict[tuple[str, int], Element]) -> list[tuple[float, float]]:
    """The points that "out geom" puts in the element, or else those of the elements that it refers to."""
    members = [each for each in _listed(element, "members") if isinstance(each, dict)]
    inline = [each for holder in (element, *members) for each in (holder, *_listed(holder, "geometry"))]
    if points := [point for each in inline for point in _own_point(each)]:
        return points
    parts = [known[key] for key in _references(element) if key in known]
    parts += [known[key] for part in parts if part["type"] == "way" for key in _references(part) if key in known]
    return [point for part in parts for point in _own_point(part)]
