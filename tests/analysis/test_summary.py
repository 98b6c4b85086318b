from dataclasses import asdict, replace

import pytest

from bexsp.analysis.headlines import headlines, merge_sentence, proof_rows, proof_sentence, remarks
from bexsp.analysis.summary import summarise
from bexsp.inputs.synthetic import SYNTHETIC
from bexsp.scenario.case import Outcome
from tests.support.by_hand import CLOSED, SCENARIO, choosy_town, market_town

SAVING = "a better plan could save at most 43.0 EUR a day, or 20% of the cost that a plan can influence."


def test_the_summary():
    summary = summarise(market_town())
    assert asdict(summary) == pytest.approx(
        {
            "objective": 243,
            "lower_bound": 200,
            "coverage": 30 / 40,
            "setup_cost": 12_000,
            "charging_cost": 54,
            "delay": 30,
            "mean_detour_minutes": 30 / 23,
            "stations": 3,
            "new_stations": 2,
            "added_modules": 4,
            "slots": 31,
            "swaps_per_day": 30,
            "unavoidable_cost": 28,
            "asked_coverage": 0.7,
            "coverage_ceiling": None,
            "p95_detour_minutes": 3,
            "longest_detour_minutes": 3,
            **dict.fromkeys(("days", "days_share", "days_share_exact", "days_short", "held_out_share")),
            **dict.fromkeys(("proven_days", "written_days", "asked_floor", "least_district_coverage")),
            **dict.fromkeys(("battery_setup_cost", "battery_wear", "running_cost"), 0),
        }
    )
    assert (summary.gap, summary.avoidable_gap) == pytest.approx((43 / 243, 43 / 215))
    assert summary.shortfall is None
    assert replace(summary, unavoidable_cost=None).avoidable_gap is None


def test_the_headlines():
    assert headlines(summarise(market_town()), SCENARIO) == [
        ("Stations", "3", "2 of them are new."),
        ("Added modules", "4", "The stations have 31 slots in all."),
        ("Coverage", "75.0%", "30 batteries are swapped a day."),
        ("Mean detour", "78 s", "The extra riding time of a rider who swaps."),
        ("Setup cost", "12,000 EUR", "Paid once. Adds 120 to the objective."),
        ("Charging", "54 EUR/day", "Electricity. Adds 108 to the objective."),
        ("Riders' time", "0.5 h/day", "All detours. Adds 15 to the objective."),
        (
            "Objective",
            "243 EUR/day",
            "Setup 120 + charging 108 + riders' time 15, as weighted. Of that, 28 is charging that every plan pays.",
        ),
    ]


def test_the_proof_of_a_plan_for_a_target():
    summary = summarise(market_town())
    assert proof_sentence(summary, SCENARIO) == f"Proven: {SAVING}"
    assert proof_rows(summary, SCENARIO) == {"Could save at most": "43.0 EUR/day (20%)"}
    for bound, words in ((243, "nothing"), (None, "not proven")):
        assert proof_rows(summarise(market_town(bound=bound)), SCENARIO) == {"Could save at most": words}


def test_the_proof_of_a_plan_that_covers_the_most():
    scenario = SCENARIO.changed(cover_most=True)
    summary = replace(summarise(market_town(scenario, ceiling=0.8123)), unavoidable_cost=28)
    assert (summary.asked_coverage, summary.shortfall) == (None, None)
    assert proof_sentence(summary, scenario) == (
        "Within these limits the plan covers 75.0% of the swaps. Proven: no plan covers more than 81.3%. "
        f"At this coverage, {SAVING}"
    )
    assert proof_rows(summary, scenario)["Could cover at most"] == "81.3%"


@pytest.mark.parametrize(("asked", "words"), [(75, "75.0%"), (75.1, "75.0%, short of 75.1%")])
def test_a_plan_is_short_only_below_what_was_asked(asked, words):
    summary = summarise(market_town(SCENARIO.changed(coverage_percent=asked)))
    assert summary.coverage_in_words == words
    warning = "This plan falls short: it covers 75.0% of the swaps, and 75.1% was asked."
    assert summary.shortfall == (warning if asked > 75 else None)


def test_riders_who_refuse_count_in_no_figure_but_the_remark():
    outcome = choosy_town()
    summary = summarise(outcome)
    assert (summary.swaps_per_day, summary.coverage) == pytest.approx((9, 9 / 40))
    assert (summary.delay, summary.mean_detour_minutes) == pytest.approx((3 + 1 + 6, 10 / 5.5))
    assert remarks(outcome) == ["Riders lost to detours: 7.5 a day are sent to a station and do not go."]


def test_the_remarks_name_synthetic_data_and_a_given_network():
    outcome = market_town(SCENARIO.changed(fixed_network={"A": 1, "C": 2, "D": 1}))
    synthetic, given = remarks(replace(outcome, case=replace(outcome.case, notes=("Sites: 4.", SYNTHETIC))))
    assert synthetic == SYNTHETIC and "given, not optimised" in given
    assert remarks(market_town()) == []


def test_the_error_of_merging_is_told_in_seconds(monkeypatch):
    monkeypatch.setattr(Outcome, "merge_error", (0.5, 0.4))
    assert merge_sentence(market_town()).endswith("is 30.0 s, against 24.0 s as merged (error -6.0 s).")


def test_a_plan_that_serves_nobody():
    summary = summarise(market_town(modules=(0, CLOSED, CLOSED, CLOSED), flows=[], bound=0))
    values = [value for _, value, _ in headlines(summary, SCENARIO)]
    assert values == ["1", "0", "0.0%, short of 70%", "0 s", "0 EUR", "0 EUR/day", "0.0 h/day", "0 EUR/day"]
