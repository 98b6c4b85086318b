"""The settings of a run."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from bexsp.settings import Settings


class Options(Settings):
    """With `iterations` set, a run uses one core and repeats exactly, unless the time limit ends it first."""

    time_limit: float = Field(
        60.0,
        gt=0,
        le=1e6,
        title="Time limit (s)",
        description="The run ends sooner if it proves its plan best.",
    )
    method: Literal["auto", "milp"] = Field(
        "auto",
        title="Method",
        description="'auto' is the fastest and proves how good its plan is. The others are published methods.",
    )
    seed: int = Field(0, ge=0, title="Seed", description="Another seed makes the search try other moves.")
    iterations: int | None = Field(
        None, ge=0, title="Iteration limit", description="With this set, the same seed gives the same plan."
    )
