"""A city's plan as frames, figures and files."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import folium
import geopandas
import numpy as np
import pandas as pd
import plotly.graph_objects as go
import shapely

from bexsp.analysis.by_day import day_table
from bexsp.analysis.districts import by_district
from bexsp.analysis.headline_rows import headline_values
from bexsp.analysis.headlines import proof_sentence, remarks
from bexsp.analysis.summary import Summary, summarise
from bexsp.analysis.tables import assignment_table, hourly_table
from bexsp.analysis.unserved import unserved_table
from bexsp.business.case import BusinessCase
from bexsp.demand.daily import daily_demand
from bexsp.disk import write_atomically
from bexsp.export.geojson import exported_stations, plan_geojson, station_features
from bexsp.export.handover import Handover
from bexsp.export.report import html_report
from bexsp.export.workbook import business_workbook
from bexsp.figures.business import cash_flow_chart
from bexsp.figures.canvas import standalone_map
from bexsp.figures.charts import detour_chart, fill_heat_map, progress_chart, use_chart
from bexsp.figures.maps import plan_map
from bexsp.model import HOURS, Instance
from bexsp.scenario.case import Outcome
from bexsp.scenario.city import City
from bexsp.scenario.days import calendar_of
from bexsp.scenario.replay import replay_plan
from bexsp.scenario.settings import Scenario
from bexsp.siting import Result


class CityPlan:
    """What `plan_city` returns: a checked plan. Printing it shows the headlines and the proof.

    Figures a day are those of the average day, also in a plan for days. The frames are yours to change; the map, the
    charts and the files do not read them.
    """

    def __init__(self, city: City, outcome: Outcome) -> None:
        self._city = city
        self._outcome = outcome

    def __repr__(self) -> str:
        figures = [f"{label}: {value}" for label, value in self.headlines.items()]
        return "\n".join([*self._outcome.case.warnings, *figures, self.proof, *remarks(self._outcome)])

    @cached_property
    def summary(self) -> Summary:
        """The headline figures as numbers: `objective`, `lower_bound`, `gap`, `coverage`, `setup_cost` and more."""
        return summarise(self._outcome)

    @property
    def headlines(self) -> dict[str, str]:
        """The headline figures in words and with their units, by their labels in the report."""
        return headline_values(self.summary, self.scenario)

    @property
    def proof(self) -> str:
        """What is proven about the plan, in words. If the plan is `short`, that comes first."""
        proven = proof_sentence(self.summary, self.scenario)
        return f"{self.summary.shortfall} {proven}" if self.short else proven

    @property
    def short(self) -> bool:
        """Whether the plan covers less than was asked: a fixed network, or the result of a ShortOfCoverageError."""
        return self.summary.shortfall is not None

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed or set aside on the way from the inputs to the plan."""
        return tuple(dict.fromkeys([*self._outcome.case.notes, *remarks(self._outcome)]))

    @property
    def scenario(self) -> Scenario:
        """The settings that the plan was made for."""
        return self._outcome.case.scenario

    @property
    def instance(self) -> Instance:
        """The problem that was solved, with detours in minutes. It asks for the coverage that the plan is for."""
        return self._outcome.case.instance

    @property
    def search(self) -> Result:
        """The solver's own result for `instance`: its `plan`, `status`, `seconds` and `history`."""
        return self._outcome.result

    @cached_property
    def stations(self) -> geopandas.GeoDataFrame:
        """A point per open station in EPSG:4326, the busiest first, with the properties of the GeoJSON file."""
        table = exported_stations(self._outcome)
        features = station_features(table)
        return geopandas.GeoDataFrame(
            pd.DataFrame([feature["properties"] for feature in features], columns=table.columns.drop(["lon", "lat"])),
            geometry=[shapely.Point(feature["geometry"]["coordinates"]) for feature in features],
            crs="EPSG:4326",
        )

    @cached_property
    def hourly_use(self) -> pd.DataFrame:
        """A row per station and hour, with `batteries_swapped` and `slots_in_use`."""
        return hourly_table(self._outcome)

    @cached_property
    def assignments(self) -> pd.DataFrame:
        """A row per group of riders and the station that it is sent to, with `riders_per_day` and `detour_minutes`."""
        return assignment_table(self._outcome).drop(columns="site")

    @cached_property
    def unserved(self) -> pd.DataFrame:
        """A row per group of riders that is not served in full: its start, its hour, and its batteries by reason."""
        return unserved_table(self._outcome).reset_index(drop=True)

    @cached_property
    def demand_by_day(self) -> pd.DataFrame:
        """The batteries that riders want to swap on each real day: `date`, `weight`, `hour` and `swaps`.

        The average day is their mean, by `weight`. Days covered that have no date share the date NaT.
        """
        days = daily_demand(self._city.streets, self._city.trips, self.scenario.demand).real_days()
        return pd.DataFrame(
            {
                "date": np.repeat(days.dates, HOURS).astype("datetime64[s]"),
                "weight": np.repeat(days.weights, HOURS),
                "hour": np.tile(np.arange(HOURS), len(days.dates)),
                "swaps": self.scenario.growth * days.swaps.ravel(),
            }
        )

    @cached_property
    def served_by_day(self) -> pd.DataFrame:
        """A row per day, real or written, with its `weight`, the batteries `wanted` and `served`, and their `share`.

        Riders are sent in the best way, and every slot may be used.
        """
        calendar = self._outcome.case.calendar or calendar_of(self._city.streets, self._city.trips, self.scenario)
        return day_table(calendar, replay_plan(self._outcome, calendar))

    @cached_property
    def districts(self) -> pd.DataFrame | None:
        """A row per district, with the coverage and detours of the trips that start there. None without districts."""
        found = by_district(self._outcome, self._city)
        return None if found is None else found.table

    @cached_property
    def business(self) -> dict[str, Any]:
        """The business case, as in the GeoJSON: `investment`, `cost_per_swap`, `payback_years` and more."""
        return BusinessCase.of(self._outcome).figures

    def with_business(self, **assumptions: Any) -> CityPlan:
        """The same plan under other settings of the group `business`, such as `price_per_swap=2`."""
        case = self._outcome.case
        scenario = case.scenario.changed(business=case.scenario.business.changed(**assumptions))
        return CityPlan(self._city, replace(self._outcome, case=replace(case, scenario=scenario)))

    def map(self) -> folium.Map:
        """A new folium map of the stations on the streets. It shows in a notebook, and `save(path)` writes it.

        It needs no internet, since it carries Leaflet and loads nothing else.
        """
        return standalone_map(plan_map(self._city.streets, self._outcome))

    def charts(self) -> dict[str, go.Figure]:
        """New plotly figures: "use" of the network by hour, each station's "fill", "detours", and "progress".

        "progress" shows the best plan and the bound over time, and is left out if the search recorded none.
        A plan for days also has "busiest_fill", which is "fill" on its busiest day. With a price per swap there is
        "cash_flow".
        """
        charts = {
            "use": use_chart(self._outcome),
            "fill": fill_heat_map(self._outcome),
            "detours": detour_chart(assignment_table(self._outcome)),
        }
        if self.instance.days is not None:
            charts["busiest_fill"] = fill_heat_map(self._outcome, busiest=True)
        if self.scenario.business.price_per_swap:
            charts["cash_flow"] = cash_flow_chart(BusinessCase.of(self._outcome))
        if self.search.history:
            charts["progress"] = progress_chart(self.search.history, self.scenario.equipment.currency)
        return charts

    def write_geojson(self, path: str | PathLike[str]) -> None:
        """Write the stations, figures and settings as `bexsp plan` does. Raises BexspError if it cannot."""
        write_atomically(Path(path), plan_geojson(self._outcome))

    def write_workbook(self, path: str | PathLike[str], *, title: str = "Battery-swap stations") -> None:
        """Write the business case as an .xlsx file with live formulas. Raises BexspError if it cannot."""
        write_atomically(Path(path), business_workbook(BusinessCase.of(self._outcome), title))

    def write_report(self, path: str | PathLike[str], *, title: str = "Battery-swap stations") -> None:
        """Write the report, one HTML file that opens offline. Raises BexspError if it cannot."""
        districts = by_district(self._outcome, self._city)
        write_atomically(
            Path(path), html_report(Handover(title, self._outcome, self._city.streets, districts=districts))
        )
