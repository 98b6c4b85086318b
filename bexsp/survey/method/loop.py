"""The cooperative loop, for riders who answer at once: ask, learn, choose sites, and ask again."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from bexsp.arrays import Flags, Floats
from bexsp.survey.method.choosing import choose_sites
from bexsp.survey.method.knowledge import Knowledge
from bexsp.survey.method.options import Options
from bexsp.survey.method.problem import Problem
from bexsp.survey.method.questions import Answer, Question
from bexsp.survey.method.strategy import Strategy


@dataclass(frozen=True, eq=False)
class Round:
    """Where the survey stands once a round is answered."""

    knowledge: Knowledge
    ratings: Floats  # the surrogate's
    sites: Flags


def cooperate(
    problem: Problem,
    strategy: Strategy,
    reply: Callable[[Question], Answer],
    options: Options | None = None,
    halt: Flags | None = None,
) -> Iterator[Round]:
    """Each round in turn, until nothing is left to ask or `halt` is set. For a budget of questions, stop reading."""
    options = options or Options()
    rng = np.random.default_rng(options.seed)
    knowledge = Knowledge.of(problem)
    ratings, sites = strategy.predict(problem, knowledge), problem.required
    earlier: list[Flags] = []
    while (halt is None or not halt[0]) and (questions := strategy.ask(problem, knowledge, ratings, sites, rng)):
        knowledge = Knowledge.of(problem, [*knowledge.answers, *map(reply, questions)])
        ratings = strategy.predict(problem, knowledge)
        sites = choose_sites(problem, ratings, earlier=earlier, options=options, halt=halt).sites
        earlier.append(sites)
        yield Round(knowledge, ratings, sites)
