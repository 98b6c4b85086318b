"""The coverage of a plan for days, against plain LPs on the trips file."""

from dataclasses import replace

import numpy as np
import pytest

from bexsp.analysis.day_limits import explain_case, needs_of
from bexsp.analysis.headlines import more_headlines, remarks
from bexsp.analysis.summary import summarise
from bexsp.errors import InfeasibleError
from bexsp.scenario.build import build_case
from bexsp.scenario.solving import solve_case
from bexsp.scenario.sweeping import sweep, swept_scenarios
from tests.support.fortnight import DAYS, fortnight_trips, served_by_day, share_served, swaps_by_hour, with_trips

TRIPS = fortnight_trips()
SWAPS = swaps_by_hour(TRIPS)
BY_SLOT = DAYS.changed(equipment={"single_slots": True, "slot_cost": 5000})
CLOSE = 3e-6


@pytest.fixture(scope="module")
def fortnight(city, tmp_path_factory):
    return with_trips(city, TRIPS, tmp_path_factory.mktemp("fortnight"))


def planned(city, scenario):
    return summarise(solve_case(build_case(city, scenario)))


@pytest.mark.parametrize(("percent", "fill"), [(85, 80), (100, 100)])
def test_the_target_takes_the_least_slots_that_serve_all_days(fortnight, percent, fill):
    case = build_case(fortnight, BY_SLOT.changed(coverage_percent=percent, max_fill_percent=fill))
    summary = summarise(solve_case(case))
    share, one_fewer = (share_served(SWAPS, fill / 100 * slots) for slots in (summary.slots, summary.slots - 1))
    assert one_fewer < percent / 100 <= share + CLOSE
    assert summary.coverage == pytest.approx(share) and not summary.shortfall
    assert summary.days_share == pytest.approx(share_served(SWAPS, summary.slots))


def test_cold_and_held_out_days_are_counted_as_they_are(fortnight):
    days = DAYS.days.changed(temperatures={"2026-03-13": -10, "2026-03-06": -10}, held_out_percent=20)
    outcome = solve_case(build_case(fortnight, DAYS.changed(days=days)))
    summary, held, hours = summarise(outcome), outcome.case.calendar.held_out, np.full(14, 2)
    hours[[4, 11]] = 4
    assert summary.coverage == pytest.approx(share_served(SWAPS[~held], summary.slots, hours[~held]))
    assert summary.held_out_share == pytest.approx(share_served(SWAPS[held], summary.slots, hours[held]))
    assert summary.coverage >= 0.95 and summary.days == 11
    assert any("over all 11 days" in remark and "3 representative days" in remark for remark in remarks(outcome))


def test_an_average_day_plan_shows_what_it_serves_of_the_days(fortnight):
    outcome = solve_case(build_case(fortnight, DAYS.changed(plan_for="average", coverage_percent=100)))
    summary = summarise(outcome)
    served = served_by_day(SWAPS, summary.slots)
    assert summary.coverage == pytest.approx(1) and summary.days_share == pytest.approx(served.sum() / SWAPS.sum())
    assert summary.days_short == (served < SWAPS.sum(axis=1) - 1e-6).sum() > 0
    assert f"short on {summary.days_short} of 14 days" in more_headlines(summary)[0][2]

    instance, flows = outcome.case.instance, outcome.plan.assignment
    detour = instance.detour[instance.demand.pair[flows.demand], flows.site]
    p95 = summary.p95_detour_minutes
    assert flows.riders[detour < p95].sum() < 0.95 * flows.riders.sum() <= flows.riders[detour <= p95].sum()
    assert summary.longest_detour_minutes == detour[flows.riders > 1e-6].max()


def test_too_few_modules_get_an_answer_for_all_days(fortnight):
    tight = DAYS.changed(max_modules=7)  # two stations and five modules: 52 slots
    case, most = build_case(fortnight, tight), share_served(SWAPS, 52)
    with pytest.raises(InfeasibleError) as error:
        solve_case(case)
    found = explain_case(case, str(error.value))
    assert "Covering 95% " in found.cause
    more, less = (tight.with_limits(fix.limits) for fix in found.fixes)
    assert less.coverage_percent == np.floor(1000 * most) / 10
    assert not planned(fortnight, more).shortfall and not planned(fortnight, less).shortfall
    assert needs_of(case).least["modules"] == more.max_modules
    assert needs_of(case).most_coverage == pytest.approx(most)

    widest = planned(fortnight, tight.changed(cover_most=True))
    assert widest.coverage == pytest.approx(most) and widest.coverage_ceiling == pytest.approx(most)


def test_a_fixed_network_is_labelled_by_all_days(fortnight):
    summary = planned(fortnight, DAYS.changed(fixed_network={"S0": 2, "S4": 3}))
    assert summary.coverage == pytest.approx(share_served(SWAPS, 52)) and summary.shortfall


def test_each_value_of_a_sweep_holds_on_all_days(fortnight):
    found = dict(sweep(build_case(fortnight, BY_SLOT), swept_scenarios(BY_SLOT, "coverage_percent", "80, 90")))
    for number, asked in enumerate((0.8, 0.9)):
        slots = summarise(found[number]).slots
        assert share_served(SWAPS, slots - 1) < asked <= share_served(SWAPS, slots)


def test_days_are_added_where_sites_differ_in_their_hours(fortnight):
    """Sites shut at 13:00, or open then, so each half of the day has its own busiest date."""
    sites = fortnight.sites.table.assign(hours=["00:00-13:00", "13:00-24:00"] * 4 + ["13:00-24:00"])
    city = replace(fortnight, sites=replace(fortnight.sites, table=sites))
    outcome = solve_case(build_case(city, DAYS.changed(coverage_percent=100)))
    opened = outcome.plan.open
    share = share_served(SWAPS, outcome.figures.slots[opened], 2, outcome.case.instance.sites.open_hours[opened])
    assert share == pytest.approx(1) == summarise(outcome).coverage and len(outcome.case.instance.days) > 3


def test_the_coverage_holds_with_little_overshoot_where_reach_is_limited(fortnight):
    summary = planned(fortnight, BY_SLOT.changed(coverage_percent=85, longest_detour_minutes=4))
    assert 0.85 <= summary.coverage <= share_served(SWAPS, summary.slots) + CLOSE and summary.coverage < 0.875


def test_a_raised_target_that_is_out_of_reach_proves_nothing(fortnight):
    """One site is shut at night, so the target is a guess, and here one that no plan meets."""
    sites = fortnight.sites.table.assign(hours=[""] * 8 + ["06:00-22:00"])
    case = build_case(replace(fortnight, sites=replace(fortnight.sites, table=sites)), DAYS.changed(max_modules=12))
    case = replace(case, instance=case.instance.with_limits(min_coverage=0.99999))
    assert share_served(SWAPS, 90) > 0.95
    assert summarise(solve_case(case)).coverage >= 0.95
