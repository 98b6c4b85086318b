"""From a survey's result to a city and a scenario in which the main solver sizes the chosen sites.

A survey knows where riders would swap, but not where they ride. So each site's use becomes a made-up trip that starts
and ends at the site, and on which every rider swaps.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from bexsp.arrays import Floats
from bexsp.demand.settings import DemandSettings
from bexsp.errors import InputError
from bexsp.inputs.report import Records, some_of
from bexsp.inputs.sites.identity import UNMATCHED, match_spots
from bexsp.inputs.sites.reader import make_sites
from bexsp.inputs.streets.network import Streets
from bexsp.model import HOURS
from bexsp.scenario.city import City
from bexsp.scenario.routing import route
from bexsp.scenario.settings import Scenario
from bexsp.survey.bridge_settings import MOST_BATTERIES, PROFILE_WORDS, BridgeSettings
from bexsp.survey.example import SYNTHETIC, is_example
from bexsp.survey.periods import conversion
from bexsp.survey.record import Result, Survey
from bexsp.survey.settings import DAYS_IN
from bexsp.survey.wording import several

MADE_UP = "The trips are made up from a rider survey, not observed."
_FARTHEST = 1000.0  # metres from a street, for sites that lie beyond the scenario's own limit
#: What a survey does not know of a site, and takes from the planner's site on the same spot.
_DETAILS = ("module_cost", "base_slots", "max_modules", "hours", "day_price", "night_price")
#: The planner's settings that still apply. Limits and days were meant for another question.
_KEPT = (
    "alpha_setup",
    "alpha_charging",
    "alpha_delay",
    "max_fill_percent",
    "day_wraps",
    "equipment",
    "solver",
    "business",
)


class Sizing(NamedTuple):
    """The chosen sites with their made-up trips, and the scenario that sizes them."""

    city: City
    scenario: Scenario


def swaps_a_day(result: Result, settings: BridgeSettings) -> Floats:
    """[chosen site]: the riders who stop there on a day. Each changes `settings.batteries` batteries."""
    use = np.array([each.predicted if settings.use == "predicted" else each.confirmed for each in result.chosen], float)
    return use * settings.people_per_rider / DAYS_IN[result.settings.frequency_per]


def sizing_of(
    survey: Survey, streets: Streets, scenario: Scenario, settings: BridgeSettings, known_sites: Records | None = None
) -> Sizing:
    """For the survey's latest result. `scenario` gives costs and weights, and `known_sites` their room and hours."""
    result = survey.result
    if result is None or not result.chosen:
        raise InputError("The survey has no chosen sites yet. Read some answers, and update the plan.")
    swaps = swaps_a_day(result, settings)
    if not swaps.any():
        raise InputError(f"No use of the chosen sites is {settings.use} yet. Read more answers, and update the plan.")
    sites = _sites(survey, result, known_sites)
    trips = _trips(sites.table, swaps, settings.own_shares).warning(_account(survey, result, settings))
    if is_example(survey):
        trips = trips.warning(SYNTHETIC)
    demand = DemandSettings(
        swap_rule="share",
        swap_percent=100.0,
        profile=settings.profile,
        speed_kmh=scenario.demand.speed_kmh,
        snap_metres=_reach(streets, sites.table, scenario.demand.snap_metres),
    ).changed(battery_mix=[100.0 * (count == settings.batteries) for count in range(1, MOST_BATTERIES + 1)])
    city = City(streets, sites, trips)
    sizing = Scenario(**{name: getattr(scenario, name) for name in _KEPT}, demand=demand, cover_most=True)
    # Riders are held to the site that they chose, or to one next door. Even that is a detour from the nearest corner.
    to_own_site = route(city, sizing, lambda _: None)[0].detour.min(axis=1).max()
    return Sizing(city, sizing.changed(longest_detour_minutes=math.floor(to_own_site) + 1))


def _sites(survey: Survey, result: Result, known: Records | None) -> Records:
    chosen = [survey.sites[place] for place in result.sites]
    if unplaced := [site.id for site in chosen if site.lon is None]:
        raise InputError(
            f"Site {some_of(unplaced)} has no longitude and latitude, so it cannot be put on the streets. "
            "Only a survey whose sites have positions can be carried into a scenario."
        )
    a_year = conversion(survey.settings.running_cost_per, "year")
    sites = make_sites(
        "rider survey",
        site_id=[site.id for site in chosen],
        name=[site.name for site in chosen],
        status=["existing" if site.status == "existing" else "required" for site in chosen],
        lon=[site.lon for site in chosen],
        lat=[site.lat for site in chosen],
        setup_cost=[site.setup_cost for site in chosen],
        running_cost=[site.running_cost * a_year for site in chosen],
    )
    if known is not None:
        table, match = sites.table.copy(), match_spots(sites.table, known.table)
        for name in _DETAILS:
            table.loc[match != UNMATCHED, name] = known.table[name].to_numpy()[match[match != UNMATCHED]]
        sites = replace(sites, table=table)
    return sites.noting(f"The sites are those that a rider survey chose after round {result.round}. All are built.")


def _trips(sites: pd.DataFrame, swaps: Floats, shares: Floats | None) -> Records:
    """A trip for each site, and with `shares` for each hour. Those without an hour follow the daily profile."""
    weights = swaps[:, None] if shares is None else np.outer(swaps, shares)
    site, hour = np.nonzero(weights)
    ends = {
        f"{end}_{axis}": sites[axis].to_numpy()[site] for end in ("origin", "destination") for axis in ("lon", "lat")
    }
    table = pd.DataFrame(
        {
            "file": np.int16(0),
            "row": np.arange(1, len(site) + 1, dtype=np.int32),
            **ends,
            "day": np.int32(-1),
            "hour": np.int8(-1) if shares is None else hour.astype(np.int8),
            "order_unknown": False,
            "weight": weights[site, hour],
            "batteries": np.int8(0),
        }
    )
    return Records(table, ("made up from a rider survey",))


def _account(survey: Survey, result: Result, settings: BridgeSettings) -> str:
    when = f"your own {HOURS} hourly shares" if settings.own_profile else PROFILE_WORDS[settings.profile]
    return (
        f"{MADE_UP} They stand for {swaps_a_day(result, settings).sum():,.1f} swaps a day: the {settings.use} use by "
        f"{several(len(survey.riders), 'rider')}, times {settings.people_per_rider:g}. Their hours are an assumption "
        f"(as made: {when}). Each starts and ends at its site, so detours mean nothing here."
    )


def _reach(streets: Streets, sites: pd.DataFrame, usual: float) -> float:
    """A distance from the streets that takes in every site."""
    for metres in (usual, max(usual, _FARTHEST)):
        far = streets.snap(sites["lon"].to_numpy(), sites["lat"].to_numpy(), metres) < 0
        if not far.any():
            return metres
    raise InputError(
        f"Site {some_of(sites['site_id'][far])} lies over {metres:g} m from the streets. "
        "Load streets that cover all chosen sites on the City page."
    )
