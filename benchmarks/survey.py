"""The rider survey on synthetic instances: `python -m benchmarks.survey [SUITE ...]`. It fails if a target is missed.

The instances follow the source's recipes, and are not those on which its gaps were published.
"""

from __future__ import annotations

import argparse
import sys
import time
import zipfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import astuple
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory
from typing import NamedTuple

from bexsp.survey.answer_files import AnswerFile, read_answer_files
from bexsp.survey.answering import take_answers, take_files
from bexsp.survey.files import write_survey
from bexsp.survey.method.choosing import choose_sites
from bexsp.survey.method.located import LocatedStrategy
from bexsp.survey.method.options import Options
from bexsp.survey.method.published import NO_LEARNING, PUBLISHED, Published
from bexsp.survey.method.strategy import Strategy
from bexsp.survey.rounds import next_round
from bexsp.survey.simulation.instances import Instance, css, evc, street_grid
from bexsp.survey.simulation.run import Step, simulate
from bexsp.survey.simulation.surveys import survey_of, true_answers

LEVEL, FEWER, WRONG = 0.5, 2 / 3, 0.1
ROUND_SECONDS, FILES_SECONDS, OPTIMUM_SECONDS = 10.0, 10.0, 60.0
TIMED_ROUNDS = (1, 4)  # those between get a greedy plan, to keep the suite under a minute
USUAL_SUITES = ("evc", "css", "noisy", "speed", "files")  # on streets, the solver takes all its time in every round
CORES = 2


class Family(NamedTuple):
    make: Callable[[int], Instance]
    published_gap: float | None  # the target, in percent


class Entrant(NamedTuple):
    strategy: Strategy
    wrong: float = 0.0


FAMILIES = {
    "evc": Family(partial(evc, 100, 500), 0.73),
    "css": Family(partial(css, 100, 500), 1.50),
    "noisy": Family(partial(evc, 100, 1000), None),
    "streets": Family(partial(street_grid, 100, 500), None),
}
OURS, BASELINE, SMALL_ROUNDS = "default", "published", "published, rounds as small as the default's"
UNLEARNT = "no learning"
ENTRANTS = {
    OURS: Entrant(LocatedStrategy()),
    BASELINE: Entrant(PUBLISHED),
    SMALL_ROUNDS: Entrant(Published(explore_share=1 / 6, incumbent_share=1 / 30)),
    UNLEARNT: Entrant(NO_LEARNING),
    f"{OURS}, {WRONG:.0%} wrong": Entrant(LocatedStrategy(), WRONG),
    f"{BASELINE}, {WRONG:.0%} wrong": Entrant(PUBLISHED, WRONG),
}


class Score(NamedTuple):
    gap: float
    step: Step


def last_within(scores: list[Score], fits: Callable[[Step], bool]) -> Score:
    """The last round that fits, or the first if none does."""
    return next((score for score in reversed(scores) if fits(score.step)), scores[0])


def survey(family: str, seed: int) -> dict[str, Score]:
    """Each entrant at the level; and the default with a third fewer questions than the baseline took to get there."""
    instance = FAMILIES[family].make(seed)
    best = choose_sites(instance.problem, instance.ratings, options=Options(seconds=OPTIMUM_SECONDS))
    runs: dict[str, list[Score]] = {name: [] for name in ENTRANTS}
    for name, (strategy, wrong) in ENTRANTS.items():
        for step in simulate(instance, strategy, wrong=wrong, options=Options(seed=seed)):
            runs[name].append(Score(step.gap(best.bound), step))
            if step.level > LEVEL:
                break
    found = {name: last_within(run, lambda step: step.level <= LEVEL) for name, run in runs.items()}
    allowed = FEWER * found[BASELINE].step.questions
    for name, run in runs.items():
        if name.startswith(OURS):
            found[f"{name}, a third fewer"] = last_within(run, lambda step: step.questions <= allowed)
    gaps = ", ".join(f"{name} {found[name].gap:.2f}%" for name in (BASELINE, OURS, f"{OURS}, a third fewer"))
    print(f"{family} {seed}: {gaps}{'' if best.optimal else ' (below a bound: no optimum is proven)'}", flush=True)
    return found


