"""Charts of a run, of demand and of a plan's hourly use."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from bexsp.analysis.compare import non_dominated
from bexsp.analysis.proof import SAVING_TITLE, counted, reached
from bexsp.analysis.summary import Summary
from bexsp.analysis.tables import station_label, station_table
from bexsp.analysis.unserved import REASONS
from bexsp.arrays import Floats
from bexsp.figures import palette
from bexsp.scenario.case import Outcome
from bexsp.scenario.settings import Scenario
from bexsp.siting import Progress

Figure = Any
_NAME_LENGTH = 27  # characters


def as_typed(text: str) -> str:
    """Plotly reads labels as HTML, and %{...} and $...$ as code."""
    return re.sub(r"[<>&%{}$]", lambda found: f"&#{ord(found[0])};", text)


def chart(traces: Sequence[Any], x_title: str, y_title: str, *, height: int = 300, **layout: Any) -> Figure:
    axis = {"gridcolor": "#E8EBEE", "zeroline": False, "automargin": True}
    usual: dict[str, Any] = {
        "template": "none",
        "height": height,
        "margin": {"l": 10, "r": 10, "t": 34, "b": 10},
        "font": {"family": "sans-serif", "size": 13, "color": palette.INK},
        "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom", "x": 0, "traceorder": "normal"},
        "xaxis": {"title": {"text": x_title, "font": {"size": 13}}, **axis, "showgrid": False},
        "yaxis": {"title": {"text": y_title, "font": {"size": 13}}, **axis},
        "colorway": palette.SERIES,
    }
    # Merged here, since plotly's update_layout is slower than making the figure.
    merged = {key: usual.get(key, {}) | value if isinstance(value, dict) else value for key, value in layout.items()}
    return go.Figure(list(traces), layout=usual | merged)


def hourly_chart(traces: Sequence[Any], y_title: str, **layout: Any) -> Figure:
    ticks = list(range(0, 24, 4))
    hours = {"tickvals": ticks, "ticktext": [f"{hour:02}:00" for hour in ticks], "range": [-0.6, 23.6], "tickangle": 0}
    return chart(traces, "Hour of the day", y_title, **{"xaxis": hours, "hovermode": "x unified", **layout})


def bars(values: np.ndarray, name: str, colour: str = palette.BLUE) -> Any:
    return go.Bar(y=np.round(values, 2), name=name, marker_color=colour)


def progress_chart(history: Sequence[Progress], currency: str) -> Figure:
    def line(name: str, colour: str, values: list[float | None]) -> Any:
        seconds = [point.seconds for point in history]
        return go.Scatter(x=seconds, y=values, name=name, mode="lines", line={"color": colour, "shape": "hv"})

    objectives, bounds = [point.objective for point in history], [point.bound for point in history]
    figure = chart(
        [line("Best plan", palette.BLUE, objectives), line("Proven bound", palette.ORANGE, bounds)],
        "Time (s)",
        f"Objective ({currency}/day)",
        showlegend=True,
    )
    known = [value for value in objectives if value is not None]
    if known and bounds[-1] is not None:  # the first bounds lie far below, and would flatten the rest
        span = max(known[0] - bounds[-1], 0.01 * abs(known[0]), 1e-9)
        figure.update_yaxes(range=[bounds[-1] - 0.6 * span, known[0] + 0.1 * span])
    return figure


def busiest_day(outcome: Outcome) -> tuple[int, str] | None:
    """Of a plan for days, the day on which the most slots are in use at once: its number and its label."""
    days = outcome.case.instance.days
    if days is None:
        return None
    in_use = outcome.figures.slots_in_use_by_day.sum(axis=1)
    # Several days may fill the network. Of those, the one that does for longest.
    day = max(range(len(days)), key=lambda day: (round(in_use[day].max(), 1), in_use[day].sum()))
    return day, days.labels[day]


def use_chart(outcome: Outcome, site: int | None = None) -> Figure:
    """Slots in use by hour against the slots there are, for one station or for the network.

    For a plan for days the bars are its average day, and a line its busiest.
    """
    figures, chosen = outcome.figures, slice(None) if site is None else slice(site, site + 1)
    slots = int(figures.slots[chosen].sum())
    average, busiest = "", []
    if day := busiest_day(outcome):
        in_use = figures.slots_in_use_by_day[day[0], chosen].sum(axis=0).round(2)
        line = {"color": palette.ORANGE, "shape": "hvh"}
        average, busiest = ", average day", [go.Scatter(y=in_use, name="Slots in use, busiest day", line=line)]
    swaps = figures.swaps[chosen].sum(axis=0).round(2)
    return hourly_chart(
        [
            bars(figures.slots_in_use[chosen].sum(axis=0), f"Slots in use{average}", palette.SKY),
            *busiest,
            go.Scatter(y=swaps, name=f"Batteries swapped{average}", line={"color": palette.BLUE}),
            go.Scatter(
                x=[-0.6, 23.6],
                y=[slots, slots],
                name=f"All {slots:,} slots",
                mode="lines",
                line={"color": palette.RED, "dash": "dash"},
                hoverinfo="skip",
            ),
        ],
        "Batteries",
        height=360 if busiest else 300,  # its legend takes four lines
    )


def station_heat_map(
    outcome: Outcome, values: Floats, title: str, top: float | None = None, *, decimals: int = 1, wide: bool = False
) -> Figure:
    """`values` is [site, hour]. Unless the chart is `wide`, long names are cut to leave room for the hours."""
    stations = station_table(outcome)
    names = [station_label(s.site_id, s.name) for s in stations.itertuples()]
    labels = [as_typed(name) for name in names]
    cut = {as_typed(name): as_typed(f"{name[:_NAME_LENGTH]}…") for name in names if len(name) > _NAME_LENGTH + 1}
    heat = go.Heatmap(
        z=values[stations.index].round(decimals),
        y=labels,
        zmin=0,
        zmax=top or max(float(values.max()), 1),
        colorscale="Blues",
        colorbar={"title": {"text": title, "side": "right"}, "thickness": 12},
        xgap=1,
        ygap=1 if len(stations) < 100 else 0,
        hovertemplate="%{y}<br>%{x}:00, " + as_typed(title) + ": %{z}<extra></extra>",
    )
    rows: dict[str, Any] = {"autorange": "reversed", "type": "category", "showgrid": False, "tickfont": {"size": 11}}
    rows |= {} if wide else {"labelalias": cut}
    return hourly_chart([heat], "", height=min(110 + 17 * len(stations), 1400), yaxis=rows, hovermode="closest")


def fill_heat_map(outcome: Outcome, busiest: bool = False) -> Figure:
    """On the average day, or on the busiest of a plan for days."""
    figures, in_use, which = outcome.figures, outcome.figures.slots_in_use, ""
    if day := busiest_day(outcome):
        in_use, which = (figures.slots_in_use_by_day[day[0]], ", busiest day") if busiest else (in_use, ", average day")
    return station_heat_map(
        outcome, 100 * in_use / np.maximum(figures.slots, 1)[:, None], f"Slots in use{which} (%)", 100, wide=True
    )


def short_heat_map(outcome: Outcome, short_at: Floats) -> Figure:
    """`short_at` is [site, hour]: the batteries a day that riders do not get."""
    return station_heat_map(outcome, short_at, "Batteries short a day", float(short_at.max()), decimals=3)


def detour_chart(riders: pd.DataFrame) -> Figure:
    """`riders` are rows of the assignment table."""
    seconds = 60 * riders["detour_minutes"]
    spread = go.Histogram(x=seconds, y=riders["riders_per_day"], histfunc="sum", nbinsx=20, marker_color=palette.BLUE)
    return chart([spread], "Detour (s)", "Riders a day", bargap=0.08)


def unserved_chart(table: pd.DataFrame, reasons: list[str]) -> Figure:
    colours = dict(zip(REASONS, palette.SERIES, strict=False))
    traces = [bars(np.bincount(table["hour"], table[reason], 24), reason, colours[reason]) for reason in reasons]
    return hourly_chart(traces, "Batteries not swapped", barmode="stack", showlegend=True)


def dropout_chart(scenario: Scenario) -> Figure:
    assert scenario.dropout is not None and scenario.half_refuse_minutes is not None
    minutes = np.linspace(0, scenario.half_refuse_minutes + 1.5 * scenario.refusal_spread_minutes, 200)
    longest = np.inf if scenario.longest_detour_minutes is None else scenario.longest_detour_minutes
    share = 100 * scenario.dropout.arriving_share(minutes) * (minutes <= longest)
    return chart(
        [go.Scatter(x=minutes, y=share, name="Riders who go")], "Detour (min)", "Riders who go (%)", height=220
    )


def trade_off_chart(names: list[str], summaries: list[Summary], currency: str, by_coverage: bool = False) -> Figure:
    """Detour, or coverage, against setup cost. Each point carries its number in the lists.

    Serving fewer riders is no way to dominate a plan.
    """
    scores = np.array([(s.setup_cost, 60 * s.mean_detour_minutes, -round(s.coverage, 4)) for s in summaries])
    best, order = non_dominated(scores), np.argsort(scores[:, 0], kind="stable")
    height = np.array([100 * s.coverage for s in summaries]) if by_coverage else scores[:, 1]
    traces = [
        go.Scatter(
            x=scores[chosen, 0],
            y=height[chosen],
            customdata=chosen.tolist(),
            text=[
                f"{as_typed(names[i])}<br>{counted(summaries[i].stations, 'station')}, "
                f"{reached(summaries[i].coverage)} coverage"
                f"<br>{SAVING_TITLE}: {summaries[i].proof.brief(currency)}"
                f"<br>Setup {scores[i, 0]:,.0f}, detour {scores[i, 1]:.1f} s"
                for i in chosen
            ],
            hovertemplate="%{text}<extra></extra>",
            name=name,
            mode=mode,
            marker={"size": 14, "color": colour, "symbol": symbol},
            line={"color": palette.SKY, "width": 1},
        )
        for chosen, name, mode, colour, symbol in (
            (
                order[best[order]],
                "No other plan is better in cost, detour and coverage",
                "lines+markers",
                palette.BLUE,
                "circle",
            ),
            (order[~best[order]], "Another plan is better", "markers", palette.GREY, "x"),
        )
    ]
    return chart(
        traces,
        f"Setup cost ({currency})",
        "Coverage (%)" if by_coverage else "Mean detour (s)",
        height=420,
        showlegend=True,
        dragmode=False,
        hovermode="closest",
    )
