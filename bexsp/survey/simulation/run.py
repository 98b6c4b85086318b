"""A whole survey with simulated riders, scored after each round by their true ratings."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bexsp.arrays import Flags, Ints
from bexsp.survey.method.loop import cooperate
from bexsp.survey.method.options import Options
from bexsp.survey.method.strategy import Strategy
from bexsp.survey.simulation.instances import Instance
from bexsp.survey.simulation.riders import SimulatedRiders


class Step(NamedTuple):
    """Where a simulated survey stands after a round. Counts include the earlier rounds."""

    rounds: int
    questions: int
    questions_per_rider: float
    level: float  # the interaction level, as a share
    sites: Flags
    profit: float  # by the true ratings
    predicted: float  # by the strategy's

    def gap(self, optimum: float) -> float:
        """How far the profit is below `optimum`, in percent of it."""
        return 100 * (optimum - self.profit) / abs(optimum) if optimum else 0.0


def interaction_level(instance: Instance, answered: Ints) -> float:
    """The riders' mean share of the questions that would reveal all their ratings. `answered` is by requirement."""
    rider = instance.problem.rider
    enough = np.bincount(rider, (instance.ratings > 0).sum(axis=1) + 1)
    return float(np.mean(np.bincount(rider, answered)[enough > 0] / enough[enough > 0]))


def simulate(
    instance: Instance,
    strategy: Strategy,
    *,
    wrong: float = 0.0,
    options: Options | None = None,
    halt: Flags | None = None,
) -> Iterator[Step]:
    """Each round in turn, with a `wrong` share of answers, until nothing is left to ask or `halt` is set."""
    problem, options = instance.problem, options or Options()
    riders = SimulatedRiders(instance.ratings, wrong, options.seed + 1)  # not the strategy's random numbers
    for number, done in enumerate(cooperate(problem, strategy, riders.reply, options, halt), start=1):
        questions = len(done.knowledge.answers)
        yield Step(
            rounds=number,
            questions=questions,
            questions_per_rider=questions / problem.rider_count,
            level=interaction_level(instance, done.knowledge.answered),
            sites=done.sites,
            profit=problem.profit(instance.ratings, done.sites),
            predicted=problem.profit(done.ratings, done.sites),
        )
