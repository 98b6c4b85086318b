import json

import pytest

from bexsp.workspace.archive import import_project
from tests.support import ROOT
from tests.test_cli import bexsp_says  # noqa: F401

CASES = ROOT / "tests/inputs/cases"


@pytest.fixture
def says(bexsp_says):  # noqa: F811
    return bexsp_says


@pytest.mark.parametrize("choice", ["--column=Land B [€/MWh]", "--column=price=Land B [€/MWh]", "--zone=Land B"])
def test_inspect_takes_a_column_or_a_zone(choice, says):
    facts = json.loads(says("inspect", "prices", CASES / "prices_two_countries.csv", "--json", choice).out)
    assert facts["by_hour"] == [0.07] * 17 + [0.13] * 3 + [0.07] * 4
    assert (facts["rows"], facts["unit"], facts["currency"]) == (24, "per MWh", "EUR") and "warnings" not in facts


def test_inspect_shows_and_lists_warnings(says):
    wrong = ["inspect", "prices", CASES / "prices_hour_ending.csv", "--price-unit", "per kWh"]
    (warning,) = json.loads(says(*wrong, "--json").out)["warnings"]
    assert "27.5 per kWh is implausibly high" in warning
    assert says(*wrong).err.splitlines()[-1].startswith("WARNING")


def test_inspect_writes_the_rows_of_other_zones(says, tmp_path):
    says("inspect", "prices", CASES / "prices_two_zones.csv", "--zone", "CITY", "--dropped", "left.csv")
    assert (tmp_path / "left.csv").read_text("utf-8").count("RURAL") == 24


def test_charge_asks_for_the_zone_and_uses_it(says):
    run = import_project((ROOT / "tests/fixtures/v1/project.bexsp").read_bytes()).runs()[0]
    charge = ["charge", run.id, "--json", "--step-minutes", 60, "--prices", CASES / "prices_two_zones.csv"]
    assert "CITY, RURAL" in says(*charge, status=2).err
    totals = json.loads(says(*charge, "--zone", "RURAL", "--column", "LBMP ($/MWHr)").out)
    assert totals["cost"] == pytest.approx(0.01 * totals["energy_kwh"])
    assert "--zone is for a price file" in says("charge", run.id, "--zone", "CITY", status=2).err
