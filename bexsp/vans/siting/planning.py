"""From a plan to the chargers that its vans need."""

from __future__ import annotations

from concurrent.futures import wait
from dataclasses import replace

import numpy as np
import pandas as pd

from bexsp.engine.workers import POLL, StopRule
from bexsp.errors import NoPlanError
from bexsp.inputs.streets.network import Streets
from bexsp.routing.chargers import reach
from bexsp.routing.chargers.model import DEPOT
from bexsp.routing.chargers.replay import ChargerPlan, Tour, replay
from bexsp.routing.chargers.solving import compile_kernels
from bexsp.scenario.case import Outcome
from bexsp.scenario.opening import planned_weekday
from bexsp.vans import remarks
from bexsp.vans.ground import Report, lay_ground
from bexsp.vans.settings import VanSettings
from bexsp.vans.siting.question import Question, range_at
from bexsp.vans.siting.result import ChargerStudy
from bexsp.vans.siting.searches import Searches
from bexsp.vans.siting.settings import SitingSettings
from bexsp.vans.siting.sites import placed_sites
from bexsp.vans.siting.wording import NOT_IN_A_ROW
from bexsp.vans.stops import PLACE

_STOPPED = "The search was stopped, so the plan is not compared with those for other temperatures."


def study_chargers(
    outcome: Outcome,
    streets: Streets,
    vans: VanSettings,
    settings: SitingSettings,
    report: Report = lambda doing, done: None,
    stop: StopRule = lambda: False,
    iterations: int | None = None,
) -> ChargerStudy:
    """`streets` are the van's. Once `stop()` says so, the best plan until then is returned, without comparisons.

    Stops that no chargers can bring into reach are left out. If that is all of them, InfeasibleError says why.
    """

    def prepare(doing: str, done: float) -> None:
        if stop():
            raise NoPlanError("Stopped before there was a plan.")
        report(doing, done)

    sites, of_sites = placed_sites(outcome, streets, vans, settings)
    ground = lay_ground(outcome, streets, vans, sites, prepare)
    calls = ground.calls.table
    question = Question(settings, vans, ground, calls, sites)
    out_of_reach, beyond_sites = _out_of_reach(question) if len(calls) else ({}, ())
    left_out = ground.left_out(out_of_reach)
    question = replace(question, calls=calls[~calls["id"].isin(out_of_reach)])
    while not wait([compile_kernels()], POLL).done:
        prepare("Preparing the solver (slow only the first time)", 0)

    searches = Searches(question, report, stop, iterations)
    mean = searches.compare()
    best = searches.plan()
    rounds = [searches.book.spared(celsius, day.routes).routes for celsius, day in best.days.items()]
    plan = replay(question.problem(question.year), rounds, best.network | question.existing)
    served = ground.stops[~ground.stops["id"].isin(left_out["id"])]
    notes = (
        *[_STOPPED] * searches.stopped,
        *of_sites,
        *remarks.of_stops(served, vans, planned_weekday(outcome.case.scenario)),
        *streets.notes,
    )
    return ChargerStudy(
        settings=settings,
        vans=vans,
        currency=outcome.case.scenario.equipment.currency,
        depot=ground.depot,
        sites=sites.drop(columns="corner").assign(built=sites.index.isin(best.network)),
        calls=_call_table(question, plan),
        left_out=left_out,
        curve=searches.curve(best.network, mean),
        mean=mean,
        unaided=searches.unaided(),
        notes=notes,
        beyond_sites=beyond_sites,
    )


def _out_of_reach(question: Question) -> tuple[dict[str, str], tuple[str, ...]]:
    """The reasons, by the id of a stop that has no round of its own in the coldest season, even with every site.

    With them come the ids of those that more charging could bring into reach.
    """
    coldest = question.settings.coldest
    problem = question.problem({coldest.celsius: 1.0})
    full = range_at(coldest.celsius, question.vans, question.settings)
    beyond_range = (
        f"At {coldest.celsius:g} °C ({coldest.name}) it is beyond the range of {round(full, 1):,g} km, even with "
        "a charger at every site. Offer a site on the way, lengthen a charge, or raise the range."
    )
    too_long = (
        f"With any detours to charge, its round is longer than the {round(question.longest_round, 1):,g} km that "
        "are allowed. Raise the longest round, or lengthen the shift."
    )
    twice = "Its round would have to use a charger twice. Allow that, or offer another site on the way."
    reasons = reach.REASONS | {"range": beyond_range, "distance": too_long, "detour": too_long, "revisit": twice}
    there_and_back = problem.distance[DEPOT] + problem.distance[:, DEPOT]
    missed = {problem.ids[each.node]: each for each in reach.unreachable(problem)}
    beyond_sites = tuple(stop for stop, each in missed.items() if each.cause in reach.FOR_WANT_OF_CHARGE)
    said = {
        stop: f"{reasons[cause]} It is {there_and_back[node]:,.1f} km there and back."
        + (NOT_IN_A_ROW if problem.proviso and stop in beyond_sites else "")
        for stop, (node, _, cause) in missed.items()
    }
    return said, beyond_sites


def _call_table(question: Question, plan: ChargerPlan) -> pd.DataFrame:
    """As `ChargerStudy.calls`. Each season's longest round is its first."""
    settings, ground, by_celsius = question.settings, question.ground, dict(zip(question.year, plan.tours, strict=True))
    rows = [
        (season, number, *call)
        for season, each in enumerate(settings.seasons)
        for number, tour in enumerate(sorted(by_celsius[each.celsius], key=lambda tour: -tour.distance), 1)
        for call in _calls(tour, range_at(each.celsius, question.vans, settings))
    ]
    calls = pd.DataFrame(rows, columns=["season", "round", "before", "node", "range_in", "range_out"])
    calls = calls.join(question.nodes, on="node")
    origins, targets = question.nodes["corner"].to_numpy(int)[calls["before"]], calls["corner"].to_numpy(int)
    at = ground.travel.at(origins), ground.travel.at(targets)
    legs, driving = list(zip(origins.tolist(), targets.tolist(), strict=True)), ground.travel.minutes[at]
    courses = {leg: ground.driving.course(*leg, drive) for leg, drive in dict(zip(legs, driving, strict=True)).items()}
    calls = calls.assign(
        range_in=np.maximum(calls["range_in"], 0),
        range_out=np.maximum(calls["range_out"], 0),
        km=ground.travel.km[at],
        minutes=driving + calls["service"],
        path=pd.Series([courses[leg] for leg in legs], dtype=object),
    )
    return calls[["season", "round", "kind", *PLACE, "batteries", "range_in", "range_out", "km", "minutes", "path"]]


def _calls(tour: Tour, full: float) -> list[tuple[int, int, float, float]]:
    """For each call the node before, its own, and the ranges on arrival and on leaving."""
    later = zip((DEPOT, *tour.route), (*tour.route, DEPOT), tour.on_arrival, tour.on_leaving, strict=True)
    return [(DEPOT, DEPOT, full, full), *later]
