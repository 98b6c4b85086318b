"""A business case as a workbook with live formulas. They follow `bexsp/business/accounts.py`."""

from __future__ import annotations

from bexsp.business import wording
from bexsp.business.accounts import LIFE_DECIMALS, PARTS
from bexsp.business.case import BusinessCase
from bexsp.business.sensitivity import variants
from bexsp.export.sheets import CENTS, FINE, PERCENT, WHOLE, Book, Cell, Sheet
from bexsp.scenario.business_settings import MOST_YEARS
from bexsp.scenario.costs import DAYS_A_YEAR, OWN_RUNNING_COST

NO_SWAPS, NO_PAYBACK = "no swaps", "never"
_LAST_YEAR_ROW = MOST_YEARS + 2  # after the header and year 0
_YEARS = {"validate": "integer", "criteria": "between", "minimum": 1, "maximum": MOST_YEARS}
_POSITIVE = {"validate": "decimal", "criteria": ">", "value": 0}
_IN_USE = "AND(A{row}>0,A{row}<=years_counted)"
#: From column B on: a title, the column of `Accounts.cash_flow`, a style and a formula.
_CASH_FLOW = (
    ("Investment", "investment", WHOLE, "IF(A{row}=0,investment,0)"),
    ("Revenue", "revenue", WHOLE, f"IF({_IN_USE},revenue,0)"),
    ("Operating costs", "operating_cost", WHOLE, f"IF({_IN_USE},operating_cost,0)"),
    (
        "Batteries bought again",
        "replacements",
        WHOLE,
        f"IF({_IN_USE},new_battery_value*(L{{row}}-SUM(L{{above}}))+existing_battery_value/battery_life,0)",
    ),
    ("Cash", "cash", WHOLE, "C{row}-B{row}-D{row}-E{row}"),
    ("Balance", "balance", WHOLE, "SUM(F$2:F{row})"),
    (
        "Batteries' life left",
        "life_left",
        WHOLE,
        "IF(A{row}=years_counted,new_battery_value*(ROUNDUP(K{row},0)-K{row}),0)",
    ),
    ("Discount factor", "discount_factor", FINE, "IF(A{row}<=years_counted,1/(1+discount_rate)^A{row},0)"),
    ("Present value", "present_value", WHOLE, "(F{row}+H{row})*I{row}"),
    ("Battery lives used", "lives", CENTS, f"ROUND(MIN(A{{row}},years_counted)/battery_life,{LIFE_DECIMALS})"),
    ("Times bought again", "bought_again", WHOLE, "IF(A{row}<years_counted,INT(K{row}),ROUNDUP(K{row},0)-1)"),
    ("Year, if in debt", "in_debt", WHOLE, "IF(AND(A{row}<=years_counted,ROUND(G{row},2)<0),A{row},-1)"),
)


def business_workbook(case: BusinessCase, title: str) -> bytes:
    """An .xlsx file: the assumptions and the results, the stations, the cash flow, and the variants."""
    book = Book()
    summary = book.sheet("Summary", [46, 18])
    summary.heading(title)
    summary.row(f"Amounts are in {case.currency}. Change any shaded cell, here or among the stations.")
    for part in (_assumptions, _results, _yearly_costs, _workings):
        summary.row()
        part(summary, case)
    summary.row()
    for note in (wording.BUDGET_COVERS, wording.PAYBACK_RULES, wording.SENSITIVITY_RULES, *wording.notes(case)):
        summary.row(note)
    _stations(book.sheet("Stations", [14, 32]), case)
    _cash_flow(book.sheet("Cash flow", [6]), case)
    _variants(book.sheet("What if", [28]), case)
    return book.content()


def _assumptions(sheet: Sheet, case: BusinessCase) -> None:
    accounts, equipment = case.accounts, case.scenario.equipment
    sheet.heading("Assumptions")
    sheet.named("swap_price", "Price per swap", Cell(accounts.price, CENTS))
    sheet.named("discount_rate", "Discount rate", Cell(accounts.discount, PERCENT))
    sheet.named("years_counted", "Years counted", Cell(accounts.years), _YEARS)
    sheet.named("battery_cost", "Cost of a battery", Cell(equipment.battery_cost, CENTS))
    sheet.named("battery_life", "Life of a battery (years)", Cell(accounts.battery_life, CENTS), _POSITIVE)
    sheet.named("spares", "Spare batteries (of slots)", Cell(equipment.spare_percent / 100, PERCENT))
    sheet.named("usual_running_cost", "Running cost a year, where a site has no own", Cell(equipment.running_cost))
    sheet.named("other_costs", "Other costs a year", Cell(accounts.other_cost))
    if accounts.vans is not None:
        sheet.named("van_costs", "Service vans a year", Cell(accounts.vans))
    sheet.named("electricity_factor", "Factor on the electricity price", Cell(1.0, CENTS))


