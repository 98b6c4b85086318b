"""Charts and headline figures of a plan's charging. A `site` of None means the whole network."""

from __future__ import annotations

import pandas as pd
import plotly.graph_objects as go

from bexsp.arrays import Floats
from bexsp.charging.plan import ChargingPlan
from bexsp.charging.stays import rounded_up
from bexsp.figures import palette
from bexsp.figures.charts import Figure, chart, hourly_chart

_DAY = {"tickvals": list(range(0, 24, 4)), "ticktext": [f"{hour:02}:00" for hour in range(0, 24, 4)], "range": [0, 24]}
#: Each schedule's name, with the columns of its connection and its cost in `ChargingPlan.stations`.
_SCHEDULES = {
    "Scheduled": ("peak_kw", "cost"),
    "On arrival": ("peak_kw_on_arrival", "cost_on_arrival"),
    "Least connection": ("smallest_connection_kw", "cost_at_smallest_connection"),
}


def charging_headlines(plan: ChargingPlan, currency: str) -> dict[str, str]:
    """A peak here is the network's: the most that all stations draw at one time."""
    totals = plan.totals
    return {
        "Electricity, scheduled": f"{totals['cost']:,.2f} {currency}/day",
        "Peak, scheduled": f"{totals['peak_kw']:,.1f} kW",
        "Electricity, on arrival": f"{totals['cost_on_arrival']:,.2f} {currency}/day",
        "Peak, on arrival": f"{totals['peak_kw_on_arrival']:,.1f} kW",
        "Energy": f"{totals['energy_kwh']:,.0f} kWh/day",
    }


def schedules_table(plan: ChargingPlan, currency: str) -> pd.DataFrame:
    """In words, a row per schedule: the sum of the stations' own peaks, and what it costs."""
    sums = plan.stations.sum(skipna=False)
    rows = [(name, f"{sums[kw]:,.1f}", cost_in_words(sums[cost])) for name, (kw, cost) in _SCHEDULES.items()]
    return pd.DataFrame(rows, columns=["Charging", "All connections (kW)", f"Electricity ({currency}/day)"])


def station_pairs(plan: ChargingPlan) -> dict[str, pd.DataFrame]:
    """For each schedule, every station's `kw` and `cost`, by site. The power is rounded up, so that it suffices."""
    stations = plan.stations.set_index("site")
    return {
        name: pd.DataFrame({"kw": stations[kw].map(rounded_up), "cost": stations[cost]})
        for name, (kw, cost) in _SCHEDULES.items()
    }


def cost_in_words(cost: float) -> str:
    """Saved work can lack a cost."""
    return f"{cost:,.2f}" if pd.notna(cost) else "not known"


def power_chart(plan: ChargingPlan, site: int | None, currency: str) -> Figure:
    steps = _steps(plan, site)
    traces = [
        _stairs(steps["kw"], "Scheduled", palette.BLUE, fill="tozeroy"),
        _stairs(steps["kw_on_arrival"], "On arrival", palette.INK),
        _stairs(steps["price"], "Price", palette.ORANGE, yaxis="y2"),
    ]
    price = {
        "title": f"Price ({currency}/kWh)",
        "overlaying": "y",
        "side": "right",
        "rangemode": "tozero",
        "tickmode": "auto",
    }
    return hourly_chart(
        traces,
        "Power (kW)",
        xaxis=_DAY,
        yaxis2={**price, "showgrid": False, "automargin": True, "zeroline": False, "title_font_size": 13},
    )


def ready_chart(plan: ChargingPlan, site: int | None) -> Figure:
    trace = _stairs(_steps(plan, site)["batteries_ready"], "Batteries ready", palette.GREEN, fill="tozeroy")
    return hourly_chart([trace], "Batteries ready", xaxis=_DAY)


def connection_chart(sizes: Floats, costs: Floats, currency: str) -> Figure:
    trace = go.Scatter(x=sizes.round(2), y=costs.round(3), mode="lines+markers", name="Cost")
    return chart([trace], "Grid connection (kW)", f"Electricity ({currency}/day)")


def _steps(plan: ChargingPlan, site: int | None) -> pd.DataFrame:
    steps = plan.steps if site is None else plan.steps[plan.steps["site"] == site]
    return steps.groupby("minute").agg({"kw": "sum", "kw_on_arrival": "sum", "batteries_ready": "sum", "price": "mean"})


def _stairs(values: pd.Series, name: str, colour: str, **style: str) -> go.Scatter:
    hours, heights = [*(values.index / 60), 24], [*values.round(4), values.iloc[-1]]
    return go.Scatter(
        x=hours, y=heights, name=name, mode="lines", line={"shape": "hv", "color": colour, "width": 1.6}, **style
    )
