"""The street network: directed edges between corners that can all reach each other."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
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
from bexsp.settings import Settings

OFF_STREETS = "m from the streets"  # ends the reason for setting a site or a trip aside


class StreetRules(Settings):
    vehicle: Literal["moped", "kick scooter"] = Field(
        default="moped", title="Vehicle", description="A moped keeps to roads. A kick scooter also uses cycleways."
    )
    motorways: bool = Field(
        default=False, title="Allow motorways", description="Most scooters may not use motorways, so they are left out."
    )


@dataclass(frozen=True, eq=False)
class Streets:
    """`nodes` has lon, lat and name. `edges` has start, end, metres, speed_limit, and `bends`, the
    longitudes and latitudes between its ends, for drawing."""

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
        west, south, east, north = self.bounds
        middle = np.array([west + east, south + north]) / 2
        return np.asarray(middle + points / METRES_PER_DEGREE / [np.cos(np.radians(middle[1])), 1])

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
    number = np.cumsum(kept) - 1
    edges = edges[kept[edges["start"]] & kept[edges["end"]]]
    edges = edges.assign(start=number[edges["start"]], end=number[edges["end"]]).reset_index(drop=True)
    nodes = pd.DataFrame({"lon": lon[kept], "lat": lat[kept], "name": _corner_names(edges, int(kept.sum()))})
    return Streets(nodes, edges.drop(columns="name"), tuple(notes))


def _corner_names(edges: pd.DataFrame, count: int) -> list[str]:
    streets: list[set[str]] = [set() for _ in range(count)]
    for start, end, name in zip(edges["start"].tolist(), edges["end"].tolist(), edges["name"].tolist(), strict=True):
        if name:
            streets[start].add(name)
            streets[end].add(name)
    return [" & ".join(sorted(names)[:2]) for names in streets]
