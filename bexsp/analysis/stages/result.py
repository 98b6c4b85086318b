"""A plan in stages, as it is shown, saved and exported."""

from __future__ import annotations

from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from bexsp.arrays import Ints
from bexsp.model.evaluate import TOLERANCE
from bexsp.siting.problem import CLOSED

#: The `stage` of a station that stands before the first stage.
EXISTING = 0


@dataclass(frozen=True)
class StageFigures:
    """One stage, and the best network found for that stage alone. Shares are from 0 to 1.

    Attributes:
        stage: Counted from 1.
        growth: Its demand, as a multiple of the trips' own.
        budget: Its new money.
        spent: What it builds costs this much.
        left: What carries over. Below 0 if the last stage needs more than the budgets give.
        stations: All that are open, existing ones too.
        slots: Of those stations.
        coverage: The share of the stage's swaps that they serve.
        coverage_at_most: Proven for these stations. It exceeds `coverage` only with a floor, or where an assignment
            was cut short.
        mean_detour_minutes: Of the riders who swap. None if nobody does.
        objective: The scenario's objective, for this network and demand.
        alone_coverage: Of the network for this stage alone; likewise the next two.
        ceiling: Proven: no network covers more with this money and demand.
    """

    stage: int
    growth: float
    budget: float
    spent: float
    left: float
    stations: int
    slots: int
    coverage: float
    coverage_at_most: float
    mean_detour_minutes: float | None
    objective: float
    alone_coverage: float
    alone_mean_detour_minutes: float | None
    alone_objective: float
    ceiling: float

    @property
    def loss(self) -> float:
        """The coverage that the stage loses at least, against the network that was found for it alone."""
        return _share(self.alone_coverage - self.coverage_at_most)

    @property
    def loss_at_most(self) -> float:
        """The coverage that it loses at most, against any network."""
        return max(_share(self.ceiling - self.coverage), self.loss)

    @property
    def loss_is_exact(self) -> bool:
        """Whether the two ends meet."""
        return not _share(self.loss_at_most - self.loss)


@dataclass(frozen=True, eq=False)
class Stages:
    """Nested networks, of which the last is the chosen plan.

    Attributes:
        figures: One entry for each stage.
        layouts: [stage, site]: -1 without a station, and else its added modules. Row 0 is what stands at the start.
        notes: What the figures are for.
        warnings: Where the stages depart from what was asked.
    """

    figures: tuple[StageFigures, ...]
    layouts: Ints
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def station_columns(self) -> pd.DataFrame:
        """By site number: the `stage` in which a station opens, and its added modules at the end of each stage."""
        sites = np.flatnonzero(self.layouts[-1] != CLOSED)
        sizes = self.layouts[:, sites]
        modules = {f"modules_stage_{each.stage}": np.maximum(sizes[each.stage], 0) for each in self.figures}
        return pd.DataFrame({"stage": (sizes != CLOSED).argmax(axis=0), **modules}, sites)

    @property
    def records(self) -> list[dict[str, float | None]]:
        """Each stage's figures with its loss, for JSON and CSV."""
        return [
            asdict(each) | {"loss": each.loss, "loss_at_most": each.loss_at_most, "loss_is_exact": each.loss_is_exact}
            for each in self.figures
        ]

    @property
    def member(self) -> dict[str, object]:
        """For the GeoJSON's member `bexsp`."""
        return {"stages": self.records, "stage_notes": [*self.warnings, *self.notes]}


def _share(difference: float) -> float:
    """0 for what is only rounding."""
    return difference if difference > 2 * TOLERANCE else 0.0
