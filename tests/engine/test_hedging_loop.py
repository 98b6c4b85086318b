import numpy as np
import pytest

from bexsp.engine.halting import HaltedError, new_halt
from bexsp.engine.hedging import Rules, hedge
from bexsp.engine.pools import open_pool


class Purchases:
    """Each scenario takes whatever has a negative price for it."""

    def __init__(self, weights, prices, improving=True):
        self.weights, self.prices, self.improving = np.array(weights), np.array(prices, float), improving
        self.decisions, self.shifts = self.prices.shape[1], []

    def decide(self, shifts):
        self.shifts.append(shifts)
        return self.prices + shifts < 0

    def first_penalty(self):
        return np.ones(self.decisions)

    def settle(self, latest):
        return self.improving


def test_shifts_follow_the_published_rule():
    scenarios = Purchases([0.75, 0.25], [[-9], [9]])
    list(hedge(scenarios, Rules(growth=2, most_rounds=4)))
    # The mean stays 3/4. The multipliers grow by k (1/4, -3/4) at k = 1, 1, 2; the penalty is -k/4 at k = 1, 2, 4.
    assert np.array(scenarios.shifts)[:, :, 0].tolist() == [[0, 0], [0, -1], [0, -2], [0, -4]]


def test_scenarios_come_to_agree_and_weighted_multipliers_sum_to_zero():
    rng = np.random.default_rng(0)
    scenarios = Purchases(rng.dirichlet(np.ones(5)), rng.normal(0, 10, (5, 30)))
    rounds = list(hedge(scenarios, Rules()))
    assert rounds[-1].disagreement < rounds[0].disagreement / 5
    assert np.abs(rounds[-1].multipliers).max() > 1
    for each in rounds:
        assert scenarios.weights @ each.multipliers == pytest.approx(0, abs=1e-9)
    mean_price = scenarios.weights @ scenarios.prices
    clear = np.abs(mean_price) > 3
    assert clear.sum() > 10 and (rounds[-1].choices == (mean_price < 0))[:, clear].all()


def test_rounds_end_when_they_gain_nothing():
    assert len(list(hedge(Purchases([0.5, 0.5], [[-1e9], [1e9]], improving=False), Rules(patience=4)))) == 4


def test_a_pool_keeps_the_order_passes_errors_on_and_halts():
    halt = new_halt()
    with open_pool([12, 20, 30], halt) as pool:

        def divide(scenario, task, halt):
            return scenario / task

        assert pool.start(divide, [4, 2, 1])() == [3, 10, 30]
        with pytest.raises(ZeroDivisionError):
            pool.start(divide, [1, 0, 1])()
        halt[0] = True
        with pytest.raises(HaltedError):
            pool.start(divide, [1, 1, 1])()
