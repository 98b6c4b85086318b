"""Why one value of a sweep has no plan. Unlike `explain`, this starts no search beside the sweep's own."""

from __future__ import annotations

from dataclasses import dataclass

from bexsp.analysis.needs import needs
from bexsp.errors import BexspError, InfeasibleError
from bexsp.model import Instance
from bexsp.scenario.searching import can_cover_some


@dataclass(frozen=True)
class Failure:
    """`coverage_missed` says that asking for the most coverage would give a plan."""

    message: str
    coverage_missed: bool = False


def failure(instance: Instance, error: BexspError) -> Failure:
    if not isinstance(error, InfeasibleError):
        return Failure(str(error))
    cause, missed = needs(instance).warning, can_cover_some(instance)
    cure = "Allow more, or lower the coverage." if missed else "Allow more, or require fewer sites."
    return Failure(f"{cause} {cure}" if cause else str(error), missed)
