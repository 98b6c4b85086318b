"""The ALNS steps of one round, on one scenario's tour."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.engine.kernels import as_int, lean_kernel, lean_step
from bexsp.routing.chargers.published.ground import Ground
from bexsp.routing.chargers.published.sigalns import parameters as published
from bexsp.routing.chargers.published.sigalns.bench import Bench
from bexsp.routing.chargers.published.sigalns.insertion import INSERTIONS, insert_customers
from bexsp.routing.chargers.published.sigalns.removal import REMOVALS, remove_customers
from bexsp.routing.chargers.published.tours import bill_of, copy_tour
from bexsp.routing.search.chance import Chance, below, uniform

_SAME = 1e-10  # of a cost: a smaller change is rounding


class Learning(NamedTuple):
    """What the ALNS keeps from round to round. The arrays have the removals, and then the insertions."""

    weights: Floats
    scores: Floats  # in this segment
    draws: Floats  # in this segment


class Terms(NamedTuple):
    """What a round asks of the ALNS."""

    steps: int
    temperature: float  # at the first step
    penalty: float  # per unit of shortfall
    record: float  # what the tour must cost less than, for the run's best plan


class Scratch(NamedTuple):
    """Arrays to work in."""

    current: Ints  # a tour
    keys: Floats  # per place
    uses: Ints  # per node


def new_learning() -> Learning:
    """All operators weigh the same."""
    operators = REMOVALS + INSERTIONS
    return Learning(np.full(operators, published.FIRST_WEIGHT), np.zeros(operators), np.zeros(operators))


@lean_kernel
def improve_tour(
    ground: Ground,
    scenario: int,
    best: Ints,
    price: Floats,
    terms: Terms,
    learning: Learning,
    bench: Bench,
    scratch: Scratch,
    chance: Chance,
    halt: Flags,
) -> None:
    """Walk on from the tour `best`, and leave the best one there. Any feasible tour beats any other."""
    current, trial, customers = scratch.current, bench.trial, ground.vans[scenario].customers
    temperature, record = terms.temperature, terms.record
    fewest = max(int(published.FEWEST_SHARE * customers), 1)
    most = max(math.ceil(published.MOST_SHARE * customers), min(customers, 2))
    copy_tour(best, current, as_int(0))
    bill = bill_of(ground, scenario, current, price, scratch.uses)
    cost = best_cost = bill.building + bill.driving + terms.penalty * bill.short
    has_feasible = bill.short == 0
    for _ in range(terms.steps):
        if halt[0]:
            return
        removal = _spin(learning.weights, as_int(0), as_int(REMOVALS), chance)
        insertion = _spin(learning.weights, as_int(REMOVALS), as_int(INSERTIONS), chance)
        quota = fewest + below(chance, most - fewest + 1)
        copy_tour(current, trial, as_int(0))
        count = remove_customers(ground, scenario, trial, removal, quota, bench.removed, scratch.keys, chance)
        insert_customers(ground, scenario, bench, insertion, count)

        bill = bill_of(ground, scenario, trial, price, scratch.uses)
        new_cost, feasible = bill.building + bill.driving + terms.penalty * bill.short, bill.short == 0
        worse_by, same, score = new_cost - cost, _SAME * cost, 0.0
        if (feasible and not has_feasible) or (feasible == has_feasible and new_cost < best_cost):
            best_cost, has_feasible = new_cost, feasible
            copy_tour(trial, best, as_int(0))
        if feasible and new_cost < record - same:
            score, record = published.NEW_BEST, new_cost
        elif worse_by < -same:
            score = published.IMPROVED
        elif worse_by > same and uniform(chance) < math.exp(-worse_by / temperature):
            score = published.ACCEPTED_WORSE
        if score > 0 or worse_by <= same:
            cost = new_cost
            copy_tour(trial, current, as_int(0))
        _learn(learning, removal, REMOVALS + insertion, score)
        temperature *= published.COOLING


@lean_step
def _spin(weights: Floats, first: int, count: int, chance: Chance) -> int:
    """One of `count` operators from `first` on, by its weight; counted from 0."""
    total = 0.0
    for operator in range(count):
        total += weights[first + operator]
    total *= uniform(chance)
    for operator in range(count - 1):
        total -= weights[first + operator]
        if total < 0:
            return operator
    return count - 1


@lean_step
def _learn(learning: Learning, removal: int, insertion: int, score: float) -> None:
    """Score the two operators. At the end of a segment, move the weights of those that it used."""
    weights, scores, draws = learning
    scores[removal] += score
    scores[insertion] += score
    draws[removal] += 1
    draws[insertion] += 1
    steps = 0.0
    for operator in range(REMOVALS):
        steps += draws[operator]
    for operator in range(len(weights) if steps == published.SEGMENT else 0):
        if draws[operator]:
            weights[operator] += published.REACTION * (scores[operator] / draws[operator] - weights[operator])
        scores[operator] = draws[operator] = 0.0
