"""What a planner can set for the stress test."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from bexsp.settings import Settings, setting

Behaviour = Literal["sent", "nearest", "app"]
BEHAVIOURS: dict[Behaviour, str] = {
    "sent": "Where the plan sends them",
    "nearest": "To the nearest station",
    "app": "To the nearest with batteries (app)",
}
SHOWN_BY_APP = 20  # stations


class StressSettings(Settings):
    days: int = Field(
        default=200, ge=10, le=20_000, title="Days to replay", description="More days give a narrower interval."
    )
    growth: float = Field(
        default=1.0, gt=0, le=100, title="Demand factor", description="1.2 tries the plan on 20% more riders."
    )
    fallbacks: int = Field(
        default=1,
        ge=0,
        le=10,
        title="Other stations tried",
        description="How many next best stations a rider tries when one is empty. Riders with an app need not try.",
    )
    seed: int = Field(default=0, ge=0, title="Seed", description="The same seed gives the same days.")
    behaviour: Behaviour = setting(
        "sent",
        "Where riders go",
        "A plan sends each rider to a station, and spreads them so that all fit. Left to choose, they take the "
        f"shortest detour to an open station. An app shows them which of the nearest {SHOWN_BY_APP} have batteries.",
    )
    own_days: bool = setting(
        True,
        "Draw from the scenario's days",
        "The trips' own days, or those written by hand, each with its volume and recharge time. Otherwise every day "
        "is the average day, with chance alone to vary it.",
    )


class ServeSettings(StressSettings):
    percent: float = setting(
        99.0,
        "Riders to serve (%)",
        "Of all riders, on the days and with the behaviour that are set above.",
        gt=0,
        lt=100,
    )
