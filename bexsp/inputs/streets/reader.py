"""Open a street file of any kind."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from bexsp.inputs.archives import Source, unpacked
from bexsp.inputs.report import Records
from bexsp.inputs.streets.extracts import extract_sites, extract_streets
from bexsp.inputs.streets.graphs import read_graphml
from bexsp.inputs.streets.line_files import read_lines
from bexsp.inputs.streets.network import StreetRules, Streets
from bexsp.inputs.streets.osm_files import OsmFile, is_extract


def read_streets(file: Source | Path | str, *, rules: StreetRules | None = None, crs: str | None = None) -> Streets:
    """Read GraphML, an OpenStreetMap extract or a layer of lines, packed or not."""
    rules, given = rules or StreetRules(), Source.of(file)
    with unpacked(given) as files:
        for source in files:
            head = source.head()
            if b"<graphml" in head.replace(b"\0", b""):
                return read_graphml(source, rules, crs)
            if is_extract(head):
                return extract_streets(OsmFile(source), rules)
        return read_lines(files, given.name, rules, crs)


def sites_in_street_file(file: Source | Path | str, kinds: Sequence[str]) -> Records | None:
    """Sites of the given kinds, or None if the file is no OpenStreetMap extract."""
    with unpacked(Source.of(file)) as (source, *_):
        return extract_sites(OsmFile(source), kinds) if is_extract(source.head()) else None
