"""Find where street lines meet, and cut them there into pieces from junction to junction.

Lines meet where they share a point, and where one ends on or just short of another. Lines that merely cross do not.
All coordinates are metres.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from bexsp.arrays import Flags, Floats, Ints

GAP = 2.0  # metres; a dead end this near another line was meant to reach it
_SAME_SPOT = 0.05  # metres
_HEADROOM = 3.0  # metres of height between points of which one passes over the other
_RARE = 0.01  # of the junctions


class Levels(NamedTuple):
    """For each line: `deck` is equal among lines on one level, such as the ground. `start` and `end` are the levels
    of its ends, or NaN."""

    deck: Ints
    start: Floats
    end: Floats


@dataclass(frozen=True, eq=False)
class Pieces:
    """Piece i is part of `line[i]`, and runs through `points[first[i] : last[i] + 1]` from one node to another.

    `spot` numbers the points: those that were joined have one number.
    """

    points: Floats
    spot: Ints
    line: Ints
    first: Ints
    last: Ints
    gaps_closed: int

    def bridges(self) -> int:
        """How many pairs of pieces cross without meeting."""
        start, end = self.spot[self.first], self.spot[self.last]
        _, once = np.unique(np.sort([start, end], axis=0), axis=1, return_index=True)
        courses = shapely.linestrings(self.points[self.point_numbers()], indices=self.piece_numbers())[once]
        one, other = once[shapely.STRtree(courses).query(courses, predicate="crosses")]
        apart = np.all([a[one] != b[other] for a in (start, end) for b in (start, end)], axis=0)
        return int((apart & (one < other)).sum())

    def piece_numbers(self) -> Ints:
        """The piece of each entry of `point_numbers`."""
        return np.repeat(np.arange(len(self.line)), self.last - self.first + 1)

    def point_numbers(self) -> Ints:
        """The points of all pieces, one piece after the other."""
        piece = self.piece_numbers()
        return np.asarray(self.first[piece] + np.arange(len(piece)) - np.searchsorted(piece, piece))


def cut_at_junctions(
    points: Floats, heights: Floats, line: Ints, levels: Levels, *, already_cut: bool, exact: bool
) -> Pieces:
    """`line` is each point's line, in rising order from 0.

    `already_cut` says that lines meet at their ends only, and `exact` that they meet only in points that both have.
    """
    vertices = _vertices(points, heights, line, levels)
    pairs = cKDTree(points).query_pairs(_SAME_SPOT, output_type="ndarray")
    one, other = (vertices.iloc[side] for side in pairs.T)
    ends = one["is_end"].to_numpy(int) + other["is_end"].to_numpy(int)
    # A bridge ends on the ground, so only the inner points of two decks are kept apart.
    meet = ends == 2 if already_cut else (ends > 0) | (one["deck"].to_numpy() == other["deck"].to_numpy())
    meet &= _on_one_level(one, other)
    if _is_cut_throughout(vertices, _groups(pairs[meet], len(points))):
        meet &= ends > 0
    pairs = pairs[meet]
    gaps = 0
    if not (already_cut or exact):
        vertices, links, gaps = _reach_other_lines(vertices, _groups(pairs, len(points)), levels)
        pairs = np.vstack([pairs, links])
    vertices = vertices.assign(spot=_groups(pairs, len(vertices))).sort_values(["line", "along"], kind="stable")
    spot, line = vertices["spot"].to_numpy(), vertices["line"].to_numpy()
    is_node = (_neighbours(spot, line) > 2) | (np.bincount(spot, vertices["is_end"]) > 0)
    stops = np.flatnonzero(is_node[spot])
    first, last = stops[:-1], stops[1:]
    real = (line[first] == line[last]) & (spot[first] != spot[last])
    return Pieces(vertices[["x", "y"]].to_numpy(), spot, line[first[real]], first[real], last[real], gaps)


def _vertices(points: Floats, heights: Floats, line: Ints, levels: Levels) -> pd.DataFrame:
    begins, ends = np.diff(line, prepend=-1) > 0, np.diff(line, append=line[-1] + 1) > 0
    along = np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T) * ~begins[1:]))
    return pd.DataFrame(
        {
            "x": points[:, 0],
            "y": points[:, 1],
            "height": heights,
            "line": line,
            "along": along - along[begins][line],
            "is_end": begins | ends,
            "deck": levels.deck[line],
            "level": np.select([begins, ends], [levels.start[line], levels.end[line]], np.nan),
        }
    )


def _is_cut_throughout(vertices: pd.DataFrame, spot: Ints) -> bool:
    """Whether lines end at nearly every junction. The few that then pass through a shared point are bridges."""
    is_junction = _neighbours(spot, vertices["line"].to_numpy()) > 2
    is_passed = np.bincount(spot, ~vertices["is_end"]) > 0
    return bool((is_junction & is_passed).sum() < _RARE * is_junction.sum())


def _on_one_level(one: pd.DataFrame, other: pd.DataFrame) -> Flags:
    """Row by row. What is not known keeps nothing apart."""
    height, level = (np.abs(one[name].to_numpy() - other[name].to_numpy()) for name in ("height", "level"))
    return np.asarray(~(height > _HEADROOM) & ~(level > 0))


def _reach_other_lines(vertices: pd.DataFrame, spot: Ints, levels: Levels) -> tuple[pd.DataFrame, Ints, int]:
    """Join ends to the lines that they touch, and dead ends to those within GAP.

    Gives the vertices with new ones on those lines, the pairs to join, and the number of dead ends among them.
    """
    points, line = vertices[["x", "y"]].to_numpy(), vertices["line"].to_numpy()
    lines, ends = shapely.linestrings(points, indices=line), np.flatnonzero(vertices["is_end"])
    is_dead = _neighbours(spot, line)[spot] <= 1
    reach = np.where(is_dead[ends], GAP, _SAME_SPOT)
    asked, target = shapely.STRtree(lines).query(shapely.points(points[ends]), predicate="dwithin", distance=reach)
    end = ends[asked]
    # A line that has the end's spot, or its neighbour's, is joined there already.
    neighbour = np.where(end == np.searchsorted(line, line[end]), end + 1, end - 1)
    held = np.unique(spot * len(lines) + line)
    is_stub = np.hypot(*(points[end] - points[neighbour]).T) <= GAP
    joined = np.isin(spot[end] * len(lines) + target, held)
    joined |= is_stub & np.isin(spot[neighbour] * len(lines) + target, held)
    end, target = end[~joined], target[~joined]

    along = shapely.line_locate_point(lines[target], shapely.points(points[end]))
    length = shapely.length(lines[target])
    at_end = np.minimum(along, length - along) <= GAP
    first, last = np.searchsorted(line, target), np.searchsorted(line, target, "right") - 1
    x, y = shapely.get_coordinates(shapely.line_interpolate_point(lines[target], along)).T
    # Each line gets a stretch of one scale, so that one interpolation gives the heights on all.
    offset = np.append(0, np.cumsum(shapely.length(lines) + 1))
    height = np.interp(offset[target] + along, offset[line] + vertices["along"], vertices["height"])
    level = np.where(levels.start == levels.end, levels.start, np.nan)[target]
    new = pd.DataFrame({"x": x, "y": y, "height": height, "line": target, "along": along, "level": level})
    vertices = pd.concat([vertices, new.assign(is_end=False, deck=levels.deck[target])], ignore_index=True)
    partner = np.where(at_end, np.where(along < length / 2, first, last), len(points) + np.arange(len(end)))

    meet = _on_one_level(vertices.iloc[end], vertices.iloc[partner])
    # A dead end below a bridge stays one, but a bridge may land on the middle of a street.
    meet &= at_end | (levels.deck[target] == levels.deck[line[end]]) | (is_dead[end] & (levels.deck[target] == 0))
    is_short = np.hypot(x - points[end, 0], y - points[end, 1]) > _SAME_SPOT
    used = np.append(np.ones(len(points), bool), meet & ~at_end)
    links = (np.cumsum(used) - 1)[np.column_stack([end, partner])[meet]]
    return vertices[used].reset_index(drop=True), links, len(np.unique(end[meet & is_short]))


def _groups(pairs: Ints, count: int) -> Ints:
    """A number for each of `count` items, equal for those that the pairs join."""
    links = sparse.coo_array((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(count, count))
    return np.asarray(connected_components(links, directed=False)[1], np.int64)


def _neighbours(spot: Ints, line: Ints) -> Ints:
    """For each spot, how many others lie next to it on some line. A line that is drawn twice adds none."""
    count = int(spot.max()) + 1
    steps = np.sort([spot[:-1], spot[1:]], axis=0)[:, (np.diff(line) == 0) & (np.diff(spot) != 0)]
    return np.bincount(np.concatenate(np.divmod(np.unique(steps[0] * count + steps[1]), count)), minlength=count)
