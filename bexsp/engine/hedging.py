"""Progressive hedging for yes-or-no decisions that all scenarios must share (docs/hedging.md).

Each scenario decides alone, at prices that are shifted to pull it towards the mean of all. A decision is 0 or 1, so
the quadratic penalty on its distance from the mean is one more shift of its price.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from bexsp.arrays import Flags, Floats


@dataclass(frozen=True)
class Rules:
    """How the penalty grows, and when the rounds end."""

    growth: float = 1.1  # of the penalty in each round: more agrees sooner, on a worse answer
    tolerance: float = 0.0  # the disagreement at which the scenarios count as agreed
    patience: int = 10  # rounds in a row without a better answer
    most_rounds: int = 50


class Round(NamedTuple):
    """Where the scenarios stand once each has decided."""

    number: int  # from 0
    choices: Flags  # [scenario, decision]
    mean: Floats  # [decision]
    multipliers: Floats  # [scenario, decision], at which they decided. Their weighted sum is 0
    disagreement: float  # the mean distance of a choice from the mean


class Scenarios(Protocol):
    """A problem that can be hedged. A `Pool` solves its scenarios side by side."""

    weights: Floats  # per scenario, summing to 1
    decisions: int

    def decide(self, shifts: Floats) -> Flags:
        """[scenario, decision]: what each scenario takes when `shifts` are added to its prices."""

    def first_penalty(self) -> Floats:
        """Per decision. It is asked once, after the scenarios have decided at the true prices."""

    def settle(self, latest: Round) -> bool:
        """Make one answer of the scenarios' choices, and say whether it is the best so far at the true prices."""


def hedge(scenarios: Scenarios, rules: Rules) -> Iterator[Round]:
    """Yield each round once it is settled, until the scenarios agree or `rules` give up."""
    weights = scenarios.weights
    multipliers = shifts = np.zeros((len(weights), scenarios.decisions))
    fruitless = 0
    for number in range(rules.most_rounds):
        choices = scenarios.decide(shifts)
        # Rounding must not make a difference of a unanimous choice.
        mean = np.where(choices.all(axis=0), 1.0, weights @ choices)
        latest = Round(number, choices, mean, multipliers, float(weights @ np.abs(choices - mean).mean(axis=1)))
        fruitless = 0 if scenarios.settle(latest) else fruitless + 1
        yield latest
        if latest.disagreement <= rules.tolerance or fruitless >= rules.patience:
            return
        if number == 0:
            penalty = scenarios.first_penalty()
        multipliers = multipliers + penalty * (choices - mean)
        if number > 0:
            penalty = rules.growth * penalty
        shifts = multipliers + penalty * (0.5 - mean)
