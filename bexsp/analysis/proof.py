"""What is proven about a plan, in a planner's words. Every figure is rounded the way that keeps it true."""

from __future__ import annotations

import math
from dataclasses import dataclass

from bexsp.model import avoidable_gap
from bexsp.model.evaluate import TOLERANCE
from bexsp.model.gaps import OBJECTIVE_TOLERANCE, absolute_gap

SAVING_TITLE = "Could save at most"
SAVING_NOTE = (
    "It is proven that a better plan could save no more. The percentage is of the cost that a plan can influence: "
    "the objective, less the charging that every plan pays, and the upkeep of stations that must stay."
)
_DIGITS = 3  # significant ones, in an amount of money
_NOISE = 1e-9  # what floating point adds to a round number, which must not raise its last digit


@dataclass(frozen=True)
class Proof:
    """`unavoidable` is the cost that every plan pays; None where a saved run does not record it."""

    objective: float
    bound: float | None
    unavoidable: float | None

    @property
    def saving(self) -> float | None:
        """The most that a better plan could take off the objective."""
        if self.bound is None:
            return None
        saving = absolute_gap(self.objective, self.bound)
        if self.unavoidable is not None:
            saving = min(saving, self.objective - self.unavoidable)
        return saving if saving > OBJECTIVE_TOLERANCE * abs(self.objective) + _NOISE else 0.0

    @property
    def percent(self) -> float | None:
        """That saving as a share of the avoidable cost, rounded up."""
        gap = None if self.unavoidable is None else avoidable_gap(self.objective, self.bound, self.unavoidable)
        return None if gap is None else math.ceil(1000 * min(gap, 1) - _NOISE) / 10

    def sentence(self, currency: str | None) -> str:
        """An instance file has no currency, and its objective need not be for a day."""
        if self.saving is None:
            return "How close this plan is to the best possible is not proven."
        if not self.saving:
            return "Proven: no plan is better."
        amount = _rounded_up(self.saving) + (f" {currency} a day" if currency else "")
        share = "" if self.percent is None else f", or {self.percent:g}% of the cost that a plan can influence"
        return f"Proven: a better plan could save at most {amount}{share}."

    def brief(self, currency: str) -> str:
        """For a table, under the title SAVING_TITLE."""
        if self.saving is None:
            return "not proven"
        if not self.saving:
            return "nothing"
        share = "" if self.percent is None else f" ({self.percent:g}%)"
        return f"{_rounded_up(self.saving)} {currency}/day{share}"


def _rounded_up(amount: float) -> str:
    """To three digits, in no smaller units than cents, unless it is less than a cent."""
    magnitude = math.floor(math.log10(amount))
    decimals = -magnitude if amount < 0.01 else min(max(_DIGITS - 1 - magnitude, 0), 2)
    return f"{math.ceil(amount * 10**decimals - _NOISE) / 10**decimals:,.{decimals}f}"


def reached(coverage: float) -> str:
    """Rounded down, so that a plan that misses a few riders never reads 100%."""
    return f"{math.floor(1000 * (coverage + TOLERANCE)) / 10:.1f}%"


def at_most(coverage: float) -> str:
    return f"{min(math.ceil(1000 * (coverage - TOLERANCE)) / 10, 100):.1f}%"


def shortfall_sentence(coverage: float, asked: float) -> str:
    return f"This plan falls short: it covers {reached(coverage)} of the swaps, and {100 * asked:g}% was asked."


def missed_floor_sentence(least: float, floor: float) -> str:
    """For a plan that serves some district less than every district was to get."""
    return f"This plan misses its floor: a district gets {reached(least)} of its swaps, and {100 * floor:g}% was asked."


def most_coverage_sentence(coverage: float, ceiling: float | None) -> str:
    """For a plan that covers as much as the limits allow. `ceiling` is None until the run has ended."""
    found = f"Within these limits the plan covers {reached(coverage)} of the swaps."
    if ceiling is None:
        return f"{found} Whether more is possible is not proven."
    if ceiling <= coverage + 2 * TOLERANCE:
        return f"{found} Proven: no plan covers more."
    return f"{found} Proven: no plan covers more than {at_most(ceiling)}."


def counted(count: float, thing: str) -> str:
    """Such as "1 day" and "1,200 slots"."""
    return f"{count:,.0f} {thing}{'' if count == 1 else 's'}"
