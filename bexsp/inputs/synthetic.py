"""Stand-ins for a planner who lacks sites or trips."""

from __future__ import annotations

import numpy as np
import pandas as pd

from bexsp.errors import InputError
from bexsp.inputs import limits
from bexsp.inputs.report import Records
from bexsp.inputs.sites.reader import make_sites
from bexsp.inputs.streets.addresses import corner_names
from bexsp.inputs.streets.network import Streets

SYNTHETIC = "Synthetic commuting demand, not observed trips. Use it to try the tool, not to decide."


def street_corners(streets: Streets, count: int) -> Records:
    """Junctions spread evenly: each is the farthest from those before it."""
    limits.refuse_beyond(limits.SITES, count, "That is {} sites", "Ask for fewer.")
    if count < 1:
        raise InputError("Ask for at least one street corner.")
    links = np.unique(np.sort(streets.edges[["start", "end"]].to_numpy(), axis=1), axis=0)
    corners = np.flatnonzero(np.bincount(links.ravel()) >= 3)
    corners = corners if len(corners) >= count else np.arange(len(streets.nodes))
    points = streets.metres[corners]
    chosen, distance = [], np.full(len(points), np.inf)
    for _ in range(min(count, len(points))):
        chosen.append(int(np.argmax(distance)))
        distance = np.minimum(distance, ((points - points[chosen[-1]]) ** 2).sum(axis=1))
    nodes = streets.nodes.iloc[corners[chosen]].reset_index(drop=True)
    ids = [f"corner-{i + 1}" for i in range(len(nodes))]
    names = [name or f"Street corner {i + 1}" for i, name in enumerate(corner_names(streets, corners[chosen]))]
    sites = make_sites("street corners", site_id=ids, name=names, lon=nodes["lon"], lat=nodes["lat"])
    return sites.noting("The sites are street corners spread over the map, not surveyed locations.")


def commuting_trips(streets: Streets, count: int, seed: int = 0) -> Records:
    """One day: out at about 08:00 and back at about 18:00, from homes anywhere to jobs near a few centres."""
    limits.refuse_beyond(
        1_000_000, count, "That is {} synthetic trips", "Ask for fewer, and raise the rides per record."
    )
    if count < 2:
        raise InputError("Ask for at least two synthetic trips.")
    rng, points, people = np.random.default_rng(seed), streets.metres, (count + 1) // 2
    radius = float(np.sqrt(points.var(axis=0).sum())) + 1
    centres = [points.mean(axis=0), *points[rng.integers(len(points), size=3)]]
    jobs = 0.05 + sum(np.exp(-((points - centre) ** 2).sum(axis=1) / (0.35 * radius) ** 2) for centre in centres)
    home = rng.integers(len(points), size=people)
    # Of a few jobs each, people take the one nearest to a usual scooter commute.
    offers = rng.choice(len(points), size=(people, 4), p=jobs / np.sum(jobs))
    length = np.linalg.norm(points[offers] - points[home, None], axis=2)
    work = offers[np.arange(people), np.abs(length - rng.lognormal(np.log(4000), 0.5, (people, 1))).argmin(axis=1)]
    start, end = np.append(home, work)[:count], np.append(work, home)[:count]
    hour = np.append(rng.normal(8, 1, people), rng.normal(18, 2, people))[:count]
    lon, lat = streets.nodes["lon"].to_numpy(), streets.nodes["lat"].to_numpy()
    table = pd.DataFrame(
        {
            "file": np.int16(0),
            "row": np.arange(1, count + 1, dtype=np.int32),
            "origin_lon": lon[start],
            "origin_lat": lat[start],
            "destination_lon": lon[end],
            "destination_lat": lat[end],
            "day": np.int32(-1),
            "hour": (np.floor(hour) % 24).astype(np.int8),
            "order_unknown": False,
            "weight": 1.0,
            "batteries": np.int8(0),
        }
    )
    return Records(table, ("synthetic commuting demand",), notes=(SYNTHETIC,))
