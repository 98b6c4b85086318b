"""A plan's coverage and detours, by the district in which trips start."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bexsp.analysis.district_origins import row_origins
from bexsp.analysis.proof import counted, reached
from bexsp.inputs.districts import NOWHERE, Areas, areas_of
from bexsp.inputs.report import some_of
from bexsp.model.evaluate import TOLERANCE
from bexsp.scenario.calibration import pools_days
from bexsp.scenario.case import Case, Outcome
from bexsp.scenario.city import City

NO_DISTRICT = "(in no district)"
_MOST_RIDERS = 0.95
_NOBODY = 1e-9  # riders; what an LP leaves in place of none
_DETOURS = ["mean_detour_minutes", "p95_detour_minutes", "longest_detour_minutes"]


@dataclass(frozen=True, eq=False)
class ByDistrict:
    """`table` is indexed by the district's number in `areas`, and has the worst served first.

    Trips that start in no district have the row NOWHERE. Districts without trips come last, with a blank coverage.
    """

    areas: Areas
    table: pd.DataFrame
    floor: float  # the least coverage that was asked, as a share
    notes: tuple[str, ...]  # how the file was read, and what the figures are for

    @property
    def with_trips(self) -> pd.DataFrame:
        """The rows in which trips start, the row NOWHERE included."""
        return self.table[self.table["swaps_wanted_per_day"] > 0]

    @property
    def ranked(self) -> pd.DataFrame:
        """The districts in which trips start."""
        return self.with_trips.drop(index=NOWHERE, errors="ignore")

    def below(self, floor: float) -> list[str]:
        """The districts that get less than this share."""
        return list(self.ranked["district"][self.ranked["coverage_percent"] / 100 < floor - TOLERANCE])

    @property
    def shortfall(self) -> str | None:
        """A warning, if a district gets less than the floor that was asked."""
        if not (short := self.below(self.floor)):
            return None
        return (
            f"This plan covers less than the {100 * self.floor:g}% that was asked in "
            f"{counted(len(short), 'district')}: {some_of(short)}."
        )

    @property
    def sentences(self) -> list[str]:
        """Who is left out, in words."""
        ranked, outside = self.ranked, self.with_trips["swaps_wanted_per_day"].get(NOWHERE)
        if ranked.empty:
            return ["No trip starts in any of the districts. Load the districts of the trips' area."]
        said = [f"Trips start in {len(ranked):,} of {counted(len(self.areas), 'district')}."]
        if self.below(1.0):
            least = ranked.iloc[0]
            said.append(f"The least covered is {least['district']}, with {reached(least['coverage_percent'] / 100)}.")
        else:
            said.append("Each is covered in full.")
        if self.floor:
            said.append(self.shortfall or f"Each gets the {100 * self.floor:g}% that was asked, or more.")
        if outside:
            share = 100 * outside / self.table["swaps_wanted_per_day"].sum()
            said.append(f"Trips that start in no district have {share:.2g}% of the swaps; no floor holds for them.")
        return said


def by_district(outcome: Outcome, city: City) -> ByDistrict | None:
    """None if the city has no districts. It must have the plan's trips and, if the plan has a floor, its districts."""
    if city.districts is None:
        return None
    case, areas = outcome.case, areas_of(city.districts)
    origins, demand = row_origins(case, city, areas), case.instance.demand
    journeys = _journeys(outcome).merge(origins, on="row")
    journeys["riders"] *= journeys["share"]
    wanted = (origins["share"] * demand.swaps[origins["row"]]).groupby(origins["district"]).sum()
    served = (journeys["riders"] * demand.batteries[journeys["row"]]).groupby(journeys["district"]).sum()
    stations = case.sites[outcome.plan.open]
    standing = pd.Series(areas.locate(stations["lon"].to_numpy(), stations["lat"].to_numpy())).value_counts()

    names = dict(enumerate(areas.names))
    if NOWHERE in wanted.index or NOWHERE in standing.index:
        names[NOWHERE] = NO_DISTRICT
    table = pd.DataFrame({"district": pd.Series(names, dtype="str")})
    wanted, served, standing = (each.reindex(table.index, fill_value=0) for each in (wanted, served, standing))
    table = table.assign(
        coverage_percent=(100 * served / wanted.where(wanted > 0)).clip(upper=100).round(6),
        swaps_wanted_per_day=wanted,
        swaps_served_per_day=served,
    )
    table = table.join(_detours(journeys)).assign(stations=standing)
    table = table.sort_values(["coverage_percent", "mean_detour_minutes"], ascending=[True, False], kind="stable")
    notes = (*_method_notes(case), f"Districts: {city.districts.summary()}.", *city.districts.notes)
    return ByDistrict(areas, table, case.scenario.limits.district_coverage, notes)


def days_of_floor(case: Case) -> str:
    """Which days the figures by district, and so a floor, are for."""
    days = case.instance.days
    if days is None:
        return "the average day"
    kind = "representative day" if pools_days(case.instance, case.calendar) else "day"
    return f"the plan's {counted(len(days), kind)} together, each weighted by how often it occurs, not for each day"


def _journeys(outcome: Outcome) -> pd.DataFrame:
    """The riders who arrive, with their demand row and their detour."""
    instance, flows = outcome.case.instance, outcome.plan.assignment
    detour = instance.detour[instance.demand.pair[flows.demand], flows.site]
    return pd.DataFrame(
        {"row": flows.demand, "detour": detour, "riders": flows.riders * instance.arriving_share(detour)}
    )


def _detours(journeys: pd.DataFrame) -> pd.DataFrame:
    figures = {}
    for district, own in journeys[journeys["riders"] > _NOBODY].groupby("district"):
        detour, riders = own["detour"].to_numpy(), own["riders"].to_numpy()
        long = np.quantile(detour, _MOST_RIDERS, weights=riders, method="inverted_cdf")
        figures[district] = (np.average(detour, weights=riders), long, detour.max())
    return pd.DataFrame(list(figures.values()), list(figures), _DETOURS, dtype=float)


def _method_notes(case: Case) -> list[str]:
    notes = [
        f"The figures by district, and any floor, are for {days_of_floor(case)}. "
        "They count the riders as the plan sends them; detours are of those who swap."
    ]
    if case.merge_check is None:
        return notes
    if "district" in case.pairs:
        return [*notes, "Nearby trips were merged, but only within a district, so no demand has moved between them."]
    return [
        *notes,
        "Nearby trips were merged, also across borders. Each trip counts for the district in which it starts, with "
        "the coverage and the detours of the trip that it joined, so these are rough where there are few trips.",
    ]
