"""The tuned numbers of progressive hedging. None decides whether a plan or a bound is valid.

Effort is counted in steps, not seconds, so that a day has the same answer on any worker.
"""

# ruff: noqa: RUF009  (the defaults that are calls are named tuples and frozen classes, which cannot change)

from __future__ import annotations

from dataclasses import dataclass

from bexsp.engine.hedging import Rules
from bexsp.siting.tuning import Pace


@dataclass(frozen=True)
class HedgingTuning:
    """Work on each day and on each rounding is traded against the number of rounds."""

    rules: Rules = Rules()
    first_penalty: float = 0.5  # of the mean price of a station or a module: more agrees sooner, on a worse layout
    least_price: float = 0.02  # of what is at stake per station and module, where those are free or nearly so
    cold_rounds: int = 5  # of ascent on a day's prices, at most, from a guess
    warm_rounds: int = 3  # and from its last prices
    pace: Pace = Pace(0.3, 25)  # of a day's dive
    moves: int = 4  # of local search after it
    few_sites: int = 8  # with no more usable ones, branching is likely to prove a day's optimum
    nodes: int = 200  # that it gets
    bound_rounds: int = 6  # of ascent on a day's bound
    smoothing: float = 0.01  # of the screen
    evaluations: int = 60  # of the screen: fewer take more bad layouts for good ones
    batch: float = 0.3  # of the cuts that seem to pay, made at once: more is quicker, and rasher
    tries: int = 3  # single cuts that must fail before a layout counts as lean


HEDGING = HedgingTuning()
