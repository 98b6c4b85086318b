"""What a demand needs of each limit, from the count alone: quick enough to show before a run."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

from bexsp.analysis.causes import proven_cause
from bexsp.errors import InfeasibleError
from bexsp.model import Instance
from bexsp.siting.count.counting import LIMIT_NAMES, Count, UndecidedError


@dataclass(frozen=True)
class Needs:
    #: For "modules", "stations" and "budget", the least with the other limits lifted; None if no value is enough.
    least: dict[str, float | None]
    #: Whether each of those values has a plan. Otherwise they are floors, and a plan may need more.
    exact: bool
    #: No plan within the present limits covers a larger share. It is 0 if there is none at any coverage.
    most_coverage: float
    #: Why there is no plan, if that is proven.
    warning: str | None


def needs(instance: Instance) -> Needs:
    count = Count(instance)
    found = {name: count.least(name) for name in LIMIT_NAMES}
    most = 0.0
    with suppress(InfeasibleError):
        most = _ceiling(count)
    return Needs(
        least={name: None if least is None else least.floor for name, least in found.items()},
        exact=count.exact and all(least is None or least.floor == least.value for least in found.values()),
        most_coverage=most,
        warning=proven_cause(count),
    )


def _ceiling(count: Count) -> float:
    try:
        return count.most_coverage().ceiling
    except UndecidedError:  # whether the floor can be kept at all
        return count.with_limits(district_coverage=0.0).most_coverage().ceiling
