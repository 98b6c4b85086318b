"""The chargers to build, each season's rounds, and how other choices compare. Money is a year's unless it says so."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from bexsp.arrays import Floats
from bexsp.vans.result import CHARGER
from bexsp.vans.settings import NewChargers, Place, VanSettings
from bexsp.vans.siting.settings import SitingSettings

#: How some chargers do in a season. The rounds that came with them hold; other rounds do; it is proven that no
#: rounds do; or none were found, though some may exist.
Verdict = Literal["holds", "reroute", "fails", "unknown"]
#: The vans' settings that change nothing here.
ONLY_FOR_ROUTES = {
    *("van_cost", "reload_minutes", "plug_minutes", "new_chargers", "time_limit", "seed"),
    *("queue_pattern", "queue_length", "charger_use", "late_cost"),
}


def km_price(vans: VanSettings) -> float:
    """The cost of driving a kilometre: upkeep, electricity and the driver's time."""
    return vans.km_cost + vans.kwh_per_km * vans.kwh_price + vans.driver_cost / vans.speed_kmh


@dataclass(frozen=True)
class SeasonTrial:
    """`broken` rounds run out of range. `stranded` names the stops that have no round; `km` is a day's, if all do."""

    verdict: Verdict
    broken: int
    stranded: list[str]
    km: float | None


@dataclass(frozen=True)
class MeanPlan:
    """The plan that is made for the mean temperature, tried in each season. Chargers are given by their sites' ids.

    It `promises` a cost for `rounds` rounds a day. `cost` is the real one, with the chargers `added` where it fails.
    """

    built: list[str]
    rounds: int
    promises: float
    seasons: list[SeasonTrial]
    added: list[str]
    cost: float


@dataclass(frozen=True)
class Unaided:
    """With no new charger: the stops that then provably have no round in the coldest season; or else the cost."""

    stranded: list[str]
    cost: float | None


@dataclass(frozen=True, eq=False)
class ChargerStudy:
    """`sites` has `id`, `name`, `lon`, `lat`, `existing`, `cost`, `yearly_cost`, and whether a new one is `built`.

    `calls` has a row per call, with the depot at both ends of each round:

    - `season`, from 0; `round`, from 1; `kind`; and the place's `id`, `name`, `lon` and `lat`
    - the `batteries` exchanged, and the kilometres in hand as `range_in` and `range_out`
    - the `km` of the leg that ends here, the `minutes` for it and the call, and its `path` along the streets

    `curve` has a row per `celsius`, as if that held all year: the `cost` with the best chargers for it, how many new
    `chargers` those are, and the cost with the plan's (`cost_of_plan`) and the mean plan's (`cost_of_mean`). A cost
    is NaN where no rounds are known that serve every stop. `mean` is None if the search was stopped before it.
    """

    settings: SitingSettings
    vans: VanSettings
    currency: str
    depot: tuple[float, float]
    sites: pd.DataFrame
    calls: pd.DataFrame
    left_out: pd.DataFrame
    curve: pd.DataFrame
    mean: MeanPlan | None
    unaided: Unaided
    notes: tuple[str, ...] = ()
    beyond_sites: tuple[str, ...] = ()  # the ids of the stops that are left out for want of a charge

    @property
    def built(self) -> pd.DataFrame:
        """The rows of `sites` that get a new charger."""
        return self.sites[self.sites["built"]]

    @cached_property
    def by_round(self) -> pd.DataFrame:
        """A row per round, indexed by its season and its number."""
        calls = self.calls.assign(charges=self.calls["kind"] == CHARGER)
        return calls.groupby(["season", "round"]).agg(
            km=("km", "sum"), minutes=("minutes", "sum"), charges=("charges", "sum"), lowest=("range_in", "min")
        )

    @cached_property
    def by_season(self) -> pd.DataFrame:
        """A row per season: a day's `rounds`, `km` and `charges`, its `days` with rounds and their driving `cost`."""
        table = self.by_round.groupby("season").agg(
            rounds=("km", "size"), km=("km", "sum"), charges=("charges", "sum"), lowest=("lowest", "min")
        )
        days = self.vans.days_a_year * np.array(self.settings.shares)
        return table.assign(days=days, cost=days * table["km"] * km_price(self.vans))

    @property
    def investment(self) -> float:
        """What the new chargers cost once."""
        return float(self.built["cost"].sum())

    @property
    def charger_cost(self) -> float:
        """The new chargers' write-off and upkeep."""
        return float(self.built["yearly_cost"].sum())

    @property
    def driving_cost(self) -> float:
        """Of all seasons."""
        return float(self.by_season["cost"].sum())

    @property
    def cost(self) -> float:
        """What the search makes small."""
        return self.charger_cost + self.driving_cost

    @property
    def new_chargers(self) -> NewChargers:
        """As the vans' routes take them."""
        places = tuple(Place(**site) for site in self.built[["id", "name", "lon", "lat", "cost"]].to_dict("records"))
        note = (
            "The new chargers were sited for rounds with no clock. Here they charge at the van charger's power in any "
            "weather, and their cost a year is spread over the days with rounds."
        )
        return NewChargers(name="Where to build chargers", places=places, notes=(note,), yearly_cost=self.charger_cost)

    def is_for(self, vans: VanSettings) -> bool:
        """Whether these settings of the vans pose the same question."""
        return all(value == getattr(self.vans, name) for name, value in vans if name not in ONLY_FOR_ROUTES)

    def sites_called(self, ids: Iterable[str]) -> pd.DataFrame:
        """Their rows of `sites`."""
        return self.sites[self.sites["id"].isin(list(ids))]

    def round_calls(self, season: int, number: int) -> pd.DataFrame:
        """One round's rows of `calls`."""
        return self.calls[(self.calls["season"] == season) & (self.calls["round"] == number)]

    def path(self, season: int, number: int) -> Floats:
        """[point, (lon, lat)] of a round."""
        return np.concatenate(self.round_calls(season, number)["path"].tolist()).reshape(-1, 2)

    @property
    def figures(self) -> dict[str, object]:
        """As the GeoJSON and the command line give them."""
        seasons = zip(self.settings.seasons, self.by_season.drop(columns="lowest").to_dict("records"), strict=True)
        return {
            "built": self.built.drop(columns=["existing", "built"]).to_dict("records"),
            "investment": self.investment,
            "chargers_per_year": self.charger_cost,
            "driving_per_year": self.driving_cost,
            "cost_per_year": self.cost,
            "cost_per_km": km_price(self.vans),
            "currency": self.currency,
            "seasons": [{"name": season.name, "celsius": season.celsius, **row} for season, row in seasons],
            "by_temperature": self.curve.astype(object).where(self.curve.notna(), None).to_dict("records"),
            "mean_plan": self.mean and {"celsius": self.settings.mean_celsius, **asdict(self.mean)},
            "without_new_chargers": asdict(self.unaided),
            "depot": list(self.depot),
            "left_out": self.left_out[["id", "name", "reason"]].to_dict("records"),
        }
