"""The terms of a rider survey."""

from typing import Literal

from bexsp.settings import Settings, setting

Period = Literal["day", "week", "month", "year"]
DAYS_IN: dict[Period, float] = {"day": 1.0, "week": 7.0, "month": 365 / 12, "year": 365.0}
_LARGEST_AMOUNT = 1e15


class SurveySettings(Settings):
    """Any of them may change between rounds: the answers stay valid."""

    budget: float = setting(
        80_000.0, "Budget", "The most that setting up the chosen sites may cost.", ge=0, le=_LARGEST_AMOUNT
    )
    revenue: float = setting(
        1.5, "Revenue per swap", "What a swap earns, after its electricity.", gt=0, le=_LARGEST_AMOUNT
    )
    frequency_per: Period = setting("week", "Frequencies are per", "The period in which the riders' swaps are counted.")
    running_cost_per: Period = setting(
        "year", "Running costs are per", "The period of the sites' running costs. Profit is stated for the same one."
    )
    questioning: Literal["default", "published"] = setting(
        "default",
        "Questioning",
        "The default asks first where an answer can change the plan. The published method asks at random.",
    )
    seed: int = setting(0, "Seed", "Another number draws other questions.", ge=0)

    @property
    def terms(self) -> tuple[float, float, Period, Period]:
        """What must be the same for two results' profits to be compared."""
        return self.budget, self.revenue, self.frequency_per, self.running_cost_per

    @property
    def revenue_per_frequency(self) -> float:
        """What a frequency of 1 earns in the period of the running costs."""
        return self.revenue * (DAYS_IN[self.running_cost_per] / DAYS_IN[self.frequency_per])
