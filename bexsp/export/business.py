"""The report's section on the business case."""

from __future__ import annotations

from bexsp.business import wording
from bexsp.business.case import BusinessCase
from bexsp.figures.business import cash_flow_chart, sensitivity_chart


def business_section(case: BusinessCase) -> dict[str, object]:
    """What business.html shows. Without a price per swap that is the costs alone."""
    costs = {
        "headlines": wording.cost_headlines(case),
        "investment": wording.investment_table(case),
        "yearly": wording.yearly_table(case),
        "verdict": wording.verdict(case),
        "notes": [wording.BUDGET_COVERS, *wording.notes(case)],
    }
    if not case.accounts.price:
        return costs | {"payback": None}
    cash_flow, sensitivity = (
        chart.to_html(full_html=False, include_plotlyjs=False, config={"displayModeBar": False})
        for chart in (cash_flow_chart(case), sensitivity_chart(case))
    )
    payback = {
        "headlines": wording.payback_headlines(case),
        "cash_flow": cash_flow,
        "rules": wording.PAYBACK_RULES,
        "sensitivity": sensitivity,
        "variants": wording.sensitivity_table(case),
        "variant_rules": wording.SENSITIVITY_RULES,
        "losing": wording.losing_table(case),
        "losing_sentence": wording.losing_sentence(case),
        "losing_rules": wording.LOSING_RULES,
    }
    return costs | {"payback": payback}
