"""How the root's prices pass from one round to the next."""

from types import SimpleNamespace

import numpy as np

from bexsp.engine.halting import new_halt
from bexsp.siting.bound.converging import converge
from bexsp.siting.tuning import Stage


def test_prices_that_ran_away_are_not_carried_to_the_next_stage():
    rounds, started_from = iter([("sound", 200.0, 50.0), ("far off", -500.0, 50.0), ("fine", 300.0, 0.0)]), []

    def improve(low, high, prices, *_):
        started_from.append(prices)
        found, bound, unsettled = next(rounds)
        return SimpleNamespace(prices=found, bound=bound, smoothed=bound, unsettled=unsettled)

    problem = SimpleNamespace(smallest=None, largest=None, ceiling=1e6, at_stake=abs, has_floors=False)
    relaxation = SimpleNamespace(problem=problem, halt=new_halt(), merged=np.zeros(1, bool), improve=improve)
    list(converge(relaxation, (Stage(0.1, 1, 0.04), Stage(1e-4, 1, 0.04)), "guess"))
    assert started_from == ["guess", "sound", "sound"]
