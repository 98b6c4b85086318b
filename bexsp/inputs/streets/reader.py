"""Open a street file of any kind."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from bexsp.errors import InputError
from bexsp.inputs.archives import Source, unpacked
from bexsp.inputs.report import Records
from bexsp.inputs.streets.extracts import is_extract, read_extract, read_extract_sites
from bexsp.inputs.streets.graphs import read_graphml
from bexsp.inputs.streets.network import StreetRules, Streets


def read_streets(file: Source | Path | str, *, rules: StreetRules | None = None, crs: str | None = None) -> Streets:
    """Read GraphML or an OpenStreetMap extract, packed or not."""
    rules = rules or StreetRules()
    with unpacked(Source.of(file)) as (source, *_):
        head = source.head()
        if b"<graphml" in head.replace(b"\0", b""):
            return read_graphml(source, rules, crs)
        if is_extract(head):
            return read_extract(source, rules)
    raise InputError(f"{source.name} is no street network. Give a .graphml, .osm, .osm.bz2 or .osm.pbf file.")


def sites_in_street_file(file: Source | Path | str, kinds: Sequence[str]) -> Records | None:
    """Sites of the given kinds, or None if the file is no OpenStreetMap extract."""
    with unpacked(Source.of(file)) as (source, *_):
        return read_extract_sites(source, kinds) if is_extract(source.head()) else None
