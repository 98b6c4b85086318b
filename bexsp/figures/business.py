"""Charts of a business case."""

from __future__ import annotations

import plotly.graph_objects as go

from bexsp.business.accounts import PARTS
from bexsp.business.case import BusinessCase
from bexsp.business.sensitivity import variants
from bexsp.figures import palette
from bexsp.figures.charts import Figure, as_typed, chart

_MONEY = {"hoverformat": ",.0f", "zeroline": True, "zerolinecolor": palette.GREY}
_MONEY_UPRIGHT = _MONEY | {"ticklabelstandoff": 4, "tickprefix": "  "}  # keeps the axis's title off its numbers
_DASHES = ("solid", "dash", "dot")  # lines that coincide stay visible


def cost_chart(case: BusinessCase) -> Figure:
    """A year's costs by part."""
    parts = case.accounts.parts
    bars = go.Bar(
        x=[round(amount) for amount in parts.values()],
        y=[PARTS[part] for part in parts],
        orientation="h",
        marker_color=palette.BLUE,
        name="",
    )
    rows = {"autorange": "reversed", "showgrid": False, "ticksuffix": " "}
    return chart([bars], f"{as_typed(case.currency)} a year", "", height=380, xaxis=_MONEY, yaxis=rows)


def cash_flow_chart(case: BusinessCase) -> Figure:
    """Each year's money in and out, and the balance at its end."""
    flow = case.accounts.cash_flow.round()
    bars = [
        go.Bar(x=flow["year"], y=sign * flow[column], name=name, marker_color=colour)
        for column, sign, name, colour in (
            ("revenue", 1, "Revenue", palette.GREEN),
            ("investment", -1, "Investment", palette.BLUE),
            ("operating_cost", -1, "Operating costs", palette.SKY),
            ("replacements", -1, "Batteries bought again", palette.ORANGE),
        )
    ]
    balance = go.Scatter(
        x=flow["year"], y=flow["balance"], name="Balance", mode="lines+markers", line_color=palette.INK
    )
    return chart(
        [*bars, balance],
        "Year",
        as_typed(case.currency),
        height=380,
        barmode="relative",
        hovermode="x unified",
        xaxis={"dtick": 1 + len(flow) // 16},
        yaxis=_MONEY_UPRIGHT,
    )


def sensitivity_chart(case: BusinessCase) -> Figure:
    """The net present value against each assumption's change."""
    accounts = case.accounts
    values: dict[str, dict[float, float]] = {}
    for variant in variants(case):
        points = values.setdefault(variant.assumption, {0.0: accounts.net_present_value})
        points[100 * (variant.factor - 1)] = variant.of(accounts).net_present_value
    lines = [
        go.Scatter(x=sorted(points), y=[round(points[x]) for x in sorted(points)], name=name, line_dash=dash)
        for (name, points), dash in zip(values.items(), _DASHES, strict=True)
    ]
    return chart(
        lines,
        "Change of the assumption",
        f"Net present value ({as_typed(case.currency)})",
        height=380,
        hovermode="x unified",
        xaxis={"dtick": 25, "ticksuffix": "%"},
        yaxis=_MONEY_UPRIGHT,
    )