def _results(sheet: Sheet, case: BusinessCase) -> None:
    accounts, last = case.accounts, f"MAX({_years('M')})"
    surplus = "(revenue-operating_cost-existing_battery_value/battery_life)"
    payback = f'IF({last}<0,0,IF({last}=years_counted,"{NO_PAYBACK}",{last}-INDEX({_years("G")},{last}+1)/{surplus}))'
    even = "swap_price-net_present_value/(swaps*discounted_years)"
    sheet.heading("Results")
    for name, title, cell in (
        ("batteries", "Batteries", Cell(case.batteries, WHOLE, f"{_total(case, 'C')}*(1+spares)")),
        ("investment", "Investment", Cell(accounts.investment, WHOLE, "building+new_battery_value")),
        ("swaps", "Swaps a year", Cell(accounts.swaps, WHOLE, _total(case, "J"))),
        ("revenue", "Revenue a year", Cell(accounts.revenue, WHOLE, "swap_price*swaps")),
        ("cost_per_swap", "Cost per swap", _per_swap(accounts.cost_per_swap, "yearly_cost/swaps")),
        ("break_even_price", "Break-even price", _per_swap(accounts.break_even_price, even)),
        ("payback", "Payback (years)", Cell(_or(accounts.payback_years, NO_PAYBACK), CENTS, payback)),
        ("net_present_value", "Net present value", Cell(accounts.net_present_value, WHOLE, f"SUM({_years('J')})")),
    ):
        sheet.named(name, title, cell)


def _yearly_costs(sheet: Sheet, case: BusinessCase) -> None:
    columns = {"write_off": "K", "battery_wear": "L", "running_cost": "I", "electricity": "M", "peak_charges": "H"}
    assumed = {"other_cost": "other_costs", "vans": "van_costs"}
    sheet.heading("Costs a year")
    for part, amount in case.accounts.parts.items():
        formula = _total(case, columns[part]) if part in columns else assumed[part]
        sheet.named(f"yearly_{part}", PARTS[part], Cell(amount, WHOLE, formula))
    total = "+".join(f"yearly_{part}" for part in case.accounts.parts)
    sheet.named("yearly_cost", "In all", Cell(case.accounts.yearly_cost, WHOLE, total))


def _workings(sheet: Sheet, case: BusinessCase) -> None:
    accounts, flow = case.accounts, case.accounts.cash_flow
    each = "*(1+spares)*battery_cost"
    later = float((flow["replacements"] - flow["life_left"]) @ flow["discount_factor"])
    sheet.heading("Workings")
    for name, title, value, formula in (
        ("building", "New stations and modules", accounts.building, _total(case, "E")),
        ("new_battery_value", "New batteries", accounts.new_battery_value, _total(case, "D") + each),
        (
            "existing_battery_value",
            "Batteries of existing slots, as new",
            accounts.existing_battery_value,
            f"({_total(case, 'C')}-{_total(case, 'D')}){each}",
        ),
        (
            "operating_cost",
            "Operating costs a year",
            accounts.operating_cost,
            f"{_fixed_costs(case)}+yearly_electricity",
        ),
        (
            "all_battery_value",
            "Present value of all batteries bought",
            accounts.new_battery_value + later,
            f"new_battery_value+SUMPRODUCT({_years('E')},{_years('I')})-SUMPRODUCT({_years('H')},{_years('I')})",
        ),
    ):
        sheet.named(name, title, Cell(value, WHOLE, formula))
    years = Cell(float(flow["discount_factor"].sum()) - 1, FINE, f"SUM({_years('I')})-1")
    sheet.named("discounted_years", "Present value of 1 a year", years)


