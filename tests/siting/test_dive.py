import numpy as np
import pytest

from bexsp import generate_instance
from bexsp.siting.bound.converging import converge
from bexsp.siting.bound.relaxation import Relaxation
from bexsp.siting.problem import Problem
from bexsp.siting.search import dive
from bexsp.siting.tuning import CONVERGENCE, Pace


@pytest.mark.parametrize("seed", range(3))
def test_a_dive_that_ends_short_of_slots_is_topped_up(seed, monkeypatch):
    problem = Problem(generate_instance(40, 80, seed=seed).with_limits(modules=None))
    relaxation = Relaxation(problem, np.zeros(1, bool))
    *_, rough = converge(relaxation, CONVERGENCE.rough)
    monkeypatch.setattr(dive, "_commit", lambda *_: (problem.smallest, problem.largest, True))
    end = dive.dive(relaxation, rough, np.random.default_rng(seed), Pace(batch=0.4, evaluations=2))
    assert not problem.has_enough_slots(problem.smallest)
    assert problem.has_enough_slots(end.low)
