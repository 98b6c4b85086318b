"""Charts of what a plan serves day by day. Each takes a `day_table`."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from bexsp.analysis.proof import reached
from bexsp.demand.calendar import Calendar
from bexsp.demand.settings import WEEKDAYS
from bexsp.figures import palette
from bexsp.figures.charts import Figure, as_typed, chart

_WALL_WEEKS = 10  # up to here the calendar has a row per week and writes in its cells
_DARKEST = 50  # the share served, in per cent, from which down a day has the darkest colour
_FULL, _NEARLY_FULL = "#E3F0F8", "#FDE9D3"
_COLOURS = [[0, palette.RED], [0.9999, _NEARLY_FULL], [1, _FULL]]
_MOST_TICKS = 4


def served_chart(table: pd.DataFrame) -> Figure:
    """A bar per day: the swaps that are served, and on top those that are not."""
    labels, tips = [as_typed(label) for label in table["day"]], _tips(table)
    traces = [
        go.Bar(
            x=labels,
            y=table[column].round(2).tolist(),
            name=name,
            marker={"color": colour, "line": {"width": 0}},
            hovertext=tips,
            hoverinfo="text",
        )
        for column, name, colour in (("served", "Served", palette.SKY), ("short", "Not served", palette.RED))
    ]
    days: dict[str, object] = {"type": "category"}
    if table["weekday"].any():
        days |= {"nticks": _MOST_TICKS, "tickangle": 0}
    return chart(traces, "", "Batteries", barmode="stack", bargap=0.15, xaxis=days, showlegend=True, height=320)


def calendar_chart(calendar: Calendar, table: pd.DataFrame) -> Figure:
    """A cell per date, coloured by the share that is served. The calendar needs at least one date."""
    dated = ~np.isnat(calendar.dates)
    dates, table = pd.DatetimeIndex(calendar.dates[dated]), table[dated]
    weekday = dates.day_of_week.to_numpy()
    mondays, week = np.unique(calendar.dates[dated] - weekday, return_inverse=True)

    def grid(values: object, blank: object) -> np.ndarray:
        cells = np.full((len(mondays), len(WEEKDAYS)), blank, object)
        cells[week, weekday] = values
        return cells if on_wall else cells.T

    on_wall, weeks = len(mondays) <= _WALL_WEEKS, [str(monday) for monday in mondays]
    # A day that is short by a hair must not take the colour of a full one.
    percent = np.where(table["short"] > 0, np.minimum(100 * table["share"], 99.9), 100)
    words = [f"{date.day} {date:%b}<br>{reached(share)}" for date, share in zip(dates, table["share"], strict=True)]
    cells = go.Heatmap(
        z=grid(percent, None).tolist(),
        x=list(WEEKDAYS) if on_wall else weeks,
        y=weeks if on_wall else list(WEEKDAYS),
        text=grid(words, "").tolist(),
        texttemplate="%{text}" if on_wall else None,
        textfont={"size": 12, "color": palette.INK},
        hovertext=grid(_tips(table), "").tolist(),
        hoverinfo="text",
        hoverongaps=False,
        zmin=_DARKEST,
        zmax=100,
        colorscale=_COLOURS,
        showscale=not on_wall,
        colorbar={"title": {"text": "Served (%)", "side": "right"}, "thickness": 12},
        xgap=2 if on_wall else 1,
        ygap=2 if on_wall else 1,
    )
    across: dict[str, object] = {"type": "category", "side": "top" if on_wall else "bottom", "ticks": ""}
    across |= {} if on_wall else {"nticks": _MOST_TICKS}
    down = {"type": "category", "autorange": "reversed", "showgrid": False, "showticklabels": not on_wall, "ticks": ""}
    height = 60 + 52 * len(mondays) if on_wall else 320
    return chart([cells], "" if on_wall else "Week of", "", xaxis=across, yaxis=down, height=height)


def _tips(table: pd.DataFrame) -> list[str]:
    return [
        f"{as_typed(f'{day.weekday} {day.day}'.strip())}{' (held out)' * day.held_out}<br>"
        f"{reached(day.share)} of {day.wanted:,.0f} batteries"
        for day in table.itertuples()
    ]
