"""The straight pieces of the waiting and charging curves, for the MILPs with queues."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bexsp.arrays import Floats
from bexsp.routing.model import RoutingProblem
from bexsp.routing.queues.data import TimedQueues

_SAME_SLOPE = 1e-12


class Piece(NamedTuple):
    """The curve is `value` at `start`, and goes straight on for `width`."""

    start: float
    width: float
    value: float
    slope: float


def timed_queues(problem: RoutingProblem) -> TimedQueues | None:
    """The problem's queues by time of day, if they count."""
    return problem.queues if problem.variant == "queues" and isinstance(problem.queues, TimedQueues) else None


def pieces(points: Floats, values: Floats, low: float, high: float) -> list[Piece]:
    """The fewest pieces, and one at least, that cover `low` to `high`. A curve is level beyond its ends."""
    slopes = [0.0, *(np.diff(values) / np.diff(points)).tolist(), 0.0]
    corners = [low, *(point for point in points.tolist() if low < point < high), max(low, high)]
    found: list[Piece] = []
    for start, end in pairwise(corners):
        slope = slopes[int(np.searchsorted(points, start, side="right"))]
        if found and abs(slope - found[-1].slope) <= _SAME_SLOPE:
            found[-1] = found[-1]._replace(width=end - found[-1].start)
        else:
            found.append(Piece(start, end - start, float(np.interp(start, points, values)), slope))
    return found
