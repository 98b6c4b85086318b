"""How hard to look for sites and for a bound."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Options:
    """A search that ends before its time limit repeats exactly. Either limit may be infinite."""

    #: "milp" starts from a search of our own and ends with a proof if there is time. "lns" is the published search.
    optimiser: Literal["milp", "lns"] = "milp"
    seconds: float = 3.5  # for choosing sites. With 0, only a first greedy choice is made
    bound_seconds: float = 2.5  # for the upper bound. Less time can make it looser, and never wrong
    seed: int = 0
