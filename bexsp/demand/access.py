"""Where trips and sites join the streets: at a corner, or at a node put into the street between two."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
import shapely

from bexsp.arrays import Floats, Ints
from bexsp.inputs.streets.network import Streets

_NEAR_CORNER = 150  # metres; a trip's end goes to a corner this near, and not to a tunnel or bridge that passes by
_SPACING = 200  # metres, at most, between the nodes of a street that is over twice `_NEAR_CORNER` long
_MOST_ADDED = 50_000  # nodes; the spacing widens to keep to it
_AT_CORNER = 20  # metres along the street; such a site is reached from every street of the corner
_ON_CORNER = 1  # metres; no street can be much nearer than this corner
_SAME_STREET = 10  # metres between the middles of two edges that are the two directions of one street


@dataclass(frozen=True, eq=False)
class SiteAccess:
    """`streets` has a node for each site, and keeps the numbers of the other nodes. `metres` is from node to site."""

    streets: Streets
    node: Ints
    metres: Floats


@lru_cache(maxsize=2)
def with_midway_nodes(streets: Streets) -> Streets:
    """The same network with nodes along its long streets. The corners keep their numbers."""
    drawn = shapely.length(streets.lines)
    long = np.flatnonzero(drawn > 2 * _NEAR_CORNER)
    long = np.unique(_street_of(streets, long))
    spacing = max(_SPACING, drawn[long].sum() / _MOST_ADDED)
    cuts = np.ceil(drawn[long] / spacing).astype(int) - 1
    nth = np.arange(cuts.sum()) - np.repeat(np.cumsum(cuts) - cuts, cuts) + 1
    return _cut(streets, np.repeat(long, cuts), nth / np.repeat(cuts + 1, cuts))[0]


def place_trip_ends(streets: Streets, lon: Floats, lat: Floats, within: float) -> Ints:
    """Nodes of `with_midway_nodes(streets)`, or -1 for an end over `within` metres from every street."""
    node = streets.snap(lon, lat, within)
    away = np.hypot(*(streets.bounds.to_metres(lon, lat) - streets.metres[node]).T) > _NEAR_CORNER
    away &= node >= 0
    node[away] = with_midway_nodes(streets).snap(lon[away], lat[away], np.inf)
    return node


def site_access(streets: Streets, lon: Floats, lat: Floats) -> SiteAccess:
    """Join each site to the nearest point of the nearest street. The network is `with_midway_nodes(streets)`."""
    streets = with_midway_nodes(streets)
    points, node = streets.bounds.to_metres(lon, lat), streets.snap(lon, lat, np.inf)
    metres = np.hypot(*(points - streets.metres[node]).T)
    off = np.flatnonzero(metres > _ON_CORNER)
    if not len(off):
        return SiteAccess(streets, node, metres)
    spots = shapely.points(points[off])
    (_, nearest), metres[off] = streets.line_tree.query_nearest(spots, return_distance=True, all_matches=False)
    edge = _street_of(streets, nearest)
    along, drawn = shapely.line_locate_point(streets.lines[edge], spots), shapely.length(streets.lines[edge])
    node[off] = np.where(along < drawn / 2, *(streets.edges[end].to_numpy()[edge] for end in ("start", "end")))
    midway = np.minimum(along, drawn - along) > _AT_CORNER
    streets, node[off[midway]] = _cut(streets, edge[midway], along[midway] / drawn[midway])
    return SiteAccess(streets, node, metres)


def _twins(streets: Streets, edge: Ints) -> pd.DataFrame:
    """A row for each `asked` place in `edge` and each `twin`: an edge on the same street, either way, or itself."""
    ends = np.sort(streets.edges[["start", "end"]].to_numpy(np.int64), axis=1) @ [len(streets.nodes), 1]
    asked = pd.DataFrame({"ends": ends[edge], "asked": np.arange(len(edge))})
    both = asked.merge(pd.DataFrame({"ends": ends, "twin": np.arange(len(ends))}), on="ends")
    middles = [
        shapely.line_interpolate_point(streets.lines[edges], 0.5, normalized=True)
        for edges in (edge[both["asked"].to_numpy()], both["twin"].to_numpy())
    ]
    return both[shapely.distance(*middles) <= _SAME_STREET]


def _street_of(streets: Streets, edge: Ints) -> Ints:
    """For each edge, the one that stands for its street in both directions."""
    return np.asarray(_twins(streets, edge).groupby("asked")["twin"].min().to_numpy())


def _cut(streets: Streets, edge: Ints, share: Floats) -> tuple[Streets, Ints]:
    """Put a node at each `share` of the way along each `edge`, in both its directions. Also gives the new nodes."""
    if not len(edge):
        return streets, edge
    node, edges = len(streets.nodes) + np.arange(len(edge)), streets.edges
    start, end = edges["start"].to_numpy(), edges["end"].to_numpy()
    twins = _twins(streets, edge)
    asked, twin = twins["asked"].to_numpy(), twins["twin"].to_numpy()
    old = np.unique(twin)
    # Each edge that is cut becomes a chain of stops, from its start through its new nodes to its end.
    of_edge = np.concatenate([old, twin, old])
    at = np.where(start[twin] == start[edge[asked]], share[asked], 1 - share[asked])
    at = np.concatenate([np.zeros(len(old)), at, np.ones(len(old))])
    stop = np.concatenate([start[old], node[asked], end[old]])
    order = np.lexsort((at, of_edge))
    joined = np.diff(of_edge[order]) == 0
    tail, head = order[:-1][joined], order[1:][joined]
    pieces = edges.iloc[of_edge[tail]]
    pieces = pieces.assign(
        start=stop[tail],
        end=stop[head],
        metres=pieces["metres"].to_numpy() * (at[head] - at[tail]),
        bends=_bends_between(streets, of_edge[tail], at[tail], at[head]),
    )
    spots = shapely.line_interpolate_point(streets.lines[edge], share, normalized=True)
    lon, lat = streets.to_degrees(shapely.get_coordinates(spots)).T
    nodes = pd.concat([streets.nodes, pd.DataFrame({"lon": lon, "lat": lat, "name": ""})], ignore_index=True)
    edges = pd.concat([edges[~np.isin(np.arange(len(edges)), old)], pieces], ignore_index=True)
    return Streets(nodes, edges, streets.notes), node


def _bends_between(streets: Streets, edge: Ints, first: Floats, last: Floats) -> list[Floats]:
    """The bends of each edge that lie between two shares of its length."""
    points, piece = shapely.get_coordinates(streets.lines[edge], return_index=True)
    along = np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))
    begins, ends = np.diff(piece, prepend=-1) > 0, np.diff(piece, append=len(edge)) > 0
    along -= along[begins][piece]
    drawn = along[ends][piece]
    kept = ~begins & ~ends & (along > first[piece] * drawn) & (along < last[piece] * drawn)
    bends = streets.to_degrees(points[kept]).ravel()
    return np.split(bends, 2 * np.searchsorted(piece[kept], np.arange(1, len(edge))))
