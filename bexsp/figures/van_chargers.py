"""The vans' chargers on the map with a season's rounds, and their cost against temperature."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from bexsp.analysis.proof import counted
from bexsp.figures import palette
from bexsp.figures.canvas import Dot, Drawing, Line
from bexsp.figures.charts import Figure, as_typed, chart
from bexsp.figures.vans import line_points, view_of
from bexsp.inputs.streets.network import Streets
from bexsp.vans.result import STOP
from bexsp.vans.siting.result import ChargerStudy
from bexsp.vans.wording import labels

#: Each kind of dot's label, colour and radius, the lowest first: a site at a stop shows as a ring round it.
_DOTS = {
    "depot": ("Depot", palette.INK, 10.0),
    "candidate": ("Candidate site", "#B39DDB", 7.5),
    "charger": ("Existing charger", "#9AD8C4", 9.0),
    "built": ("Build a charger", palette.GREEN, 10.0),
    "stop": ("Stop", "#52606D", 4.0),
    "left-out": ("Cannot be served", palette.RED, 6.0),
}
#: By whether a round charges.
_ROUNDS = {False: ("Round with no charge", palette.SKY), True: ("Round that charges", palette.ORANGE)}
_LEFT, _RIGHT = 9, 2  # degrees that the chart shows beyond its temperatures; the labels stand to the left
_LEAST_SPAN = 0.01  # of the cost, so that a search's noise does not fill the chart


def sites_map(streets: Streets, depot: tuple[float, float], stops: pd.DataFrame, sites: pd.DataFrame) -> Drawing:
    """The question: `sites` are a `site_table`."""
    places = {"candidate": sites[~sites["existing"]], "charger": sites[sites["existing"]], "stop": stops}
    return _map(streets, depot, places)


def chargers_map(streets: Streets, study: ChargerStudy, season: int, number: int | None = None) -> Drawing:
    """The answer, with the round of this number, or else with all of the season's."""
    sites, rounds = study.sites, study.by_round.loc[season].sort_values("charges", kind="stable")
    places = {
        "charger": sites[sites["existing"]],
        "built": study.built,
        "stop": study.calls[study.calls["kind"] == STOP].drop_duplicates("id"),
        "left-out": study.left_out,
    }
    paths = {n: study.path(season, n) for n in rounds.index}
    view = view_of(streets, [*paths.values(), study.built[["lon", "lat"]].to_numpy(float)], study.left_out)
    shown = rounds if number is None else rounds.loc[[number]]
    # Full loads for one stop all take the same way, which is drawn once.
    lines = {
        (paths[n].tobytes(), charges): Line(
            line_points(paths[n]), _ROUNDS[charges > 0][1], f"Round {n}: {km:,.1f} km, {counted(charges, 'charge')}"
        )
        for n, km, charges in shown[["km", "charges"]].itertuples()
    }
    drawing = _map(streets, study.depot, places)
    named = [(*_ROUNDS[charges], 0) for charges in _ROUNDS if ((shown["charges"] > 0) == charges).any()]
    return replace(drawing, lines=list(lines.values()), legend=[*drawing.legend, *named], view=view)


def temperature_chart(study: ChargerStudy) -> Figure:
    """The cost of a year at one temperature. A cross marks where some chargers leave a stop without rounds."""
    curve, mean = study.curve, study.mean
    fixed = [("cost_of_plan", "The plan's chargers", palette.GREEN)]
    if mean and mean.built != study.built["id"].tolist():
        fixed.append(("cost_of_mean", f"Those for the mean of {study.settings.mean_celsius:g} °C", palette.RED))
    costs = curve[["cost", *(column for column, *_ in fixed)]].to_numpy()
    low, high = np.nanmin(costs), np.nanmax(costs)
    span = max(high - low, _LEAST_SPAN * high, 1.0)
    known = curve.dropna(subset="cost")
    built = known["chargers"].map(lambda count: counted(count, "charger"))
    traces = [
        go.Scatter(
            x=known["celsius"].tolist(),
            y=known["cost"].round().tolist(),
            text=built.where(built != built.shift(), "").tolist(),
            hovertext=built.tolist(),
            name="The best chargers for that temperature",
            mode="lines+markers+text",
            textposition="bottom left",
            line={"color": palette.BLUE, "width": 5},
            marker={"size": 12},
            hovertemplate="%{x} °C: %{y:,.0f}, with %{hovertext}<extra></extra>",
        )
    ]
    for row, (column, name, colour) in enumerate(fixed, 1):
        served, failed = curve.dropna(subset=column), curve.loc[curve[column].isna(), "celsius"].tolist()
        shared = {"name": name, "legendgroup": column, "line": {"color": colour, "dash": "dot"}}
        traces += [
            go.Scatter(
                x=served["celsius"].tolist(),
                y=served[column].round().tolist(),
                mode="lines+markers",
                hovertemplate="%{x} °C: %{y:,.0f}<extra></extra>",
                **shared,
            ),
            go.Scatter(
                x=failed,
                y=[high + 0.14 * row * span] * len(failed),
                mode="markers+text",
                text=["no rounds" * (celsius == failed[-1]) for celsius in failed],
                textposition="middle right",
                marker={"symbol": "x", "size": 11, "color": colour},
                showlegend=False,
                hovertemplate="%{x} °C: no rounds were found that serve every stop<extra></extra>",
                **shared,
            ),
        ]
    ends = [curve["celsius"].min() - _LEFT, curve["celsius"].max() + _RIGHT]
    return chart(
        traces,
        "Temperature, as if it held all year",
        f"Chargers and driving ({as_typed(study.currency)} a year)",
        height=380,
        showlegend=True,
        hovermode="closest",
        xaxis={"ticksuffix": " °C", "range": ends},
        yaxis={
            "range": [low - 0.2 * span, high + 0.4 * span],
            "tickformat": ",.0f",
            "ticksuffix": " ",
            "tickprefix": "  ",
        },
    )


def _map(streets: Streets, depot: tuple[float, float], places: dict[str, pd.DataFrame]) -> Drawing:
    label, colour, radius = _DOTS["depot"]
    dots = [Dot(*depot, radius, colour, "depot", label)]
    for kind, table in places.items():
        label, colour, radius = _DOTS[kind]
        named = zip(table["lon"], table["lat"], labels(table), strict=True)
        dots += [Dot(lon, lat, radius, colour, kind, f"{label}: {name}") for lon, lat, name in named]
    shown = {dot.kind for dot in dots}
    return Drawing(streets, dots, [entry for kind, entry in _DOTS.items() if kind in shown])