def gaps(family: str, seeds: range) -> bool:
    with ProcessPoolExecutor(CORES, get_context("spawn")) as pool:
        results = list(pool.map(partial(survey, family), seeds))
    print(f"\n| {family} | Mean gap | Worst | Questions per rider | Level | Rounds |\n|{' --- |' * 6}")
    gap, questions = {}, {}
    for name in results[0]:
        each, steps = zip(*(result[name] for result in results), strict=True)
        gap[name], questions[name] = mean(each), mean(step.questions_per_rider for step in steps)
        level, rounds = mean(step.level for step in steps), mean(step.rounds for step in steps)
        print(f"| {name} | {gap[name]:.2f}% | {max(each):.2f}% | {questions[name]:.1f} | {level:.0%} | {rounds:.1f} |")
    target, fewer = FAMILIES[family].published_gap, f"{OURS}, a third fewer"
    if target is None:
        return True
    to_reach = min(gap[BASELINE], gap[SMALL_ROUNDS], gap[UNLEARNT])
    saved = 1 - questions[fewer] / questions[BASELINE]
    met = {
        f"At most the source's {target:.2f}%, on other instances": gap[OURS] <= target,
        f"The best baseline's {to_reach:.2f}% with {saved:.0%} fewer questions": (
            gap[fewer] <= to_reach and questions[fewer] <= FEWER * questions[BASELINE]
        ),
    }
    for claim, holds in met.items():
        print(f"{claim}: {'met' if holds else 'MISSED'}", flush=True)
    return all(met.values())


def speed(seed: int) -> bool:
    """A round is all that the planner waits for: from the answers to the plan, its bound and the next questions."""
    met = []
    for make in (evc, css):
        instance = make(300, 3000, seed)
        asked = next_round(survey_of(instance.problem))
        for number in range(1, max(TIMED_ROUNDS) + 1):
            answered, _ = take_answers(asked, true_answers(asked, instance.ratings))
            began = time.perf_counter()
            asked = next_round(answered, None if number in TIMED_ROUNDS else Options(seconds=0, bound_seconds=0))
            if number in TIMED_ROUNDS:
                met.append(in_time(f"{make.__name__} (300, 3000), round {number}", began, ROUND_SECONDS))
    return all(met)


def files(seed: int) -> bool:
    """From a zip with a file for each rider, as their pages save them, to the saved survey."""
    instance = evc(300, 3000, seed)
    asked = next_round(survey_of(instance.problem))
    texts = dict.fromkeys(asked.riders, "\ufeffquestion,site,rating,survey\r\n")
    for number, site, rating in map(astuple, true_answers(asked, instance.ratings)):
        rider = asked.requirements[asked.question(number).requirement].rider
        texts[rider] += f'{number},"{"" if site is None else asked.sites[site].id}",{rating:g},{asked.id}\r\n'
    with TemporaryDirectory() as folder:
        with zipfile.ZipFile(packed := Path(folder) / "answers.zip", "w") as archive:
            for rider, text in texts.items():
                archive.writestr(f"answers-{rider}-round-1.csv", text)
        began = time.perf_counter()
        answered, _ = take_files(asked, [each for each in read_answer_files(packed) if isinstance(each, AnswerFile)])
        write_survey(answered, Path(folder) / "survey.json")
    return in_time(f"{len(texts):,} files at 300 sites", began, FILES_SECONDS) and not answered.open_questions()


def in_time(what: str, began: float, allowed: float) -> bool:
    seconds = time.perf_counter() - began
    print(f"{what}: {seconds:.1f} s{'' if seconds < allowed else ', MISSED'}", flush=True)
    return seconds < allowed


def main() -> None:
    timed = {"speed": speed, "files": files}
    suites = [*FAMILIES, *timed]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "suites", nargs="*", metavar="SUITE", help=f"of {', '.join(suites)}; by default all but streets"
    )
    parser.add_argument("--instances", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=0, help="tune on seeds from 100")
    options = parser.parse_args()
    if not set(options.suites) <= set(suites) or options.instances < 1:
        parser.error(f"choose suites from {', '.join(suites)}, and at least one instance")
    seeds = range(options.first_seed, options.first_seed + options.instances)
    met = [timed[name](seeds[0]) if name in timed else gaps(name, seeds) for name in options.suites or USUAL_SUITES]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
