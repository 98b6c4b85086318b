import numpy as np
import pytest

from bexsp import solve
from bexsp.analysis import explain as explaining
from bexsp.analysis.explain import Fix, explain
from bexsp.analysis.needs import Needs, needs
from bexsp.model import Dropout
from tests.support.instances import make

OWN_SITE = [[1, np.inf], [np.inf, 1]]


def morning(riders=10, **options):
    return make(
        [(0, 8, 1, 0.6 * riders), (0, 10, 1, 0.4 * riders)], [[1, 2]], intervals=24, charge_intervals=2, **options
    )


EXPLAINED = [
    (
        morning(limits={"modules": 3}),
        "08:00-10:59 needs 10 slots; 3 modules give at most 6. Allow 5 modules, or cover 60%.",
    ),
    (morning(1, limits={"modules": 0}), "08:00-10:59 needs 1 slot; 0 modules give none. Allow 1 module."),
    (
        morning(limits={"stations": 1, "modules": 9}),
        "08:00-10:59 needs 10 slots; 1 new station gives at most 6. Allow 2 new stations, or cover 60%.",
    ),
    (
        morning(limits={"budget": 150, "min_coverage": 0.5, "max_fill": 0.5}),
        "Covering 50% needs 5 usable slots; a budget of 150 gives at most 3. Allow a budget of 230, or cover 30%.",
    ),
    (
        morning(limits={"modules": 1, "stations": 1, "budget": 999}),
        "08:00-10:59 needs 10 slots; 1 module gives at most 2. Allow 5 modules and 2 new stations, or cover 20%.",
    ),
    (
        morning(6, sites={"base_slots": [2, 6], "setup_cost": [100, 300]}, limits={"modules": 2, "budget": 200}),
        "08:00-10:59 needs 6 slots; 2 modules and a budget of 200 together give at most 4. "
        "Allow 3 modules, or allow a budget of 300, or cover 66.6%.",
    ),
    (
        morning(sites={"existing": [1, 0]}, limits={"modules": 0}),
        "08:00-10:59 needs 10 slots; 0 modules give at most 2, existing stations included. "
        "Allow 4 modules, or cover 20%.",
    ),
    (
        morning(1, sites={"required": [1, 1]}, limits={"stations": 1}),
        "The 2 required sites alone need 2 new stations, but the limits allow 1 new station. Allow 2 new stations.",
    ),
    (
        morning(1, sites={"required": [1, 0], "setup_cost": [99.991, 1]}, limits={"budget": 50}),
        "The required site alone needs a budget of 99.99, but the limits allow a budget of 50. Allow a budget of 100.",
    ),
    (
        make(
            [(0, 0, 1, 1), (0, 1, 1, 1)], [[0, 0]], intervals=2, sites={"open_hours": np.eye(2)}, limits={"stations": 1}
        ),
        "With 1 new station there are too few slots at the sites that are open when riders need them. "
        "Allow 2 new stations, or cover 50%.",
    ),
    (
        morning(15),
        "08:00-10:59 needs 15 slots; every site built in full gives 12 in all. "
        "A plan needs room for 3 added modules at each site, or 80% of this demand. Cover 80%.",
    ),
    (
        morning(15, limits={"modules": 0}),
        "08:00-10:59 needs 15 slots; every site built in full gives 12 in all. With no limits on building, "
        "a plan needs room for 3 added modules at each site, or 80% of this demand. "
        "Lift the module limit, and cover 80%.",
    ),
    (
        morning(sites={"open_hours": [np.arange(24) < 10] * 2}),
        "Even with every site built in full, at most 60% can be covered: the other riders swap at hours when no site "
        "is open. Add sites, or allow longer opening hours. Cover 60%.",
    ),
    (
        morning(sites={"forbidden": [1, 1]}),
        "Every site is forbidden or has no room for a slot. Allow a site, or add one.",
    ),
    (
        make([(0, 0, 1, 6)], [[10]], dropout=Dropout(1, 0.5, 5), limits={"min_coverage": 0.8}),
        "Even with every site built in full, at most 50% can be covered: the other riders refuse the detour, or have "
        "no open site within reach. Add sites, or allow longer detours or opening hours. Cover 50%.",
    ),
    (
        make([(0, 0, 1, 1), (1, 0, 1, 1)], OWN_SITE, limits={"stations": 1}),
        "The limits leave too few stations or slots where and when riders need them. "
        "Allow 2 new stations, or cover 50%.",
    ),
    (
        make([(0, 0, 1, 3), (1, 0, 1, 3)], OWN_SITE, limits={"modules": 1}),
        "The demand needs 6 slots; 1 module gives at most 2. Any plan needs at least 3 modules. "
        "Allow 4 modules, or cover 33.3%.",
    ),
    (
        make([(0, 0, 1, 7), (1, 0, 1, 1)], OWN_SITE),
        "Even with every site built in full, at most 87.5% can be covered: the sites have no room for more slots "
        "where and when riders need them. Add sites, or give them room for more modules. Cover 87.5%.",
    ),
]


@pytest.mark.parametrize(("instance", "words"), EXPLAINED)
def test_the_cause_is_named_with_cures_that_work(instance, words):
    found = explain(instance, "")
    assert str(found) == words
    for fix in found.fixes:
        assert solve(instance.with_limits(**fix.limits)).status == "optimal"


def test_lifting_the_limits_is_the_cure_where_no_lean_plan_is_found(monkeypatch):
    monkeypatch.setattr(explaining, "lean_layout", lambda *_: None)
    found = explain(make([(0, 0, 1, 1), (1, 0, 1, 1)], OWN_SITE, limits={"stations": 1}), "")
    assert found.fixes[0] == Fix("Lift the station limit", {"stations": None})


def test_once_stopped_it_offers_nothing_unverified():
    found = explain(make([(0, 0, 1, 3), (1, 0, 1, 3)], OWN_SITE, limits={"modules": 1}), "", lambda: True)
    assert found.fixes == ()
    assert "at least 3 modules" in found.cause


def test_needs_are_known_before_a_run():
    least = {"modules": 5, "stations": 2, "budget": 230}
    assert needs(morning(limits={"modules": 5})) == Needs(least, True, 1.0, None)
    warning = "08:00-10:59 needs 10 slots; 3 modules give at most 6."
    assert needs(morning(limits={"modules": 3})) == Needs(least, True, pytest.approx(0.6), warning)
    assert needs(morning(15)).least == dict.fromkeys(least)
    assert needs(morning(sites={"required": [1, 1]}, limits={"stations": 1})).most_coverage == 0


def test_with_short_reach_the_needs_are_floors_and_warn_only_of_what_is_proven():
    found = needs(make([(0, 0, 1, 1), (1, 0, 1, 1)], OWN_SITE, limits={"stations": 1}))
    assert (found.least["stations"], found.exact, found.warning) == (1, False, None)
