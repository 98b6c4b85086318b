"""The fastest ways between street corners: their times, their lengths and their courses."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra

from bexsp.arrays import Floats, Ints
from bexsp.inputs.streets.network import Streets

_CELLS = 2_000_000  # sources times edges in one batch, which bounds the memory
_SECONDS, _METRES = 60, 1000  # of a minute, and of a kilometre
_SLACK = 1e-6  # seconds by which a search goes beyond the known time of its target


@dataclass(frozen=True, eq=False)
class Travel:
    """Between `corners`, which are sorted nodes of the streets. `km` is the length of the fastest way."""

    corners: Ints
    minutes: Floats  # [from, to]
    km: Floats  # [from, to]

    def at(self, corners: Ints | int) -> Ints:
        """Their rows in the tables."""
        return np.asarray(np.searchsorted(self.corners, corners))


class Driving:
    """A van on the streets, at its speed or the speed limit."""

    def __init__(self, streets: Streets, speed_kmh: float) -> None:
        edges = streets.edges
        seconds = edges["metres"] / np.minimum(edges["speed_limit"], speed_kmh)
        fastest = edges.loc[seconds.sort_values(kind="stable").index].drop_duplicates(["start", "end"])
        self._graph = streets.graph(speed_kmh)
        self._start, self._end, self._metres = (fastest[name].to_numpy() for name in ("start", "end", "metres"))
        self._bends = dict(
            zip(zip(self._start.tolist(), self._end.tolist(), strict=True), fastest["bends"], strict=True)
        )
        self._points = streets.nodes[["lon", "lat"]].to_numpy()

    def between(self, corners: Ints, advance: Callable[[float], None] = lambda _: None) -> Travel:
        """The tables for these corners, which may repeat."""
        corners = np.unique(corners)
        minutes, km = np.empty((2, len(corners), len(corners)))
        batch = max(_CELLS // len(self._start), 1)
        for first in range(0, len(corners), batch):
            advance(first / len(corners))
            rows = slice(first, first + batch)
            seconds, before = dijkstra(self._graph, indices=corners[rows], return_predecessors=True)
            minutes[rows] = seconds[:, corners] / _SECONDS
            km[rows] = self._lengths(before)[:, corners] / _METRES
        return Travel(corners, minutes, km)

    def course(self, origin: int, target: int, minutes: float) -> Floats:
        """Longitude, latitude, longitude, ... along the fastest way, which is known to take so many minutes."""
        _, before = dijkstra(self._graph, indices=origin, return_predecessors=True, limit=_SECONDS * minutes + _SLACK)
        backwards, here = [self._points[target]], target
        while here != origin:
            last = int(before[here])
            backwards += [self._bends[last, here], self._points[last]]
            here = last
        return np.concatenate(backwards[::-1], dtype=float)

    def _lengths(self, before: Ints) -> Floats:
        """[source, node] in metres, from each source's tree. Each pass doubles the stretch that is summed."""
        source, edge = np.nonzero(before[:, self._end] == self._start)
        row = source * before.shape[1]
        metres, above = np.zeros(before.size), np.arange(before.size)
        metres[row + self._end[edge]] = self._metres[edge]
        above[row + self._end[edge]] = row + self._start[edge]
        while (further := metres[above]).any() or (above[above] != above).any():
            metres, above = metres + further, above[above]
        return metres.reshape(before.shape)
