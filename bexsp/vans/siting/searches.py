"""The searches of a study: one for the plan, and short ones for all that it is compared with."""

from __future__ import annotations

import math
import time
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from bexsp.analysis.proof import counted
from bexsp.engine.progress import Progress
from bexsp.engine.workers import StopRule
from bexsp.errors import NoPlanError
from bexsp.routing.chargers.replay import ChargerPlan
from bexsp.routing.chargers.solving import site_chargers
from bexsp.vans.ground import Report
from bexsp.vans.siting.book import Book, Choice, Day
from bexsp.vans.siting.question import Climate, Network, Question
from bexsp.vans.siting.result import MeanPlan, SeasonTrial, Unaided

#: Each step's share of the time limit. A step that is not needed saves its time.
_SHARES = {"plan": 0.34, "mean": 0.1, "curve": 0.2, "unaided": 0.06, "trial": 0.12, "mend": 0.08, "rounds": 0.1}
_USUAL_CELSIUS = (-9.0, 0.0, 10.0, 20.0, 30.0)  # on the chart, within the curve's fit
_NEAR = 3.0  # degrees within which one of those gives way to a season's or the mean
_NONE: Network = frozenset()


class Searches:
    """Each fills the `book`. Once `stop()` says so, `stopped` is set and no further search begins."""

    def __init__(self, question: Question, report: Report, stop: StopRule, iterations: int | None) -> None:
        self.question, self.book, self.stopped = question, Book(question), False
        self._report, self._stop, self._iterations = report, stop, iterations
        self._began = time.monotonic()
        own = {min(question.year), question.settings.mean_celsius, max(question.year)}
        self._temperatures = sorted(own | {c for c in _USUAL_CELSIUS if min(abs(c - each) for each in own) > _NEAR})

    def plan(self) -> Choice:
        """The best chargers known for the seasons. The first call searches, and raises NoPlanError if in vain."""
        year = self.question.year
        if self.book.cheapest(year) is None:
            self._search("Looking for chargers and rounds", year, _SHARES["plan"], tell_best=True)
        best = self.book.cheapest(year)
        assert best is not None
        return best

    def compare(self) -> MeanPlan | None:
        """Search for all the comparisons, unless the temperature cannot matter. None if it was stopped."""
        question, book, plan = self.question, self.book, self.plan()
        mean, calls = question.settings.mean_celsius, len(question.calls)
        charges = any(max(route) > calls for day in plan.days.values() for route in day.routes)
        # A charger that does not pay over the year may pay in the warm, so a plan without charges settles nothing.
        matters = charges or not question.range_suffices(min(self._temperatures))
        if matters:
            self._try("Planning for the mean temperature", {mean: 1.0}, _SHARES["mean"])
            others = [celsius for celsius in self._temperatures if celsius != mean]
            for celsius in others:
                self._try(f"Planning for {celsius:g} °C all year", {celsius: 1.0}, _SHARES["curve"] / len(others))
            if plan.network:
                self._rounds_for("Trying without new chargers", _NONE, question.year, _SHARES["unaided"])
        for_mean = book.cheapest({mean: 1.0})
        assert for_mean is not None, "the coldest season's rounds work at the mean"
        if matters:
            wanted = {*question.year, *self._temperatures}
            self._rounds_for("Trying the mean's chargers in each season", for_mean.network, wanted, _SHARES["trial"])
            if book.with_network(question.year, for_mean.network) is None:
                self._try("Mending the plan for the mean", question.year, _SHARES["mend"], paid=for_mean.network)
            self._rounds_for("Improving each season's rounds", self.plan().network, wanted, _SHARES["rounds"])
        return None if self.stopped else self._tried(for_mean.network)

    def unaided(self) -> Unaided:
        """How the seasons do with no new charger."""
        if without := self.book.with_network(self.question.year, _NONE):
            return Unaided([], without.cost)
        return Unaided(self.question.stranded(min(self.question.year), _NONE).proven, None)

    def curve(self, plan: Network, mean: MeanPlan | None) -> pd.DataFrame:
        """As `ChargerStudy.curve`. It has no rows if the searches were stopped."""
        rows = []
        if mean is not None:
            of_mean = frozenset(self.question.sites.index[self.question.sites["id"].isin(mean.built)])
            for celsius in self._temperatures:
                fixed = [self.book.with_network({celsius: 1.0}, network) for network in (plan, of_mean)]
                best = min(filter(None, [self.book.cheapest({celsius: 1.0}), *fixed]), key=_cost, default=None)
                rows.append((celsius, len(best.network) if best else math.nan, *map(_cost, (best, *fixed))))
        return pd.DataFrame(rows, columns=["celsius", "chargers", "cost", "cost_of_plan", "cost_of_mean"], dtype=float)

    def _tried(self, network: Network) -> MeanPlan:
        question, book, mean = self.question, self.book, self.question.settings.mean_celsius
        promised = book.with_network({mean: 1.0}, network)
        real = book.with_network(question.year, network) or book.cheapest(question.year, paid=network)
        assert promised is not None and real is not None
        day = book.spared(mean, promised.days[mean].routes)
        trials = [self._trial(day, network, season.celsius) for season in question.settings.seasons]
        added = question.ids(real.network - network)
        return MeanPlan(question.ids(network), len(day.routes), promised.cost, trials, added, real.cost)

    def _trial(self, day: Day, network: Network, celsius: float) -> SeasonTrial:
        broken = self.book.broken(day, celsius)
        if best := self.book.shortest(celsius, network):
            return SeasonTrial("reroute" if broken else "holds", broken, [], best.km)
        stops, proven = self.question.stranded(celsius, network)
        return SeasonTrial("fails" if proven else "unknown", broken, proven or stops, None)

    def _rounds_for(self, doing: str, network: Network, temperatures: Collection[float], share: float) -> None:
        """Those at which every stop has a round of its own are searched together, and a doubtful season alone."""
        if self.stopped:
            return
        stranded = {celsius: self.question.stranded(celsius, network) for celsius in sorted(temperatures)}
        safe = [celsius for celsius, missed in stranded.items() if not missed.stops]
        doubtful = [
            c for c, missed in stranded.items() if missed.stops and not missed.proven and c in self.question.year
        ]
        for some in filter(None, [safe, *([celsius] for celsius in doubtful)]):
            part = len(some) / (len(safe) + len(doubtful))
            self._try(doing, dict.fromkeys(some, 1 / len(some)), share * part, paid=network, only_paid=True)

    def _try(self, doing: str, climate: Climate, share: float, paid: Network = _NONE, only_paid: bool = False) -> None:
        """A comparison that finds nothing leaves the book as it is."""
        self.stopped = self.stopped or self._stop()
        if not self.stopped:
            with suppress(NoPlanError):
                self._search(doing, climate, share, paid, only_paid)

    def _search(
        self,
        doing: str,
        climate: Climate,
        share: float,
        paid: Network = _NONE,
        only_paid: bool = False,
        tell_best: bool = False,
    ) -> None:
        question, settings = self.question, self.question.settings
        whole = question.problem(climate)
        prices = whole.site_cost.copy()
        prices[sorted(paid)] = 0
        sites = sorted(paid | question.existing) if only_paid else list(range(len(prices)))
        nodes = [*range(whole.first_site), *(whole.first_site + site for site in sites)]

        def on_progress(_: Progress, plan: ChargerPlan | None) -> None:
            nonlocal doing
            if tell_best and plan is not None:
                new = counted(len(set(plan.built) - question.existing), "new charger")
                doing = f"Best so far: {new}, and {plan.objective:,.0f} a year"

        def watch() -> bool:
            self._report(doing, min((time.monotonic() - self._began) / settings.time_limit, 1))
            return self._stop()

        found = site_chargers(
            replace(whole, site_cost=prices).with_sites(sites),
            time_limit=share * settings.time_limit,
            seed=settings.seed,
            iterations=self._iterations,
            stop=watch,
            on_progress=on_progress,
        )
        self.stopped = found.status == "stopped"
        rounds = ([tuple(nodes[node] for node in route) for route in routes] for routes in found.plan.routes)
        self.book.add(dict(zip(climate, rounds, strict=True)))


def _cost(choice: Choice | None) -> float:
    return choice.cost if choice else math.nan
