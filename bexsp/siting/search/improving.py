"""The local search: descend through the neighbourhoods and, in a local optimum, start again elsewhere."""

from __future__ import annotations

import time
from collections.abc import Iterator
from functools import partial

import numpy as np

from bexsp.siting.search import moves
from bexsp.siting.search.escaping import escape, patience
from bexsp.siting.search.neighbourhoods import Bandit, Move
from bexsp.siting.search.shared import Shared
from bexsp.siting.search.walk import Walk
from bexsp.siting.tuning import ESCAPE


def improve(shared: Shared, rng: np.random.Generator) -> Iterator[None]:
    """Search from the incumbent without end, and yield after each move. Each worker runs one of these."""
    yield from _by_regions(shared, rng)
    known, bandit = shared.incumbent, Bandit()
    walk = Walk(shared.relaxation, shared.root, known, rng)
    fruitless = 0
    while True:
        found_elsewhere = shared.incumbent is not known and shared.incumbent is not walk.current
        if found_elsewhere or walk.root is not shared.root:
            walk.root, fruitless = shared.root, 0
            walk.jump_to(shared.incumbent)
        known, before = shared.incumbent, walk.current
        if before.shortfall and not fruitless:
            _make_move(shared, walk, bandit, "cover the shortfall", moves.cover_shortfall)
        else:
            _make_move(shared, walk, bandit, *bandit.choose())
        fruitless = fruitless + 1 if walk.current is before else 0
        if fruitless == ESCAPE.quick_moves:
            walk.look_closer()
        if not shared.incumbent.shortfall:
            walk.near_miss_margin = _near_miss_margin(shared)
        if fruitless > patience(shared, walk.current):
            escape(shared, walk, rng)
            shared.keep(walk.current)
            fruitless = 0
        yield


def _by_regions(shared: Shared, rng: np.random.Generator) -> Iterator[None]:
    """With hundreds of stations, judging one move on the whole network takes seconds, so regions come first."""
    while shared.is_large and not shared.regions.exhausted and not shared.incumbent.shortfall:
        started, before = time.monotonic(), shared.incumbent
        found = shared.keep(shared.regions.step(before, shared.root.prices.limit, rng))
        shared.board.count("solve a region", max(before.objective - found.objective, 0), time.monotonic() - started)
        yield


def _make_move(shared: Shared, walk: Walk, bandit: Bandit, name: str, move: Move) -> None:
    """Make the move, credit its neighbourhood with the gain, and keep what it found."""
    before, started = walk.current, time.monotonic()
    effort = shared.effort_of(partial(move, walk))
    gain = 0.0 if before.shortfall else before.objective - walk.current.objective
    bandit.learn(name, gain, effort)
    shared.board.count(name, gain, time.monotonic() - started)
    shared.keep(walk.current)


def _near_miss_margin(shared: Shared) -> float:
    objective = shared.incumbent.objective
    gap, at_stake = objective - shared.root.bound, shared.problem.at_stake(objective)
    return min(ESCAPE.near_miss_of_gap * gap, ESCAPE.near_miss_at_stake * at_stake)
