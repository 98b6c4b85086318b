"""What a way of questioning has to offer."""

from typing import Protocol

import numpy as np

from bexsp.arrays import Flags, Floats
from bexsp.survey.method.knowledge import Knowledge
from bexsp.survey.method.problem import Problem
from bexsp.survey.method.questions import Question


class Strategy(Protocol):
    """It sees answers and never the true ratings. It needs no memory, so a saved survey can go on from its answers."""

    def predict(self, problem: Problem, knowledge: Knowledge) -> Floats:
        """[requirement, site]: the surrogate ratings, from 0 to 1, by which sites are chosen.

        Any values will do, but the MILP grows with the number of different positive values in a row.
        """

    def ask(
        self,
        problem: Problem,
        knowledge: Knowledge,
        ratings: Floats,
        sites: Flags,
        rng: np.random.Generator,
        waiting: Flags | None = None,
    ) -> list[Question]:
        """The next round, given what `predict` gave and the sites chosen by it. Empty only if nothing is left.

        Requirements that are `waiting` for an answer get no question.
        """
