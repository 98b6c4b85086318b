"""The adaptive choice among one family of operators."""

from __future__ import annotations

from collections.abc import Mapping
from random import Random
from typing import Generic, TypeVar

from bexsp.routing.published.alns.parameters import REACTION

Operator = TypeVar("Operator")

_LEAST_WEIGHT = 1e-12  # a run far longer than the published one would otherwise round every weight to 0


class Roulette(Generic[Operator]):
    """Draws an operator by its weight, and moves the weights towards the scores of each segment."""

    def __init__(self, operators: Mapping[str, Operator]) -> None:
        self.operators = operators
        self.weights = dict.fromkeys(operators, 1.0)
        self._scores: dict[str, list[float]] = {}

    def draw(self, random: Random, among: tuple[str, ...] = ()) -> str:
        """An operator's name, from `among` if that is given."""
        names = among or tuple(self.weights)
        return random.choices(names, [self.weights[name] for name in names])[0]

    def reward(self, name: str, score: float) -> None:
        """Count a use, which may have earned 0."""
        self._scores.setdefault(name, []).append(score)

    def end_segment(self) -> None:
        """An operator that was not used keeps its weight."""
        for name, scores in self._scores.items():
            weight = (1 - REACTION) * self.weights[name] + REACTION * sum(scores) / len(scores)
            self.weights[name] = max(weight, _LEAST_WEIGHT)
        self._scores.clear()
