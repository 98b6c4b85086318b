"""Open an OpenStreetMap extract, in XML or PBF."""

from __future__ import annotations

import mmap
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any
from xml.parsers import expat

import osmium

from bexsp.errors import InputError
from bexsp.inputs.archives import Source
from bexsp.inputs.streets.elements import Element, Locations, is_outer_way, says_partial

_BITS = {"node": osmium.osm.NODE, "way": osmium.osm.WAY, "relation": osmium.osm.RELATION}
_KINDS = {"n": "node", "w": "way", "r": "relation"}
_MARKS = (
    rb"<remark",
    rb"""action\s*=\s*["']delete""",
    rb"""visible\s*=\s*["']false""",
    rb""" l(?:at|on)=["'][-\d.]*+[eE]""",  # osmium can read a huge exponent as 0 degrees
)
_DAMAGE = (RuntimeError, ValueError, IndexError, OverflowError, osmium.InvalidLocationError, expat.ExpatError)


def is_extract(head: bytes) -> bool:
    """Whether a file that starts with these bytes is OpenStreetMap's XML or PBF."""
    return _is_pbf(head) or b"<osm" in head


def _is_pbf(head: bytes) -> bool:
    return b"OSMHeader" in head[:40]


class OsmFile:
    """Each question is a pass over the file, so the order of its elements does not matter.

    None uses osmium's IdFilter, whose memory grows with the spread of the ids, to gigabytes for a small file.
    """

    def __init__(self, source: Source) -> None:
        self.name = source.name
        pbf = _is_pbf(source.head())
        self._file = osmium.io.File(str(source.path), "pbf" if pbf else "osm")
        with self._reading():
            self._deleted = set() if pbf else _read_marks(source)

    def tagged(self, kinds: Collection[str], keys: Collection[str]) -> Iterator[Element]:
        with self._reading():
            for item in self._present(kinds, osmium.filter.KeyFilter(*keys)):
                tags = {tag.k: tag.v for tag in item.tags}
                yield Element(_KINDS[item.type_str()], item.id, tags, _parts(item))

    def way_nodes(self, ways: set[int]) -> dict[int, Sequence[int]]:
        with self._reading():
            return {way.id: _parts(way) for way in self._present(["way"]) if way.id in ways} if ways else {}

    def locations(self, nodes: set[int]) -> Locations:
        nodes = nodes - {number for kind, number in self._deleted if kind == "node"}
        with self._reading():
            if min(nodes, default=0) < 0:  # an editor's new nodes, which osmium's index cannot hold
                found = ((node.id, node.location) for node in self._present(["node"]) if node.id in nodes)
                return {node: (at.lon, at.lat) for node, at in found if at.valid()}
            return {node: (at.lon, at.lat) for node, at in self._look_up(nodes) if at.valid()}

    def _look_up(self, nodes: set[int]) -> Iterator[tuple[int, Any]]:
        """Through an index that takes 16 bytes for each node in the file."""
        index = osmium.index.create_map("flex_mem")
        indexer = osmium.NodeLocationsForWays(index)
        with osmium.io.Reader(self._file, osmium.osm.NODE) as reader:
            osmium.apply(reader, indexer)
        # The index is sorted, as a look-up needs, only when a way passes.
        with osmium.io.Reader(osmium.io.FileBuffer(b"w1\n", "opl")) as reader:
            osmium.apply(reader, indexer)
        for node in nodes:
            with suppress(KeyError):
                yield node, index.get(node)

    def _present(self, kinds: Collection[str], *filters: Any) -> Iterator[Any]:
        bits = osmium.osm.NOTHING
        for kind in kinds:
            bits |= _BITS[kind]
        processor = osmium.FileProcessor(self._file, bits)
        for each in filters:
            processor.with_filter(each)
        for item in processor:
            if item.visible and not (self._deleted and (_KINDS[item.type_str()], item.id) in self._deleted):
                yield item

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(f"{self.name} is a damaged OpenStreetMap file ({error}). Download it again.") from None


def _parts(item: Any) -> list[int]:
    if item.is_way():
        return [node.ref for node in item.nodes]
    if item.is_relation():
        return [member.ref for member in item.members if is_outer_way(member.type, member.role)]
    return []


def _read_marks(source: Source) -> set[tuple[str, int]]:
    """What osmium misses in XML: return the elements marked as deleted, and refuse a partial or garbled file."""
    deleted: set[tuple[str, int]] = set()
    remarks: list[str] = []
    parser = expat.ParserCreate()

    def start(kind: str, attributes: dict[str, str]) -> None:
        parser.CharacterDataHandler = remarks.append if kind == "remark" else None
        if kind in _BITS and (attributes.get("action") == "delete" or attributes.get("visible") == "false"):
            deleted.add((kind, int(attributes.get("id", ""))))
        elif kind == "node" and any(abs(float(attributes.get(axis, 0))) > 360 for axis in ("lon", "lat")):
            raise ValueError(f"node {attributes.get('id')} has an impossible coordinate")

    parser.StartElementHandler = start
    with source.path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        if any(re.search(mark, content) for mark in _MARKS):  # few files have any, and parsing is slow
            parser.ParseFile(file)
    if says_partial(remark := " ".join("".join(remarks).split())):
        raise InputError(
            f"{source.name} holds only part of its area: the server that made it stopped with '{remark[:200]}'. "
            "Export it again, for a smaller area or with a longer time-out."
        )
    return deleted
