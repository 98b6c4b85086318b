"""The vans' calls as a charger siting problem, in kilometres and in money a year."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from bexsp.arrays import Floats
from bexsp.demand.weather import range_share
from bexsp.routing.chargers import reach
from bexsp.routing.chargers.model import ChargerProblem, ChargerScenario
from bexsp.routing.chargers.replay import TOLERANCE
from bexsp.vans.ground import Ground
from bexsp.vans.result import CHARGER, DEPOT, STOP
from bexsp.vans.settings import HOUR, VanSettings
from bexsp.vans.siting.result import km_price
from bexsp.vans.siting.settings import SitingSettings
from bexsp.vans.stops import DEPOT_ID, DEPOT_NAME, PLACE

#: Each temperature's share of the year.
Climate = Mapping[float, float]
#: The sites that get a new charger, by their rows. Existing chargers belong to every network.
Network = frozenset[int]

_LEAST_PRICE = 1e-6  # of a kilometre, so that rounds are short even where driving is free


class Stranded(NamedTuple):
    """The ids of the `stops` that have no round of their own, and of those that provably no round can serve."""

    stops: list[str]
    proven: list[str]


@dataclass(frozen=True, eq=False)
class Question:
    """`calls` are those of the ground that are to be made, and `sites` are `placed_sites`."""

    settings: SitingSettings
    vans: VanSettings
    ground: Ground
    calls: pd.DataFrame
    sites: pd.DataFrame

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """A row per node of the problem. `service` is the minutes that a van stays."""
        lon, lat = self.ground.depot
        home = pd.DataFrame([{"id": DEPOT_ID, "name": DEPOT_NAME, "lon": lon, "lat": lat, "corner": self.ground.home}])
        parts = [
            home.assign(kind=DEPOT, batteries=0, service=0.0),
            self.calls.assign(kind=STOP),
            self.sites.assign(kind=CHARGER, batteries=0, service=self.settings.stop_minutes),
        ]
        columns = ["kind", *PLACE, "corner", "batteries", "service"]
        return pd.concat([part[columns] for part in parts if len(part)], ignore_index=True)

    @cached_property
    def year(self) -> Climate:
        """The seasons. Those of one temperature are one."""
        climate: defaultdict[float, float] = defaultdict(float)
        for season, share in zip(self.settings.seasons, self.settings.shares, strict=True):
            climate[season.celsius] += share
        return dict(climate)

    @cached_property
    def existing(self) -> frozenset[int]:
        """The rows of the sites that have a charger."""
        return frozenset(np.flatnonzero(self.sites["existing"]).tolist())

    @property
    def longest_round(self) -> float:
        """In kilometres. The model has no clock, so this is all that it knows of the time that driving takes."""
        in_a_shift = self.vans.speed_kmh * self._shift / HOUR
        return min(in_a_shift, self.settings.longest_round_km or in_a_shift)

    def range_suffices(self, celsius: float) -> bool:
        """Whether it is certain that no round, in any order of its calls, needs a charge at this temperature."""
        weight, limit = self._load
        most_calls = int((np.sort(weight).cumsum() <= limit + TOLERANCE).sum())
        ends = self._base.first_site
        home, *to_calls = self._base.distance[:ends, :ends].max(axis=0).tolist()  # the longest leg to each
        longest: float = home + sum(sorted(to_calls, reverse=True)[:most_calls])
        return min(longest, self.longest_round) <= range_at(celsius, self.vans, self.settings)

    def problem(self, climate: Climate) -> ChargerProblem:
        """With every site, and a scenario for each temperature in the climate's order."""
        return replace(self._base, scenarios=tuple(self._scenario(*each) for each in climate.items()))

    def cost(self, network: Network, km: float) -> float:
        """Of a year with these chargers, and with so many kilometres on the mean day."""
        return float(self._base.site_cost[sorted(network)].sum()) + km * km_price(self.vans) * self.vans.days_a_year

    def ids(self, network: Network) -> list[str]:
        """Those of its sites."""
        return list(self.sites["id"].iloc[sorted(network)])

    def stranded(self, celsius: float, network: Network) -> Stranded:
        """Which stops these chargers leave out of reach at this temperature."""
        problem = self.problem({celsius: 1.0}).with_sites(sorted(network | self.existing))
        missed, weight = reach.unreachable(problem), problem.scenarios[0].weight
        # A call that fills the van shares its round with no other, so none can help it.
        alone = [each for each in missed if weight[each.node - 1] + weight.min() > problem.load_limit]
        stops = problem.ids
        settled = {stops[each.node] for each in alone}  # the other proof is slow with many calls
        proven = alone + reach.hopeless(problem, [each for each in missed if stops[each.node] not in settled])
        return Stranded(*(list(dict.fromkeys(stops[each.node] for each in some)) for some in (missed, proven)))

    @property
    def _shift(self) -> float:
        return self.vans.latest_return - self.vans.start

    @cached_property
    def _load(self) -> tuple[Floats, float]:
        """The calls' weights and their limit. Service visits carry nothing, and their minutes must fit a shift."""
        if self.vans.purpose == "service":
            return self.calls["service"].to_numpy(float), self._shift
        return self.calls["batteries"].to_numpy(float), float(self.vans.load)

    @cached_property
    def _base(self) -> ChargerProblem:
        nodes, travel = self.nodes, self.ground.travel
        at = travel.at(nodes["corner"].to_numpy(int))
        lon, lat = nodes["lon"].to_numpy(float), nodes["lat"].to_numpy(float)
        return ChargerProblem(
            name="Chargers for the vans",
            ids=tuple(nodes["id"]),
            customers=len(self.calls),
            xy=np.column_stack([lon * np.cos(np.radians(lat[0])), lat]),
            distance=travel.km[np.ix_(at, at)],
            site_cost=self.sites["yearly_cost"].to_numpy(float),
            load_limit=self._load[1],
            scenarios=(self._scenario(self.settings.mean_celsius, 1.0),),
            cost_per_distance=max(km_price(self.vans), _LEAST_PRICE) * self.vans.days_a_year,
            revisits=self.settings.revisits,
            longest_tour=self.longest_round,
        )

    def _scenario(self, celsius: float, share: float) -> ChargerScenario:
        m1, m2 = self.settings.curve.step(self.settings.stop_minutes, celsius)
        full = range_at(celsius, self.vans, self.settings)
        return ChargerScenario(share, self._load[0], m1, m2, full, full, f"{celsius:g} °C")


def range_at(celsius: float, vans: VanSettings, settings: SitingSettings) -> float:
    """In kilometres, on a full battery."""
    return vans.range_km * float(range_share(np.array([celsius]), settings.range_loss_percent)[0])