def _stations(sheet: Sheet, case: BusinessCase) -> None:
    sheet.heading(
        *("Id", "Name", "Slots", "New slots", "New station and modules", "Swaps a day", "Electricity per swap"),
        *("Peak charges a year", "Running cost a year", "Swaps a year", "Written off a year", "Batteries' wear a year"),
        *("Electricity a year", "Own costs a year", "Revenue a year", "Result a year"),
    )
    has_own = case.outcome.case.sites.get(OWN_RUNNING_COST, {})
    for station in case.stations.itertuples():
        sheet.row(
            station.site_id,
            station.name,
            Cell(station.slots),
            Cell(station.new_slots),
            Cell(station.building),
            Cell(station.swaps_per_day, CENTS),
            Cell(station.electricity_per_swap, FINE),
            Cell(station.peak_charges),
            Cell(station.running_cost, WHOLE, None if has_own.get(station.Index) else "usual_running_cost"),
            Cell(station.swaps, WHOLE, f"{DAYS_A_YEAR}*F{{row}}"),
            Cell(station.write_off, WHOLE, "E{row}/years_counted"),
            Cell(station.battery_wear, WHOLE, "C{row}*(1+spares)*battery_cost/battery_life"),
            Cell(station.electricity, WHOLE, "J{row}*G{row}*electricity_factor"),
            Cell(station.cost, WHOLE, "H{row}+I{row}+K{row}+L{row}+M{row}"),
            Cell(station.revenue, WHOLE, "swap_price*J{row}"),
            Cell(station.result, f"{WHOLE};[Red]-{WHOLE}", "O{row}-N{row}"),
        )


def _cash_flow(sheet: Sheet, case: BusinessCase) -> None:
    """It has the rows for the most years, so that the years counted can be changed."""
    flow = case.accounts.cash_flow
    flow = flow.assign(in_debt=flow["year"].where(flow["balance"].round(2) < 0, -1)).reindex(range(MOST_YEARS + 1))
    carried_on = flow[["balance", "lives", "bought_again"]].ffill()
    flow = flow.assign(**carried_on).fillna({"in_debt": -1}).fillna(0)
    sheet.heading("Year", *(title for title, *_ in _CASH_FLOW))
    for year, values in flow.iterrows():
        cells = (Cell(float(values[name]), style, formula) for _, name, style, formula in _CASH_FLOW)
        sheet.row(Cell(year, WHOLE, "A{above}+1" if year else "0"), *cells)
    sheet.grey_where(f"A2:M{_LAST_YEAR_ROW}", "$A2>years_counted")


def _variants(sheet: Sheet, case: BusinessCase) -> None:
    fixed = _fixed_costs(case)
    operating = f"({fixed}+yearly_electricity*B{{row}}*C{{row}})"
    cost = f"({operating}+yearly_write_off+yearly_battery_wear*D{{row}})/(swaps*B{{row}})"
    value = f"(revenue*B{{row}}-{operating})*discounted_years-building-all_battery_value*D{{row}}"
    even = "swap_price-G{row}/(swaps*B{row}*discounted_years)"
    factors = ("Factor on the swaps served", "Factor on the electricity price", "Factor on a battery's cost")
    sheet.heading("Case", *factors, "Cost per swap", "Break-even price", "Net present value")
    for variant in variants(case):
        accounts = variant.of(case.accounts)
        sheet.row(
            variant.label,
            *(Cell(factor, FINE) for factor in (variant.swaps, variant.electricity, variant.battery)),
            _per_swap(accounts.cost_per_swap, cost),
            _per_swap(accounts.break_even_price, even),
            Cell(accounts.net_present_value, WHOLE, value),
        )


def _fixed_costs(case: BusinessCase) -> str:
    """The operating costs that do not move with the swaps."""
    return "yearly_running_cost+yearly_peak_charges+yearly_other_cost" + ("+yearly_vans" if case.vans else "")


def _total(case: BusinessCase, column: str) -> str:
    return f"SUM(Stations!${column}$2:${column}${max(len(case.stations), 1) + 1})"


def _years(column: str) -> str:
    return f"'Cash flow'!${column}$2:${column}${_LAST_YEAR_ROW}"


def _per_swap(value: float | None, formula: str) -> Cell:
    return Cell(_or(value, NO_SWAPS), CENTS, f'IF(swaps=0,"{NO_SWAPS}",{formula})')


def _or(value: float | None, words: str) -> float | str:
    return words if value is None else value
