"""The published questioning, which is the baseline: random samples of requirements, and no use of coordinates."""

import math
from dataclasses import dataclass, field

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.survey.method.factorisation import Factorisation
from bexsp.survey.method.knowledge import Knowledge
from bexsp.survey.method.problem import Problem, quantise
from bexsp.survey.method.questions import Question


@dataclass(frozen=True)
class Published:
    """A `Strategy`. Without a factorisation it learns nothing, and takes every unknown rating as 0."""

    factorisation: Factorisation | None = field(default_factory=Factorisation)
    explore_share: float = 0.5  # of the unfinished requirements, are shown all their unknown sites
    incumbent_share: float = 0.1  # of them are shown the plan's sites that are unknown to them

    def predict(self, problem: Problem, knowledge: Knowledge) -> Floats:
        """The known ratings, and elsewhere the factorisation's, rounded to the scale and kept within the caps."""
        if self.factorisation is None:
            return knowledge.lower
        return knowledge.clip(quantise(self.factorisation.fit(knowledge.lower, knowledge.known)))

    def ask(
        self,
        problem: Problem,
        knowledge: Knowledge,
        ratings: Floats,
        sites: Flags,
        rng: np.random.Generator,
        waiting: Flags | None = None,
    ) -> list[Question]:
        """Explore each requirement that has no answer yet, and draw the two samples from the others."""
        unfinished, fresh = knowledge.askable_but(waiting).any(axis=1), knowledge.answered == 0
        pool = np.flatnonzero(unfinished & ~fresh)

        def sample(share: float) -> Ints:
            return rng.choice(pool, math.ceil(round(share * len(pool), 9)), replace=False)  # 0.1 * 30 is above 3

        explored = np.union1d(np.flatnonzero(unfinished & fresh), sample(self.explore_share))
        shown = [(requirement, knowledge.askable[requirement]) for requirement in explored]
        shown += [(requirement, knowledge.askable[requirement] & sites) for requirement in sample(self.incumbent_share)]
        shown.sort(key=lambda pair: int(pair[0]))
        return [Question(int(requirement), np.flatnonzero(flags)) for requirement, flags in shown if flags.any()]


PUBLISHED = Published()
NO_LEARNING = Published(factorisation=None)
