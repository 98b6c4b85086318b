"""The settings of a run."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from bexsp.settings import Settings

Method = Literal["auto", "lns", "construct", "milp", "rmh", "lph", "hedging"]
Strategy = Literal["mixed", "random", "constr", "delay", "charging", "wsum", "rk"]


class Options(Settings):
    """How `solve` searches: for how long, by which method, and from which seed.

    With `iterations` set, a run uses one core and repeats exactly, unless the time limit ends it first.
    `strategy` and the settings after it belong to the published methods.
    """

    time_limit: float = Field(
        default=60.0,
        gt=0,
        le=1e6,
        title="Time limit (s)",
        description="The run ends sooner if it proves its plan best.",
    )
    method: Method = Field(
        default="auto", title="Method", description="'auto' is the best choice. The others are the published methods."
    )
    seed: int = Field(default=0, ge=0, title="Seed", description="Another seed makes the search try other moves.")
    iterations: int | None = Field(
        default=None, ge=1, title="Iteration limit", description="With this set, the same seed gives the same plan."
    )
    strategy: Strategy = Field(
        default="mixed",
        title="Strategy",
        description="How 'lns' picks its sites. 'rk' also starts from the greedy plan.",
    )
    nu: int = Field(default=5, ge=1, title="Stations destroyed", description="In each iteration of 'lns' (nu).")
    nu_offered: int = Field(default=5, ge=1, title="Sites offered", description="In each iteration of 'lns' (nu').")
    k: int = Field(
        default=5, ge=1, title="Candidates per pick", description="The tournament's size; for 'rk', the seeds (k)."
    )
    r: int = Field(default=4, ge=0, title="Neighbours per seed", description="For the strategy 'rk' (r).")
    tabu: bool = Field(default=False, title="Tabu rule", description="Bar recent picks from being undone at once.")
