"""Riders who answer from ratings that only they know."""

import numpy as np

from bexsp.arrays import Floats
from bexsp.survey.method.problem import RATINGS
from bexsp.survey.method.questions import Answer, Question


class SimulatedRiders:
    """A `wrong` share of their answers is a blind guess: any rating or "none suits", for any site shown."""

    def __init__(self, ratings: Floats, wrong: float = 0.0, seed: int = 0) -> None:
        if not 0 <= wrong <= 1:
            raise ValueError("The share of wrong answers must be from 0 to 1")
        self._ratings, self._wrong, self._rng = ratings, wrong, np.random.default_rng(seed)

    def reply(self, question: Question) -> Answer:
        """The best site shown, with ties broken at random; or a guess, which is never a true answer."""
        shown = self._ratings[question.requirement, question.sites]
        best = float(shown.max())
        lying, tie = self._rng.random(2)
        if lying < self._wrong:
            return self._guess(question, shown, best)
        favourites = question.sites[shown == best]
        return Answer(question, int(favourites[int(tie * len(favourites))]) if best else None, best)

    def _guess(self, question: Question, shown: Floats, best: float) -> Answer:
        while True:
            place, rating = self._rng.integers(len(shown)), float(self._rng.choice((0.0, *RATINGS)))
            if not rating == shown[place] == best and not rating == best == 0:
                return Answer(question, int(question.sites[place]) if rating else None, rating)
