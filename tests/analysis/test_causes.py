"""The numbers in the sentences that say why there is no plan. A site has 2 slots, and room for 2 modules of 2."""

import numpy as np
import pytest

from bexsp.analysis.causes import ceiling_in_words, proven_cause, room_needed
from bexsp.analysis.explain import explain
from bexsp.siting.count.counting import Count
from tests.support.instances import make


def at_ten(riders, **options):
    return make([(0, 8, 1, 1), (0, 10, 1, riders - 1)], [[1, 2]], intervals=24, **{"charge_intervals": 2} | options)


@pytest.mark.parametrize(
    ("share", "asked", "words"), [(0.87612, 1, "87.7%"), (0.99996, 1, "99.996%"), (0.79951, 0.8, "79.96%")]
)
def test_a_ceiling_is_rounded_up_and_stays_below_what_was_asked(share, asked, words):
    assert ceiling_in_words(share, asked) == words


@pytest.mark.parametrize(
    ("options", "when"),
    [
        ({}, "08:00-10:59"),
        ({"cyclic": False}, "08:00-10:59"),
        ({"cyclic": False, "charge_intervals": 12}, "00:00-10:59"),
        ({"charge_intervals": 12}, "22:00-10:59"),
        ({"charge_intervals": 23}, "The whole day"),
    ],
)
def test_the_busiest_hours_and_the_slots_of_several_sites(options, when):
    cause = proven_cause(Count(at_ten(10, limits={"modules": 4}, **options)))
    assert cause == f"{when} needs 10 slots; 4 modules give at most 8."


@pytest.mark.parametrize(
    ("instance", "words"),
    [
        (at_ten(10, sites={"forbidden": [0, 1]}), "room for 4 added modules at each site, or 60%"),
        (
            make([(0, 0, 1, 2.5)], [[1]], sites={"base_slots": [0]}, module_slots=1),
            "room for 3 added modules at each site, or 80%",
        ),
        (
            make([(0, 0, 1, 15)], [[1, 2]], limits={"max_fill": 0.1}),
            "room for 37 added modules at each site, or 8%",
        ),
        (
            make([(0, 0, 1, 10), (1, 0, 1, 5)], [[1, np.inf], [np.inf, 1]]),
            "room for at least 3 added modules at each site, or less than 81%",
        ),
    ],
)
def test_the_room_or_the_part_of_the_demand_that_would_do(instance, words):
    assert room_needed(Count(instance)) == f"A plan needs {words} of this demand."


def test_a_limit_that_is_just_met_is_neither_blamed_nor_raised():
    found = explain(at_ten(2, sites={"required": [1, 1]}, limits={"stations": 2, "budget": 150}), "")
    assert str(found) == (
        "The 2 required sites alone need a budget of 200, but the limits allow a budget of 150. Allow a budget of 200."
    )
