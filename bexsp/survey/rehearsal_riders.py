"""Simulated riders from a city's trips. A use case is a trip, and a site suits it as far as its detour is accepted."""

from __future__ import annotations

import numpy as np
import pandas as pd

from bexsp.arrays import Floats, Ints
from bexsp.demand.access import site_access
from bexsp.demand.daily import daily_demand
from bexsp.demand.detours import detour_minutes
from bexsp.errors import InputError
from bexsp.scenario.city import City, sites_on_streets
from bexsp.scenario.settings import Scenario
from bexsp.settings import Settings, setting
from bexsp.survey.method.problem import Problem, quantise
from bexsp.survey.simulation.instances import Instance

_USUAL_HALF_REFUSE = 1.0  # minutes
_KMH = 1 / 3.6  # in metres a second
_STANDING = ("existing", "required")


class RehearsalSettings(Settings):
    """The survey to rehearse."""

    riders: int = setting(100, "Riders asked", "How many simulated riders take part.", ge=1, le=2000)
    use_cases: int = setting(3, "Journeys per rider", "Each is a trip drawn from yours.", ge=1, le=5)
    sites: int = setting(100, "Most candidate sites", "If there are more, so many are drawn at random.", ge=2, le=1000)
    stations: int = setting(10, "Stations to choose", "Besides existing and required ones.", ge=1, le=1000)
    most_questions: int = setting(
        15, "Most questions per rider", "The rehearsal ends with the round that reaches this.", ge=1, le=200
    )
    half_refuse_minutes: float | None = setting(
        None,
        "Detour that half refuse (min)",
        f"Blank takes the scenario's, or {_USUAL_HALF_REFUSE:g} minute if that has none.",
        gt=0,
    )
    wrong_percent: float = setting(0.0, "Wrong answers (%)", "These are blind guesses.", ge=0, le=100)
    seed: int = setting(0, "Seed", "Another number draws other riders and sites.", ge=0)

    def riding_in(self, scenario: Scenario) -> Scenario:
        """The scenario, with the refusals that the simulated riders follow."""
        minutes = self.half_refuse_minutes or scenario.half_refuse_minutes or _USUAL_HALF_REFUSE
        return scenario.changed(half_refuse_minutes=minutes)


def riders_from_trips(city: City, scenario: Scenario, settings: RehearsalSettings) -> Instance:
    """Trips are drawn by the swaps that they bring, so all count alike. Profit is the number of them that is served."""
    rng = np.random.default_rng(settings.seed)
    sites = _drawn_sites(city, scenario, settings, rng)
    trips = daily_demand(city.streets, city.trips, scenario.demand).trips.table
    swapping = trips["riders"].to_numpy()
    if not swapping.any():
        raise InputError("No rider swaps on these trips. Check the Trips page.")
    count = settings.riders * settings.use_cases
    ends = trips[["origin", "destination"]].to_numpy()[rng.choice(len(trips), count, p=swapping / swapping.sum())]
    standing = sites["status"].isin(_STANDING).to_numpy()
    problem = Problem.of(
        setup_cost=~standing,
        running_cost=np.zeros(len(sites)),
        budget=settings.stations,
        revenue=1.0,
        frequency=np.ones(count),
        needs=np.arange(count)[:, None],
        rider=np.arange(count) // settings.use_cases,
        required=standing,
        coordinates=city.streets.bounds.to_metres(sites["lon"].to_numpy(), sites["lat"].to_numpy()),
    )
    return Instance(problem, _ratings(city, settings.riding_in(scenario), sites, ends))


def _drawn_sites(city: City, scenario: Scenario, settings: RehearsalSettings, rng: np.random.Generator) -> pd.DataFrame:
    sites = sites_on_streets(city.streets, city.sites, scenario.demand.snap_metres).table
    sites = sites.assign(status=sites["site_id"].map(scenario.site_status).astype("str").fillna(sites["status"]))
    candidates = np.flatnonzero(sites["status"] == "candidate")
    if not len(candidates):
        raise InputError("Every site is existing, required or forbidden, so there is nothing to ask. Add candidates.")
    drawn = rng.permutation(candidates)[: settings.sites]
    return sites.iloc[np.union1d(drawn, np.flatnonzero(sites["status"].isin(_STANDING)))]


def _ratings(city: City, scenario: Scenario, sites: pd.DataFrame, ends: Ints) -> Floats:
    """[trip, site]: the share of riders who accept the detour, on the survey's scale."""
    speed, dropout, longest = scenario.demand.speed_kmh, scenario.dropout, scenario.longest_detour_minutes
    assert dropout is not None
    access = site_access(city.streets, sites["lon"].to_numpy(), sites["lat"].to_numpy())
    there_and_back = 2 * access.metres / (speed * _KMH)
    detour = detour_minutes(access.streets.graph(speed), ends, access.node, lambda _: None, there_and_back)
    return quantise(dropout.arriving_share(detour)) * (detour <= (np.inf if longest is None else longest))
