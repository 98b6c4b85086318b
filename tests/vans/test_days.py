"""When a van leaves, where it charges between rounds, and how the sharing is followed and stopped."""

from itertools import product

import pytest

from bexsp.routing.charges import with_charges
from bexsp.vans import wording
from bexsp.vans.detours import Detours
from bexsp.vans.planning import plan_vans
from bexsp.vans.settings import VanSettings
from tests.support.routing import random_problem
from tests.support.vans import ITERATIONS, audit, corner, listed, place, vans_for

SHORT_RANGE = {"range_km": 8, "depot_charger": False, "charger_file": listed(place("C", 5, 5))}


@pytest.fixture
def vans(outcome, city):
    return lambda *stops, **settings: vans_for(outcome, city.streets, *stops, **settings)


def times(plan):
    ((leaves, returns),) = plan.by_van[["leaves", "returns"]].to_numpy()
    return wording.clock(leaves), wording.clock(returns)


@pytest.mark.parametrize("charging", ["partial", "queues", "random-queues"])
@pytest.mark.parametrize(("closes", "leaves"), [("14:00", "13:44"), ("09:00", "08:46")])
def test_a_van_leaves_as_late_as_its_stops_allow(vans, charging, closes, leaves):
    # A is 4 min from the depot, B 2 min further, and a call takes 10 min. B is served from 14:00 on.
    stops = place("A", 2, 2, hours=f"07:00-{closes}"), place("B", 3, 3, hours="14:00-15:00")
    plan = vans(*stops, charging=charging, van_cost=500)
    assert times(plan) == (leaves, "14:16")
    assert not plan.calls["late"].any()


def test_a_van_meets_a_queue_at_the_time_that_was_planned(vans):
    # The van must charge at A, for 6.6 min, before it comes to B. It drives 10 min to A, and 8 min on.
    stops = place("A", 5, 5, hours="07:00-14:00"), place("B", 1, 1, hours="14:00-15:00")
    short = {"range_km": 3, "depot_charger": False, "charger_file": listed(place("C", 5, 5)), "van_cost": 500}
    assert times(vans(*stops, **short)) == ("13:25", "14:12")
    assert times(vans(*stops, charging="queues", **short)) == ("07:00", "14:12")


@pytest.mark.parametrize("charging", ["partial", "full", "chargers", "queues", "random-queues"])
def test_a_public_charger_lets_one_van_drive_all_rounds(vans, charging):
    # Three rounds of 4 km, on a range of 8 km: one call at the charger by the stop, at 6 km, is enough.
    plan = vans(place("A", 5, 5, batteries=250), charging=charging, **SHORT_RANGE)
    assert (plan.vans, plan.rounds, plan.charges, plan.km) == pytest.approx((1, 3, 1, 12))
    assert "save a van" not in " ".join(wording.findings(plan))


def test_a_public_charger_lets_a_van_take_over_single_calls(vans):
    # No two of the three full rounds fit one shift, and the range lasts for one round of 1.6 km.
    stops = [place(name, 2, 2, batteries=50, minutes=110) for name in "ABCDEF"]
    plan = vans(*stops, range_km=2, depot_charger=False, charger_file=listed(place("G", 2, 2)))
    assert (plan.vans, plan.rounds) == (2, 4)


def test_detours_are_found_wherever_trying_all_finds_any():
    outcomes = []
    for seed in range(60):
        problem = random_problem(seed, customers=3, stations=2)
        order = sorted(range(1, 4), key=problem.due.item)
        choices = product([(), *((node,) for node in problem.stations)], repeat=4)
        paths = (
            [node for gap, call in zip(c, [*order, 0], strict=True) for node in (*gap, call)][:-1] for c in choices
        )
        possible = any(with_charges(problem, path) for path in paths)
        found = Detours(problem, problem.due[0], problem.van.charge_time).with_chargers(order)
        assert bool(found and with_charges(problem, found)) == possible, seed
        outcomes.append(possible and len(found) > 3)
    assert 5 < sum(outcomes) < 55


def test_sharing_tells_its_progress_and_ends_at_once_when_stopped(outcome, city):
    stops = listed(*(place(name, 2, 2, batteries=50, minutes=110) for name in "ABCDEF"))
    settings = VanSettings(depot=corner(0, 0), speed_kmh=12, stop_file=stops, time_limit=600)

    def planned(stop_at):
        said = {}
        plan = plan_vans(outcome, city.streets, settings, said.__setitem__, lambda: stop_at in said, ITERATIONS)
        audit(plan, city.streets)
        return plan, said

    whole, said = planned(None)
    assert whole.vans == 2 and 0 < said["Shortening the routes of 2 vans"] < 1
    assert not any("stopped" in note for note in whole.notes)
    cut, _ = planned("Trying to do with fewer than 3 vans")
    assert cut.vans == 3 and any("among vans was stopped" in note for note in cut.notes)


@pytest.mark.parametrize("keep_stations", [False, True])
def test_the_report_says_that_a_files_batteries_are_not_scaled(vans, keep_stations):
    plan = vans(place("A", 5, 5, batteries=7), days_a_year=200, restock_percent=10, keep_stations=keep_stations)
    assert plan.calls.loc[plan.calls["id"] == "A", "batteries"].sum() == 7
    assert any("just the batteries that the file gives" in note for note in wording.notes(plan))
    assert ("Swaps restocked by van (%)" in dict(wording.assumptions(plan.settings))) == keep_stations
