import math
import os
import pickle
from concurrent.futures import Future

import numpy as np
import pytest

from bexsp.engine.hedging import hedge
from bexsp.engine.pools import open_pool
from bexsp.routing.chargers.board import Board
from bexsp.routing.chargers.published import hedging
from bexsp.routing.chargers.published.ground import ground_of
from tests.support.chargers import line, optimum, problem_of, random_problem


@pytest.fixture(autouse=True)
def short_scenario_runs(monkeypatch):
    monkeypatch.setattr(hedging, "ROUNDS", 20)
    monkeypatch.setattr(hedging, "REROUTING_ROUNDS", 4)


class PicklingClient:
    """Stands for a cluster: each task and each answer passes through bytes."""

    def submit(self, work, *arguments, pure):
        plain = [each.result() if isinstance(each, Future) else each for each in arguments]
        work, plain = pickle.loads(pickle.dumps((work, plain)))
        future = Future()
        future.set_result(pickle.loads(pickle.dumps(work(*plain))))
        return future


def one_run(problem, client=None):
    board, ground = Board(problem, math.inf), ground_of(problem)
    with open_pool([ground.only(z) for z in range(len(ground.vans))], board.halt, client) as pool:
        scenarios = hedging.HedgedScenarios(board, ground, pool, (0, 0))
        return list(hedge(scenarios, hedging.RULES)), board.best, scenarios.weights


def quarrel():
    """In the warm the cheap site is enough. The cold needs the dear one, which serves both."""
    return problem_of([(70, 0)], [(45, 0), (58, 0)], cost=[10, 15], start=60, steps=[(0, 1), (0, 0.85), (0, 0.99)])


@pytest.mark.parametrize("celsius", [(10,), (10, 10, 10)])
def test_one_scenario_or_identical_ones_give_the_deterministic_plan_at_once(celsius):
    rounds, plan, _ = one_run(line(*celsius))
    assert len(rounds) == 1
    assert plan.objective == pytest.approx(2980)


def test_the_prices_bring_the_scenarios_to_agree():
    rounds, plan, weights = one_run(quarrel())
    assert rounds[0].disagreement > 0
    assert rounds[-1].choices.tolist() == [[False, True]] * 3
    assert np.abs(rounds[1].multipliers).max() == pytest.approx(12.5 / 2 * 2 / 3)
    for each in rounds:
        assert weights @ each.multipliers == pytest.approx(0, abs=1e-9)
    assert plan.objective == pytest.approx(optimum(quarrel()))


def test_a_site_of_negative_price_is_open_though_unused():
    problem = quarrel()
    board, ground = Board(problem, math.inf), ground_of(problem)
    with open_pool([ground.only(z) for z in range(3)], board.halt) as pool:
        choices = hedging.HedgedScenarios(board, ground, pool, (0, 0)).decide(np.array([[-11.0, 0.0]] * 3))
    assert choices.tolist() == [[True, True], [True, False], [True, False]]


def test_one_thread_many_threads_and_a_cluster_give_the_same_rounds(monkeypatch):
    problem = random_problem(1, customers=10, sites=6, celsius=(-10, 10, 30), revisits=True)

    def trace(client=None):
        rounds, plan, _ = one_run(problem, client)
        return [each.choices.tolist() for each in rounds], plan

    expected = trace()
    assert len(expected[0]) > 1
    assert trace(PicklingClient()) == expected
    monkeypatch.setattr(os, "cpu_count", lambda: 1)
    assert trace() == expected
