"""The workbook is recalculated by the package `formulas`, which knows nothing of bexsp."""

import io
from dataclasses import replace

import formulas
import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from bexsp.business.case import BusinessCase
from bexsp.export.workbook import business_workbook
from tests.support import AWKWARD
from tests.support.market import BY_HAND, HILL_STANDS, by_hand, market_plan

#: The cells of the assumptions, each with another value.
CHANGES = {"B5": 3.0, "B6": 0.03, "B7": 9, "B8": 350, "B9": 2.5, "B10": 0.2, "B11": 600, "B12": 50}
CHANGED = BY_HAND.changed(
    business={"price_per_swap": 3, "discount_percent": 3, "years": 9, "other_cost": 50},
    equipment={"battery_cost": 350, "battery_life_years": 2.5, "spare_percent": 20, "running_cost": 600},
)


def stored_results(content):
    """What a viewer that does not calculate shows in each cell that has a formula."""
    written, shown = (openpyxl.load_workbook(io.BytesIO(content), data_only=only) for only in (False, True))
    return {
        f"'[case.xlsx]{sheet.title.upper()}'!{cell.coordinate}": shown[sheet.title][cell.coordinate].value
        for sheet in written
        for row in sheet.iter_rows()
        for cell in row
        if cell.data_type == "f"
    }


def test_the_formulas_give_bexsps_figures_also_for_other_assumptions(tmp_path):
    outcome = market_plan(**HILL_STANDS)
    (tmp_path / "case.xlsx").write_bytes(business_workbook(BusinessCase.of(outcome), "Market"))
    model = formulas.ExcelModel().loads(str(tmp_path / "case.xlsx")).finish()
    for scenario, inputs in ((BY_HAND, {}), (CHANGED, CHANGES)):
        case = BusinessCase.of(outcome, scenario=scenario)
        stored = stored_results(business_workbook(case, "Market"))
        found = model.calculate({f"'[case.xlsx]SUMMARY'!{cell}": value for cell, value in inputs.items()})
        assert {cell: found[cell].value[0, 0] for cell in stored} == pytest.approx(stored, abs=1e-6)
        results = [stored[f"'[case.xlsx]SUMMARY'!B{row}"] for row in (17, 20, 21, 22, 23)]
        names = ("investment", "cost_per_swap", "break_even_price", "payback_years", "net_present_value")
        assert results == pytest.approx([case.figures[name] or "never" for name in names])


@pytest.mark.parametrize("name", ["=1+1", "+x", "@a", "{=A1}", "a\x01\x1fb", "<r>x</r>", "http://a.b", "007", AWKWARD])
def test_users_text_stays_text(name):
    outcome = by_hand()
    named = replace(outcome, case=replace(outcome.case, sites=outcome.case.sites.assign(name=name, site_id=name)))
    content = business_workbook(BusinessCase.of(named), name)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    summary, stations = (book.get_sheet_by_name(title).to_python() for title in ("Summary", "Stations"))
    assert [summary[0][0], *stations[1][:2]] == [name] * 3
    (cells,) = openpyxl.load_workbook(io.BytesIO(content), read_only=True)["Stations"]["A2:B2"]
    assert [cell.data_type for cell in cells] == ["s", "s"]
