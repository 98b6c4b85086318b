"""Rehearse a survey on simulated riders, to see how many questions a good choice of sites takes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import pandas as pd

from bexsp.errors import InputError
from bexsp.scenario.city import City
from bexsp.scenario.settings import Scenario
from bexsp.survey.method.choosing import choose_sites
from bexsp.survey.method.located import LocatedStrategy
from bexsp.survey.method.options import Options
from bexsp.survey.method.published import NO_LEARNING, PUBLISHED
from bexsp.survey.method.strategy import Strategy
from bexsp.survey.rehearsal_riders import RehearsalSettings as RehearsalSettings
from bexsp.survey.rehearsal_riders import riders_from_trips
from bexsp.survey.simulation.instances import Instance
from bexsp.survey.simulation.run import Step, simulate
from bexsp.survey.wording import several

SIMULATION = (
    "A simulation: these riders are made up from the trips, and reveal nothing about demand that the trips do not hold."
)
CLOSE_ENOUGH = 2.0  # per cent
_STRATEGIES: dict[str, Strategy] = {
    "Default questioning": LocatedStrategy(),
    "Published method": PUBLISHED,
    "No learning": NO_LEARNING,
}
_SECONDS_A_ROUND, _SECONDS_FOR_BEST = 1.0, 10.0


@dataclass(frozen=True)
class Curve:
    """One way of asking, round by round. A gap is the per cent by which its sites serve fewer swaps than the best."""

    name: str
    questions_per_rider: tuple[float, ...]
    gaps: tuple[float, ...]

    def round_within(self, gap: float) -> int | None:
        """The round, from 1, from which on it stays within this gap. None if the last one is not."""
        beyond = max((number for number, each in enumerate(self.gaps, 1) if each > gap), default=0)
        return beyond + 1 if beyond < len(self.gaps) else None


@dataclass(frozen=True)
class Rehearsal:
    """The curves, the default's first, and what was assumed. `notes` begin with `SIMULATION`."""

    curves: tuple[Curve, ...]
    notes: tuple[str, ...]

    @property
    def table(self) -> pd.DataFrame:
        """A row for each way of asking and each round."""
        rows = [
            (curve.name, number, *point)
            for curve in self.curves
            for number, point in enumerate(zip(curve.questions_per_rider, curve.gaps, strict=True), 1)
        ]
        return pd.DataFrame(rows, columns=["questioning", "round", "questions_per_rider", "gap_percent"])

    @property
    def findings(self) -> list[str]:
        """A sentence for each curve: how many questions come close enough to the best sites."""
        return [f"{curve.name}: {_finding(curve)}." for curve in self.curves]


def rehearse(
    city: City, scenario: Scenario, settings: RehearsalSettings, advance: Callable[[float], object] = lambda _: None
) -> Rehearsal:
    """Put the same riders through each way of asking. `advance` gets the share done, and may raise to stop."""
    instance = riders_from_trips(city, scenario, settings)
    if not instance.ratings.any():
        raise InputError("No site suits any simulated rider. Allow a longer detour, or take more sites.")
    advance(0.0)
    best = choose_sites(instance.problem, instance.ratings, options=Options(seconds=_SECONDS_FOR_BEST))
    steps: dict[str, list[Step]] = {name: [] for name in _STRATEGIES}
    for done, (name, strategy) in enumerate(_STRATEGIES.items()):
        for step in _rounds(instance, strategy, settings):
            steps[name].append(step)
            advance((done + min(step.questions_per_rider / settings.most_questions, 1)) / len(_STRATEGIES))

    most = max(best.profit, *(step.profit for rounds in steps.values() for step in rounds))
    curves = tuple(
        Curve(name, tuple(step.questions_per_rider for step in rounds), tuple(step.gap(most) for step in rounds))
        for name, rounds in steps.items()
    )
    notes = _notes(instance, settings.riding_in(scenario), settings, most)
    if not best.optimal:
        unproven = 100 * max(best.bound - most, 0) / most
        notes += (f"The best sites are not proven: others may serve up to {unproven:.1f}% more.",)
    return Rehearsal(curves, notes)


def _rounds(instance: Instance, strategy: Strategy, settings: RehearsalSettings) -> Iterator[Step]:
    options = Options(seconds=_SECONDS_A_ROUND, seed=settings.seed)
    for step in simulate(instance, strategy, wrong=settings.wrong_percent / 100, options=options):
        yield step
        if step.questions_per_rider >= settings.most_questions:
            return


def _finding(curve: Curve) -> str:
    number = curve.round_within(CLOSE_ENOUGH)
    if number is None:
        return f"still {curve.gaps[-1]:.1f}% short after {curve.questions_per_rider[-1]:.1f} questions per rider"
    return (
        f"within {CLOSE_ENOUGH:g}% of the best sites from {curve.questions_per_rider[number - 1]:.1f} questions "
        f"per rider, in {several(number, 'round')}"
    )


def _notes(instance: Instance, scenario: Scenario, settings: RehearsalSettings, served: float) -> tuple[str, ...]:
    problem = instance.problem
    candidates = int((~problem.required).sum())
    return (
        SIMULATION,
        f"It asks {several(settings.riders, 'rider')} about {several(settings.use_cases, 'journey')} each, to choose "
        f"{min(settings.stations, candidates):,} of {several(candidates, 'site')}. Half of them refuse a detour of "
        f"{scenario.half_refuse_minutes:g} min, and {settings.wrong_percent:g}% of the answers are wrong.",
        f"The best sites serve {served / len(problem.frequency):.0%} of these riders' swaps. The gap is how much less "
        "the survey's sites serve; costs play no part.",
        "The gap is for the riders who were asked, and says nothing of how well they stand for the others. "
        "Try other seeds to see how much is chance.",
    )
