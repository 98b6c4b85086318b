"""The neighbourhoods of the default method, and how the effort is shared between them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from bexsp.siting.options import Options
from bexsp.siting.search import moves
from bexsp.siting.search.picks import Picker
from bexsp.siting.search.walk import Walk

Move = Callable[[Walk], None]
_MEMORY = 0.99  # per move


class Neighbourhood(NamedTuple):
    move: Move
    least_share: float  # of the effort, however little it has gained


def _published(strategy: str, walk: Walk) -> None:
    """Pick sites as the published method does, but repair by a dive, in which every rider may move."""
    _, sites = Picker(walk.problem, Options(), walk.rng).pick(strategy, walk.current.layout, walk.current.assignment)
    moves.dive_again(walk, np.isin(np.arange(len(walk.current.layout)), sites))


NEIGHBOURHOODS = {
    "move a module": Neighbourhood(moves.move_module, 0.1),
    "add, then drop a module": Neighbourhood(moves.add_module, 0.1),
    "move a station": Neighbourhood(moves.move_station, 0.08),
    "shift a station": Neighbourhood(moves.shift_station, 0.1),
    "dive in a region": Neighbourhood(moves.dive_in_region, 0.08),
    "dive where in doubt": Neighbourhood(moves.dive_where_in_doubt, 0.2),
    **{
        f"published picks: {strategy}": Neighbourhood(partial(_published, strategy), 0.004)
        for strategy in ("mixed", "wsum", "delay", "constr", "charging", "random", "rk")
    },
}


class Bandit:
    """Gives each neighbourhood a share of the effort that follows its recent gain per effort."""

    def __init__(self) -> None:
        self.names = list(NEIGHBOURHOODS)
        self.least_share = np.array([each.least_share for each in NEIGHBOURHOODS.values()])
        self.gained, self.spent, self.owed = np.zeros((3, len(self.names)))

    def choose(self) -> tuple[str, Move]:
        # A rarely used neighbourhood waits for its first turn, too.
        first_cost = self.spent.max() * 0.05 * (self.spent == 0) * (self.least_share < 0.01)
        name = self.names[int(np.argmax(self.owed - first_cost))]
        return name, NEIGHBOURHOODS[name].move

    def learn(self, name: str, gain: float, effort: float) -> None:
        if name not in NEIGHBOURHOODS:
            return
        at = self.names.index(name)
        self.gained *= _MEMORY
        self.spent *= _MEMORY
        self.gained[at] += gain
        self.spent[at] += effort
        rate = self.gained / (self.spent + 0.05 * self.spent.sum() + 1e-300)
        share = self.least_share + 0.5 * rate / (rate.sum() + 1e-300)
        self.owed += effort * share / share.sum()
        self.owed[at] -= effort
