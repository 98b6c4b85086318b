"""What the answers prove about the ratings, if they are truthful."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.survey.method.problem import Problem
from bexsp.survey.method.questions import Answer


class Conflict(NamedTuple):
    """Two answers, by their places in `Knowledge.answers`, that cannot both be true of `site`. The later one holds."""

    earlier: int
    later: int
    site: int


@dataclass(frozen=True, eq=False)
class Knowledge:
    """Make one with `Knowledge.of`. Its arrays are [requirement, site]."""

    answers: tuple[Answer, ...]  # oldest first, overruled ones included
    known: Flags
    lower: Floats  # the rating where it is known, and else 0
    upper: Floats  # the rating where it is known, and else the most that the answers leave possible
    askable: Flags  # neither known nor forbidden
    conflicts: tuple[Conflict, ...]

    @classmethod
    def of(cls, problem: Problem, answers: Iterable[Answer] = ()) -> Knowledge:
        """From all answers so far, oldest first.

        An answer rates one site and caps the others that were shown. If later answers contradict only its cap, its
        rating stands. If they contradict its rating, or its "none suits", nothing of it does.
        """
        answers = tuple(answers)
        ledger = _Ledger(problem)
        for place in reversed(range(len(answers))):
            ledger.enter(place, answers[place])
        known = ledger.rated_by >= 0
        askable = ~known & ~problem.forbidden
        return cls(answers, known, ledger.lower, ledger.upper, askable, tuple(sorted(ledger.conflicts)))

    @property
    def complete(self) -> bool:
        """Whether nothing is left to ask."""
        return not self.askable.any()

    @property
    def answered(self) -> Ints:
        """[requirement]: how many answers it has."""
        requirements = np.array([answer.question.requirement for answer in self.answers], np.int64)
        return np.bincount(requirements, minlength=len(self.known))

    def askable_but(self, waiting: Flags | None) -> Flags:
        """`askable`, without the requirements that are `waiting` for an answer."""
        return self.askable if waiting is None else self.askable & ~waiting[:, None]

    def clip(self, guesses: Floats) -> Floats:
        """Guessed ratings, moved into the range that the answers leave."""
        return np.clip(guesses, self.lower, self.upper)


class _Ledger:
    """Takes answers from the latest to the earliest, and notes which one each figure rests on."""

    def __init__(self, problem: Problem) -> None:
        shape = (problem.requirement_count, problem.site_count)
        self.lower, self.upper = np.zeros(shape), np.ones(shape)
        self.rated_by, self.capped_by = np.full(shape, -1, np.int32), np.full(shape, -1, np.int32)
        self.conflicts: list[Conflict] = []

    def enter(self, place: int, answer: Answer) -> None:
        (requirement, shown), site, rating = answer
        shown = np.asarray(shown)
        if not (rating == 0 if site is None else 0 < rating <= 1 and site in shown):
            raise ValueError(f"Answer {place} needs a site that was shown and a rating up to 1, or no site and 0")
        lower, upper = self.lower[requirement], self.upper[requirement]
        rated_by, capped_by = self.rated_by[requirement], self.capped_by[requirement]

        if site is not None:
            if not lower[site] <= rating <= upper[site]:
                later = rated_by[site] if rated_by[site] >= 0 else capped_by[site]
                self.conflicts.append(Conflict(place, int(later), int(site)))
                return
            lower[site] = upper[site] = rating
            rated_by[site] = max(rated_by[site], place)

        better = shown[lower[shown] > rating]
        if len(better):
            self.conflicts.append(Conflict(place, int(rated_by[better[0]]), int(better[0])))
            return
        capped = shown[upper[shown] > rating]
        upper[capped], capped_by[capped] = rating, place
        if site is None:
            rated_by[capped] = place
