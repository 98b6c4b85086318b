import json
import re
from dataclasses import replace

import pytest

from bexsp import CityPlan
from bexsp.business import wording
from bexsp.business.accounts import Accounts
from bexsp.business.case import BusinessCase
from bexsp.business.sensitivity import variants
from bexsp.charging.settings import ChargingSettings
from bexsp.charging.stations import plan_charging
from bexsp.cli import main
from bexsp.export.handover import Handover
from bexsp.export.report import html_report
from tests.support import ROOT
from tests.support.market import BY_HAND, COSTS, FOLDER, HILL_STANDS, TERMS, by_hand, market_city, market_plan

FIVE_YEARS = sum(1.1**-year for year in range(1, 6))
VALUE = -22_600 + 7_350 * FIVE_YEARS - 6_600 / 1.1**3 + 2_200 / 1.1**5
PARTS = [3_200, 2_200, 1_000, 2_190, 0, 410]
BALANCES = [-22_600, -15_250, -7_900, -7_150, 200, 7_550]


def test_the_case_worked_by_hand():
    case = BusinessCase.of(by_hand())
    figures = case.figures
    assert list(figures["cost_parts"].values()) == pytest.approx(PARTS)
    assert case.accounts.cash_flow["balance"].tolist() == pytest.approx(BALANCES)
    expected = {
        "batteries": 33,
        "investment": 22_600,
        "swaps_per_year": 7_300,
        "cost_per_swap": 9_000 / 7_300,
        "payback_years": 3 + 7_150 / 7_350,
        "net_present_value": VALUE,
        "break_even_price": 1.5 - VALUE / (7_300 * FIVE_YEARS),
    }
    assert {name: figures[name] for name in expected} == pytest.approx(expected)


def test_the_manual_shows_that_case():
    case, page = BusinessCase.of(by_hand()), (ROOT / "docs" / "business.md").read_text(encoding="utf-8")
    stated = dict(re.findall(r"^\| ([^|]+) \| [^|]+ \| ([^|]+) \|$", page, re.MULTILINE))
    shown = wording.cost_headlines(case) | wording.payback_headlines(case)
    assert {label: stated[label] for label in shown} == shown
    assert f"| Balance | {' | '.join(f'{amount:,}' for amount in BALANCES)} |" in page


def test_more_demand_is_served_only_as_far_as_the_slots_allow():
    case = BusinessCase.of(by_hand())
    found = {variant.label: variant.of(case.accounts) for variant in variants(case)}
    # The 22 slots take 22 of the morning's 27 batteries, and the evening's 3.
    assert found["Demand +50%"].swaps == pytest.approx(25 * 365)
    values = {
        "Demand +50%": VALUE + 5 * 365 * (1.5 - 0.3) * FIVE_YEARS,
        "Demand -50%": VALUE - 10 * 365 * (1.5 - 0.3) * FIVE_YEARS,
        "Electricity price +50%": VALUE - 1_095 * FIVE_YEARS,
        "Cost of a battery -50%": VALUE + 3_300 + 3_300 / 1.1**3 - 1_100 / 1.1**5,
    }
    assert {label: found[label].net_present_value for label in values} == pytest.approx(values)


def test_an_existing_station_costs_no_investment_but_can_lose_money():
    case = BusinessCase.of(market_plan(**HILL_STANDS))
    assert (case.batteries, case.new_batteries, case.accounts.investment) == pytest.approx((42, 33, 22_600))
    # Its 730 swaps earn 1,095, and cost its rent, 9 batteries over 3 years, and 0.30 each.
    assert case.losing.set_index("name")["result"].to_dict() == pytest.approx({"Hill": 1_095 - 730 - 600 - 219})
    assert case.accounts.cash_flow["replacements"].tolist() == pytest.approx([0, 600, 600, 7_200, 600, 600])


@pytest.mark.parametrize("plan_for", ["average", "days"])
def test_the_swaps_are_those_that_the_days_serve(plan_for):
    days = {"written": "Usual:300:1; Busy:65:2"}
    case = BusinessCase.of(market_plan(BY_HAND.changed(days=days, plan_for=plan_for, fixed_network={"M": 2})))
    assert case.accounts.swaps == pytest.approx(300 * 20 + 65 * (22 + 4))
    assert "2 written days" in wording.notes(case)[0]


def test_electricity_and_peaks_come_from_the_schedule():
    charging = plan_charging(by_hand(), ChargingSettings(prices=(0.1,) * 96, peak_price=10, step_minutes=60))
    case = BusinessCase.of(by_hand(), charging)
    assert case.accounts.electricity == pytest.approx(7_300 * 1.25 * 0.1, rel=1e-4)
    assert case.accounts.peak_charges == pytest.approx(12 * 10 * charging.totals["connections_kw"])
    assert "peak price of 10 per kW" in wording.notes(case)[1]


PLAIN = Accounts(100, 300, 0, 2, 100, 0, 0, 0, 0, price=2.2, years=6, discount=0)


def test_payback_waits_until_a_replacement_cannot_undo_it():
    assert PLAIN.cash_flow["balance"].tolist() == pytest.approx([-400, -180, -260, -40, -120, 100, 320])
    assert PLAIN.payback_years == pytest.approx(4 + 120 / 220)
    dips = replace(PLAIN, building=0, battery_life=4, price=1.2)
    assert dips.cash_flow["balance"].tolist() == pytest.approx([-300, -180, -60, 60, -120, 0, 120])
    assert dips.payback_years == pytest.approx(5)
    assert replace(PLAIN, price=0).payback_years is None


@pytest.mark.parametrize("life", [0.3, 1, 2.5, 6, 20])
def test_without_interest_the_break_even_price_is_the_cost_per_swap(life):
    accounts = replace(PLAIN, battery_life=life, existing_battery_value=70, running_cost=9, peak_charges=4)
    assert accounts.break_even_price == pytest.approx((100 / 6 + 370 / life + 13) / 100)


def test_a_plan_that_serves_nobody_has_no_cost_per_swap():
    outcome = market_plan(BY_HAND.changed(coverage_percent=0))
    handover = Handover("Empty", outcome, market_city().streets)
    business = json.loads(handover.geojson())["bexsp"]["business"]
    assert [business[key] for key in ("investment", "cost_per_swap", "payback_years")] == [0, None, None]
    assert b"no price makes it pay" in html_report(handover)


def test_python_and_the_command_line_give_the_case(tmp_path, capsys):
    plan = CityPlan(market_city(), by_hand())
    assert plan.with_business(price_per_swap=2).business["payback_years"] == pytest.approx(2 + 600 / 11_000)
    files = [f"--{kind}={next(FOLDER.glob(f'{kind}.*'))}" for kind in ("streets", "sites", "trips")]
    groups = {"equipment": COSTS, "business": TERMS}
    values = [f"--set={group}.{name}={value}" for group, given in groups.items() for name, value in given.items()]
    with pytest.raises(SystemExit) as ended:
        main(["plan", *files, *values, f"--out={tmp_path / 'plan.geojson'}", f"--workbook={tmp_path / 'case.xlsx'}"])
    assert ended.value.code == 0 and "Net present value: 1,670 USD" in capsys.readouterr().out
    assert json.loads((tmp_path / "plan.geojson").read_bytes())["bexsp"]["business"] == plan.business
    assert (tmp_path / "case.xlsx").read_bytes().startswith(b"PK")
