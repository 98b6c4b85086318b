"""The budget and the demand of each stage, and what a blank stands for."""

from __future__ import annotations

import numpy as np
from pydantic import field_validator

from bexsp.errors import InputError
from bexsp.settings import Settings, setting

FEWEST_STAGES, USUAL_STAGES, MOST_STAGES = 2, 3, 5


class StageInput(Settings):
    """What the planner assumes of one stage."""

    budget: float | None = setting(
        None,
        "Stage budget",
        "New money in this stage, for what the scenario's budget covers. What is not spent carries over. "
        "Blank means an equal share of what the other budgets leave of the plan's cost.",
        ge=0,
        le=1e15,
    )
    growth: float | None = setting(
        None,
        "Stage growth factor",
        "The demand in this stage, as a multiple of the trips' own: 1.5 is half as much again. "
        "Blank means even steps from 1 up to the growth factor that the plan was made for.",
        ge=0.001,
        le=1000,
    )


class StageSettings(Settings):
    """The stages, first to last."""

    stages: tuple[StageInput, ...] = setting((StageInput(),) * USUAL_STAGES, "Stages", "From two to five.")
    time_limit: float = setting(
        24.0,
        "Time to search (s)",
        "For the stages and the networks that they are compared with. Assigning the riders adds to it.",
        ge=1,
        le=1e6,
    )

    @field_validator("stages")
    @classmethod
    def _two_to_five(cls, stages: tuple[StageInput, ...]) -> tuple[StageInput, ...]:
        check_count(len(stages))
        return stages

    def budgets(self, cost: float) -> list[float]:
        """Each stage's new money, for a plan that costs so much."""
        given = [stage.budget for stage in self.stages if stage.budget is not None]
        share = max(cost - sum(given), 0) / max(len(self.stages) - len(given), 1)
        return [share if stage.budget is None else stage.budget for stage in self.stages]

    def growths(self, planned: float) -> list[float]:
        """Each stage's growth factor, for a plan that was made for the factor `planned`."""
        even = np.linspace(min(planned, 1), planned, len(self.stages)).tolist()
        return [usual if stage.growth is None else stage.growth for stage, usual in zip(self.stages, even, strict=True)]


def check_count(count: int) -> None:
    """Raise an InputError unless a plan can be built in so many stages."""
    if not FEWEST_STAGES <= count <= MOST_STAGES:
        raise InputError(f"The number of stages is {count}. Give from {FEWEST_STAGES} to {MOST_STAGES}.")
