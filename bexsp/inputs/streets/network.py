"""The street network: directed edges between corners that can all reach each other."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Literal

import numpy as np
import pandas as pd
import shapely
from pydantic import Field
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from bexsp.arrays import Floats, Ints
from bexsp.errors import InputError
from bexsp.inputs import limits
from bexsp.inputs.coordinates import METRES_PER_DEGREE, Box
from bexsp.inputs.report import WARNING
from bexsp.settings import Settings

OFF_STREETS = "m from the streets"  # ends the reason for setting a site or a trip aside
AND = " & "  # between the names of two streets that cross
#: The columns of street lines that a planner can choose.
STREET_MEANINGS = {"street_oneway": "One-way column", "street_class": "Road class column", "street_name": "Name column"}
_MOST_STREETS = 10  # that are compared to name a corner
_MOSTLY_JOINED = 2 / 3  # of the nodes; a largest part with fewer is doubted


class StreetRules(Settings):
    vehicle: Literal["moped", "kick scooter"] = Field(
        default="moped", title="Vehicle", description="A moped keeps to roads. A kick scooter also uses cycleways."
    )
    motorways: bool = Field(
        default=False, title="Allow motorways", description="Most scooters may not use motorways, so they are left out."
    )
    # These two apply to streets that come as lines. `columns` is by STREET_MEANINGS, and "" says that there is none.
    layer: str | None = None
    columns: dict[str, str] = {}  # noqa: RUF012


@dataclass(frozen=True, eq=False)
class Streets:
    """`nodes` has lon, lat, name, and `crossing`, which says that the name is of two streets. `edges` has start, end,
    metres, speed_limit, and `bends`, the longitudes and latitudes between its ends, for drawing."""

    nodes: pd.DataFrame
    edges: pd.DataFrame
    notes: tuple[str, ...] = ()

    @cached_property
    def bounds(self) -> Box:
        return Box.around(self.nodes["lon"].to_numpy(), self.nodes["lat"].to_numpy())

    @cached_property
    def metres(self) -> Floats:
        return self.bounds.to_metres(self.nodes["lon"].to_numpy(), self.nodes["lat"].to_numpy())

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.metres)

    @cached_property
    def lines(self) -> np.ndarray:
        """Each edge's course as a shapely line, in the coordinates of `metres`."""
        bends = self.edges["bends"].tolist()
        sizes = np.array([len(inner) // 2 + 2 for inner in bends])
        last = np.cumsum(sizes) - 1
        first = last - sizes + 1
        points, inner = np.empty((sizes.sum(), 2)), np.ones(sizes.sum(), bool)
        inner[first] = inner[last] = False
        points[first], points[last] = (self.metres[self.edges[end].to_numpy()] for end in ("start", "end"))
        points[inner] = self.bounds.to_metres(*np.concatenate(bends).reshape(-1, 2).T)
        return np.asarray(shapely.linestrings(points, indices=np.repeat(np.arange(len(sizes)), sizes)))

    @cached_property
    def line_tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.lines)

    def to_degrees(self, points: Floats) -> Floats:
        """[point, (lon, lat)] of points in the coordinates of `metres`."""
        return to_degrees(self.bounds, points)

    def snap(self, lon: Floats, lat: Floats, within: float) -> Ints:
        """The nearest node to each point, or -1 if every street is more than `within` metres away."""
        points = self.bounds.to_metres(lon, lat)
        _, node = self._tree.query(points, distance_upper_bound=within, workers=-1)
        far = np.flatnonzero(node == len(self.nodes))
        node[far] = -1
        if len(far):
            near, _ = self.line_tree.query(shapely.points(points[far]), predicate="dwithin", distance=within)
            between_corners = far[np.unique(near)]
            node[between_corners] = self._tree.query(points[between_corners])[1]
        return np.asarray(node)

    def graph(self, speed: float | None = None) -> sparse.csr_array:
        """Edge lengths in metres or, given a speed in km/h, travel times in seconds."""
        edges = self.edges
        cost = edges["metres"] if speed is None else 3.6 * edges["metres"] / np.minimum(edges["speed_limit"], speed)
        best = cost.clip(lower=1e-3).groupby([edges["start"], edges["end"]]).min()  # of parallel edges
        ends = tuple(best.index.get_level_values(level).to_numpy(np.int32) for level in (0, 1))
        return sparse.csr_array((best.to_numpy(), ends), shape=(len(self.nodes),) * 2)


def to_degrees(area: Box, points: Floats) -> Floats:
    """The inverse of `area.to_metres`: [point, (lon, lat)]."""
    middle = np.array([area.west + area.east, area.south + area.north]) / 2
    return np.asarray(middle + points / METRES_PER_DEGREE / [np.cos(np.radians(middle[1])), 1])


def far_from_streets(what: str, lon: Floats, lat: Floats, streets: Streets, within: float) -> str:
    """The message for sites or trips of which none lies near a street."""
    middle = Box.around(np.median(lon, keepdims=True), np.median(lat, keepdims=True))
    return (
        f"No {what} lies within {within:g} m of the streets. The {what}s are near {middle}, and the streets "
        f"near {streets.bounds}. Load files of the same city, or check the coordinate columns."
    )


def refuse_many_nodes(count: int) -> None:
    limits.refuse_beyond(limits.NODES, count, "The network has {} nodes", "Cut it down to your city.")


def connected_streets(lon: Floats, lat: Floats, edges: pd.DataFrame, label: str, notes: list[str]) -> Streets:
    """Keep the largest part in which every node can reach every other. `edges` also has a `name`."""
    refuse_many_nodes(len(lon))
    edges = edges[edges["start"] != edges["end"]]
    if edges.empty:
        raise InputError(f"{label} has no street that the vehicle may use. Choose a larger area or another vehicle.")
    links = sparse.coo_array((np.ones(len(edges)), (edges["start"], edges["end"])), shape=(len(lon),) * 2)
    _, part = connected_components(links, connection="strong")
    kept = part == np.bincount(part).argmax()
    if kept.sum() < 2:
        raise InputError(f"In {label} no street leads back to where it began. Check the edges' directions.")
    if not kept.all():
        notes = [*notes, f"{(~kept).sum():,} of {len(kept):,} nodes are cut off from the rest and were left out."]
    share = kept.sum() / len(np.union1d(edges["start"], edges["end"]))  # of the nodes on usable streets
    if share < _MOSTLY_JOINED:
        notes.append(
            f"{WARNING}Only {share:.0%} of the nodes in {label} can all reach each other, and the rest are not "
            "used. If the map lacks a district, check that its streets meet the others and that one-way streets "
            "point the right way, or load a larger area."
        )
    number = np.cumsum(kept) - 1
    edges = edges[kept[edges["start"]] & kept[edges["end"]]]
    edges = edges.assign(start=number[edges["start"]], end=number[edges["end"]]).reset_index(drop=True)
    lon, lat = lon[kept], lat[kept]
    names = _corner_streets(edges, Box.around(lon, lat).to_metres(lon, lat))
    nodes = pd.DataFrame({"lon": lon, "lat": lat, "name": [AND.join(each) for each in names]})
    nodes["crossing"] = [len(each) > 1 for each in names]
    return Streets(nodes, edges.drop(columns="name"), tuple(notes))


def _corner_streets(edges: pd.DataFrame, points: Floats) -> list[tuple[str, ...]]:
    """The names of each node's streets, in alphabetical order; of over two, the pair nearest to a right angle.

    So a street that changes its name at the corner is not paired with itself.
    """
    east, north = (points[edges["end"]] - points[edges["start"]]).T
    bearings: list[dict[str, float]] = [{} for _ in points]
    columns = (edges["start"], edges["end"], edges["name"], np.arctan2(north, east))
    for start, end, name, bearing in zip(*(column.tolist() for column in columns), strict=True):
        if name := " ".join(name.split()):
            bearings[start][name] = bearings[end][name] = bearing

    def squarest(streets: dict[str, float]) -> tuple[str, ...]:
        pairs = combinations(sorted(streets)[:_MOST_STREETS], 2)
        return max(pairs, key=lambda pair: round(abs(math.sin(streets[pair[0]] - streets[pair[1]])), 1))

    return [squarest(streets) if len(streets) > 1 else tuple(streets) for streets in bearings]
