"""Everything that is known about a plan, as files."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from bexsp.analysis.districts import ByDistrict
from bexsp.analysis.stages.result import Stages
from bexsp.analysis.summary import summarise
from bexsp.analysis.tables import assignment_table, hourly_table, station_table
from bexsp.business.case import BusinessCase
from bexsp.charging.plan import ChargingPlan
from bexsp.export.geojson import plan_geojson
from bexsp.export.spreadsheets import safe_csv
from bexsp.inputs.streets.network import Streets
from bexsp.scenario.case import Outcome
from bexsp.scenario.settings import Scenario
from bexsp.vans.result import VanPlan
from bexsp.vans.siting.result import ChargerStudy

_CHARGING_NAMES = {
    "cost": "charging_cost",
    "cost_on_arrival": "charging_cost_on_arrival",
    "cost_at_smallest_connection": "charging_cost_at_smallest_connection",
}


@dataclass(frozen=True, eq=False)
class Handover:
    title: str
    outcome: Outcome
    streets: Streets
    charging: ChargingPlan | None = None
    assumptions: Scenario | None = None  # of the business case, where they are not the plan's own
    stages: Stages | None = None
    districts: ByDistrict | None = None
    vans: VanPlan | None = None
    vans_counted: bool = True  # in the business case
    van_chargers: ChargerStudy | None = None

    @cached_property
    def business(self) -> BusinessCase:
        return BusinessCase.of(self.outcome, self.charging, self.assumptions, self.vans if self.vans_counted else None)

    @property
    def table_names(self) -> list[str]:
        optional = {"charging_schedule": self.charging, "districts": self.districts}
        return ["stations", "hourly_use", "assignments", *(name for name, known in optional.items() if known)]

    @property
    def stations(self) -> pd.DataFrame:
        table = station_table(self.outcome)
        if self.charging:
            table = table.join(self.charging.stations.set_index("site").rename(columns=_CHARGING_NAMES))
        return table.join(self.stages.station_columns) if self.stages else table

    def csv(self, name: str) -> bytes:
        """A table has no place for a heading, so a plan that falls short says so in a column."""
        table, shortfall = self._table(name), summarise(self.outcome).shortfall
        return safe_csv(table.assign(warning=shortfall) if shortfall else table)

    def _table(self, name: str) -> pd.DataFrame:
        if name == "charging_schedule" and self.charging:
            steps = self.charging.steps
            clock = [f"{minute // 60:02}:{minute % 60:02}" for minute in steps["minute"]]
            named = self.outcome.case.sites.loc[steps["site"], ["site_id", "name"]].reset_index(drop=True)
            return named.assign(time=clock).join(steps.drop(columns=["site", "minute"]))
        if name == "districts" and self.districts:
            return self.districts.table
        if name == "assignments":
            return assignment_table(self.outcome).drop(columns="site")
        return self.stations if name == "stations" else hourly_table(self.outcome)

    def geojson(self) -> bytes:
        more: dict[str, object] = {**self.stages.member} if self.stages else {}
        if self.charging:
            more["charging"] = {**self.charging.totals, "settings": self.charging.settings.model_dump(mode="json")}
        if self.vans:
            more["vans"] = self.vans.figures
        if self.van_chargers:
            more["van_chargers"] = self.van_chargers.figures
        return plan_geojson(self.outcome, self.stations, more, self.business)
