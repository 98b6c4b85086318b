import numpy as np
import pytest

from bexsp.errors import InputError, NoPlanError
from bexsp.routing.chargers.published import milp
from bexsp.routing.chargers.solving import site_chargers
from tests.support.chargers import line, optimum, random_problem


def test_the_joint_optimum_lies_between_foresight_and_the_hedged_plan():
    problem = random_problem(4, 3, 2, [-10, 30], full=170, start=60, weight=5)
    hedged = site_chargers(problem, method="hedging", time_limit=600, iterations=3)
    assert np.mean([optimum(problem.only(z)) for z in range(2)]) < optimum(problem) <= hedged.plan.objective + 1e-9
    assert hedged.bound is None and hedged.history[-1].objective == hedged.plan.objective


@pytest.mark.parametrize(("status", "cure"), [("time limit", "more time"), ("iteration limit", "more iterations")])
def test_a_search_without_a_plan_proves_nothing(monkeypatch, status, cure):
    monkeypatch.setattr(milp, "search", lambda board, *_: board.finish(status))
    with pytest.raises(NoPlanError, match=f"though one may exist. Allow {cure}"):
        site_chargers(line(), method="milp", time_limit=600)


def test_an_unknown_method_is_refused():
    with pytest.raises(InputError, match="Choose auto, tabu, sigalns, hedging, milp"):
        site_chargers(line(), method="alns", time_limit=1)
