"""The places where a van can charge, or where a charger may be built."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from bexsp.analysis.proof import counted
from bexsp.inputs import limits
from bexsp.inputs.report import WARNING, some_of
from bexsp.inputs.sites.identity import numbered
from bexsp.inputs.streets.network import Streets
from bexsp.scenario.case import Outcome
from bexsp.vans.ground import on_corners
from bexsp.vans.places import MOST_CHARGERS
from bexsp.vans.settings import VanSettings
from bexsp.vans.siting.settings import SitingSettings
from bexsp.vans.stops import PLACE, charger_table, place_table, station_places
from bexsp.vans.wording import labels


def site_table(outcome: Outcome, vans: VanSettings, settings: SitingSettings) -> pd.DataFrame:
    """A row per site: the columns of PLACE, whether a charger is `existing`, its `cost` and its `yearly_cost`.

    The vans' own chargers exist, and are free. Those that an earlier siting gave them are still to be built.
    """
    existing = charger_table(outcome, vans.changed(new_chargers=None))
    stations = station_places(outcome)
    stations = stations[~stations["id"].isin([*settings.not_at, *vans.charger_stations]) & settings.at_stations]
    parts = [existing.assign(existing=True, cost=0.0)]
    if settings.site_file:
        listed = place_table(settings.site_file)
        parts.append(listed[PLACE].assign(existing=False, cost=listed["cost"].astype(float)))
    parts.append(stations[PLACE].assign(existing=False, cost=settings.charger_cost))
    sites = pd.concat(parts, ignore_index=True).astype({"lon": float, "lat": float, "existing": bool})
    cost = sites["cost"].fillna(settings.charger_cost)
    yearly = (cost / settings.life_years + settings.running_cost).mask(sites["existing"], 0.0)
    return sites.assign(id=numbered(sites["id"].astype("str")), cost=cost, yearly_cost=yearly)


def placed_sites(
    outcome: Outcome, streets: Streets, vans: VanSettings, settings: SitingSettings
) -> tuple[pd.DataFrame, list[str]]:
    """One site at each street `corner`, and notes on the others.

    The cheapest is kept. Of equals, an existing charger comes first, and then a row of the file.
    """
    offered = on_corners(site_table(outcome, vans, settings), outcome, streets)
    far, near = offered[offered["corner"] < 0], offered[offered["corner"] >= 0]
    doubled = near[near.sort_values("cost", kind="stable")["corner"].duplicated().sort_index()]
    sites = near.drop(doubled.index).reset_index(drop=True)
    cure = "Leave out some stations, or offer a file of sites in their place."
    limits.refuse_beyond(MOST_CHARGERS, len(sites), "There are sites for chargers at {} street corners", cure)
    notes = [note for file in (vans.charger_file, settings.site_file) if file for note in file.notes]
    notes += _unknown_stations(outcome, vans, settings)
    if len(far):
        notes.append(f"{WARNING}Not used, since no street is near: {counted(len(far), 'site')} ({_named(far)}).")
    if len(doubled):
        notes.append(
            "Not used, since another stands at the same street corner and costs no more: "
            f"{counted(len(doubled), 'site')} ({_named(doubled)})."
        )
    if sites["existing"].all():
        notes.append(
            f"{WARNING}There is no candidate site, so no charger can be built. Offer some under More settings."
        )
    return sites, notes


def _unknown_stations(outcome: Outcome, vans: VanSettings, settings: SitingSettings) -> Iterator[str]:
    """They are no error, since the settings may also serve another run's plan."""
    known = set(station_places(outcome)["id"])
    for having, ids in (("no room for a charger", settings.not_at), ("a charger", vans.charger_stations)):
        if unknown := [each for each in dict.fromkeys(ids) if each not in known]:
            yield (
                f"{WARNING}Listed as having {having}, but not among this plan's stations, and so ignored: "
                f"{some_of(unknown)}. Check the ids against the plan's table of stations."
            )


def _named(sites: pd.DataFrame) -> str:
    return some_of(labels(sites))
