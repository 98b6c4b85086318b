"""OpenStreetMap's data in one form, whether it comes from a file or from a server."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

CREDIT = "(c) OpenStreetMap contributors, ODbL (openstreetmap.org/copyright)."
Locations = dict[int, tuple[float, float]]


class Element(NamedTuple):
    """A node, way or relation. `parts` are the ids of a way's nodes, or of a relation's outer ways."""

    kind: str
    id: int
    tags: Mapping[str, str]
    parts: Sequence[int]


class OsmData(Protocol):
    """Nothing that is marked as deleted is passed on."""

    name: str

    def tagged(self, kinds: Collection[str], keys: Collection[str]) -> Iterator[Element]:
        """The elements of these kinds that have any of these keys."""

    def way_nodes(self, ways: set[int]) -> dict[int, Sequence[int]]:
        """The nodes of those of these ways that are present."""

    def locations(self, nodes: set[int]) -> Locations:
        """The longitude and latitude of those of these nodes that have a valid position."""


def is_outer_way(kind: str, role: str) -> bool:
    """Whether a relation's member is part of its outline."""
    return kind in ("way", "w") and role != "inner"


def says_partial(remark: str) -> bool:
    """Whether an Overpass server's remark says that it gave up before the end."""
    return bool(re.search("error|timed out|out of memory", remark, re.IGNORECASE))


class Reply:
    """The `elements` of an Overpass reply. Any other shape raises a KeyError, TypeError or ValueError."""

    name = "The download"

    def __init__(self, elements: Sequence[Mapping[str, Any]]) -> None:
        self._tagged: list[Element] = []
        self._ways: dict[int, Sequence[int]] = {}
        self._where: Locations = {}
        for item in elements:
            kind, number, parts = item["type"], int(item["id"]), []
            if item.get("visible") is False:
                continue
            if kind == "node":
                lon, lat = float(item["lon"]), float(item["lat"])
                if abs(lon) <= 180 and abs(lat) <= 90:
                    self._where[number] = lon, lat
            elif kind == "way":
                parts = self._ways[number] = [int(node) for node in item["nodes"]]
            elif kind == "relation":
                parts = [int(m["ref"]) for m in item["members"] if is_outer_way(m["type"], m.get("role", ""))]
            if tags := dict(item.get("tags") or {}):
                self._tagged.append(Element(kind, number, {key: str(value) for key, value in tags.items()}, parts))

    def tagged(self, kinds: Collection[str], keys: Collection[str]) -> Iterator[Element]:
        return (item for item in self._tagged if item.kind in kinds and any(key in item.tags for key in keys))

    def way_nodes(self, ways: set[int]) -> dict[int, Sequence[int]]:
        return {way: self._ways[way] for way in ways if way in self._ways}

    def locations(self, nodes: set[int]) -> Locations:
        return {node: self._where[node] for node in nodes if node in self._where}
