"""Addresses, in the form of the nearest crossing of two named streets."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from bexsp.arrays import Floats, Ints
from bexsp.inputs.streets.network import AND, Streets

_IN_SIGHT = 300  # metres; an address states the distance to a crossing that is farther


def addresses(streets: Streets, lon: Floats, lat: Floats) -> list[str]:
    """Each point's nearest crossing, such as "Broadway & West 42nd Street". Blank if no two named streets meet."""
    crossings = _crossings(streets)
    if not len(crossings):
        return [""] * len(lon)
    metres, nearest = cKDTree(streets.metres[crossings]).query(streets.bounds.to_metres(lon, lat))
    names = streets.nodes["name"].to_numpy()[crossings[nearest]]
    return [
        name if away <= _IN_SIGHT else f"{round(away, -1):,.0f} m from {name}"
        for name, away in zip(names, metres, strict=True)
    ]


def corner_names(streets: Streets, nodes: Ints) -> list[str]:
    """For each node its own crossing, or else the nearest, or else its one street. Blank if there is none."""
    corners = streets.nodes.iloc[nodes]
    nearest = addresses(streets, corners["lon"].to_numpy(), corners["lat"].to_numpy())
    are_crossings = np.isin(nodes, _crossings(streets))
    return [
        own if is_crossing or not address else address if " m from " in address else f"Near {address}"
        for own, address, is_crossing in zip(corners.get("name", nearest), nearest, are_crossings, strict=True)
    ]


def _crossings(streets: Streets) -> Ints:
    """Saved streets may lack the column `crossing`, and even the names."""
    nodes = streets.nodes
    if "crossing" in nodes:
        return np.flatnonzero(nodes["crossing"])
    return np.flatnonzero([AND in str(name) for name in nodes.get("name", ())])
