"""A download's streets as an OpenStreetMap file, which can be read again under another vehicle's rules."""

from __future__ import annotations

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import osmium
import shapely
from osmium.osm import mutable

from bexsp.inputs.streets.elements import OsmData

#: Saved projects know such a file by this name, so it can never change. It holds no sites.
KEPT_NAME = "Downloaded streets (bexsp).osm.pbf"


def streets_as_pbf(data: OsmData, outline: Any) -> bytes:
    """All streets with their tags. Points beyond `outline`, a shapely area, are left out, so the streets end there."""
    ways = {way.id: way for way in data.tagged(["way"], ["highway"])}
    where = data.locations({node for way in ways.values() for node in way.parts})
    nodes = sorted(where)
    inside = shapely.intersects_xy(outline, np.array([where[node] for node in nodes]).reshape(-1, 2))
    with TemporaryDirectory() as folder:
        path = Path(folder) / "streets.osm.pbf"
        with osmium.SimpleWriter(str(path)) as writer:
            for node, kept in zip(nodes, inside, strict=True):
                if kept:
                    writer.add_node(mutable.Node(id=node, location=where[node]))
            for number, way in sorted(ways.items()):
                writer.add_way(mutable.Way(id=number, nodes=list(way.parts), tags=dict(way.tags)))
        return path.read_bytes()
