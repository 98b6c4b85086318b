"""The neighbourhoods of the default method, and how the effort is shared between them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from bexsp.siting.problem import NOT_ZERO
from bexsp.siting.search import moves
from bexsp.siting.search.picks import Picker, PickRules
from bexsp.siting.search.walk import Walk
from bexsp.siting.tuning import BANDIT

Move = Callable[[Walk], None]


class Neighbourhood(NamedTuple):
    """A kind of move, as the bandit sees it."""

    move: Move
    least_share: float  # of the effort, however little it has gained


def _published(strategy: str, walk: Walk) -> None:
    """Pick sites as the published method does, but repair by a dive, in which every rider may move."""
    _, sites = Picker(walk.problem, PickRules(), walk.rng).pick(strategy, walk.current.layout, walk.current.assignment)
    moves.dive_again(walk, np.isin(np.arange(len(walk.current.layout)), sites))


NEIGHBOURHOODS = {
    "move a module": Neighbourhood(moves.move_module, BANDIT.module_share),
    "add, then drop a module": Neighbourhood(moves.add_module, BANDIT.module_share),
    "move a station": Neighbourhood(moves.move_station, BANDIT.station_share),
    "shift a station": Neighbourhood(moves.shift_station, BANDIT.shift_share),
    "dive in a region": Neighbourhood(moves.dive_in_region, BANDIT.region_share),
    "dive where in doubt": Neighbourhood(moves.dive_where_in_doubt, BANDIT.doubt_share),
    **{
        f"published picks: {strategy}": Neighbourhood(partial(_published, strategy), BANDIT.published_share)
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
        """The neighbourhood that is owed most effort. A rarely used one waits for its first turn, too."""
        waiting = (self.spent == 0) & (self.least_share < BANDIT.rare_share)
        first_cost = np.where(waiting, BANDIT.first_wait * self.spent.max(), 0.0)
        name = self.names[int(np.argmax(self.owed - first_cost))]
        return name, NEIGHBOURHOODS[name].move

    def learn(self, name: str, gain: float, effort: float) -> None:
        """Charge the effort to this neighbourhood, and credit it to all by their shares."""
        if name not in NEIGHBOURHOODS:
            return
        at = self.names.index(name)
        self.gained *= BANDIT.memory
        self.spent *= BANDIT.memory
        self.gained[at] += gain
        self.spent[at] += effort
        rate = self.gained / (self.spent + BANDIT.prior_effort * self.spent.sum() + NOT_ZERO)
        share = self.least_share + BANDIT.earned_share * rate / (rate.sum() + NOT_ZERO)
        self.owed += effort * share / share.sum()
        self.owed[at] -= effort
