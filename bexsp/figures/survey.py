"""A rider survey's sites on the map, and how its profit narrows round by round."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from bexsp.analysis.tables import station_label
from bexsp.figures import palette
from bexsp.figures.canvas import Dot, Drawing
from bexsp.figures.charts import Figure, as_typed, chart
from bexsp.inputs.coordinates import Box
from bexsp.inputs.streets.network import Streets
from bexsp.survey.addresses import site_addresses
from bexsp.survey.advice import change_of
from bexsp.survey.record import Result, Site, Survey
from bexsp.survey.rehearsal import CLOSE_ENOUGH, Rehearsal
from bexsp.survey.tables import round_table

#: Each kind of dot's label, colour and radius, the lowest first.
_DOTS = {
    "site": ("Not chosen", palette.GREY, 3.5),
    "dropped": ("Went out", palette.PINK, 5.0),
    "station": ("Chosen", palette.BLUE, 7.0),
    "station added": ("Chosen, came in", palette.ORANGE, 7.0),
    "station existing": ("Existing station", palette.GREEN, 7.0),
}
_LEAST_RADIUS, _MORE_RADIUS = 5.0, 7.0  # of a chosen site with no swaps, and what the busiest has more
_MANY = 100  # sites, from which those of a question are drawn smaller
_FROM_ZERO = {"rangemode": "tozero"}
_SURROUNDINGS = 0.003  # degrees


def site_labels(survey: Survey, streets: Streets | None) -> list[str]:
    """By place, the name and the id, and the address unless the name holds it."""
    return [
        station_label(site.id, site.name) + f", {address}" * (address not in site.name)
        for site, address in zip(survey.sites, site_addresses(survey, streets), strict=True)
    ]


def question_map(streets: Streets | None, survey: Survey, shown: Sequence[int]) -> Drawing:
    """The sites at these places, all alike: nothing tells a rider what others said."""
    radius, names = 7.0 if len(shown) < _MANY else 4.5, site_labels(survey, streets)
    dots = [dot for place in shown for dot in _dot(survey.sites[place], radius, palette.BLUE, "site", names[place])]
    return Drawing(streets, dots, view=_view(survey))


def result_map(streets: Streets | None, survey: Survey, result: Result) -> Drawing:
    """Chosen sites grow with their predicted swaps. Those that changed since the round before stand out."""
    change, uses = change_of(survey, result), {use.site: use for use in result.chosen}
    added, removed = (change.added, change.removed) if change else ((), ())
    most = max((use.predicted for use in result.chosen), default=0.0) or 1.0
    dots, names = [], site_labels(survey, streets)
    for place, site in enumerate(survey.sites):
        if use := uses.get(place):
            kind = "station existing" if site.status == "existing" else "station" + " added" * (site.id in added)
            swaps = f"{use.predicted:,.1f} swaps a {result.settings.frequency_per}, {use.confirmed:,.1f} confirmed"
            radius = _LEAST_RADIUS + _MORE_RADIUS * math.sqrt(use.predicted / most)
            dots += _dot(site, radius, _DOTS[kind][1], kind, names[place], swaps)
        else:
            kind = "dropped" if site.id in removed else "site"
            label, colour, radius = _DOTS[kind]
            dots += _dot(site, radius, colour, kind, names[place], label)
    dots.sort(key=lambda dot: list(_DOTS).index(dot.kind))
    legend = [entry for kind, entry in reversed(_DOTS.items()) if any(dot.kind == kind for dot in dots)]
    return Drawing(streets, dots, legend, view=_view(survey))


def profit_chart(survey: Survey, result: Result, currency: str) -> Figure:
    """The three profits after each round that was planned under the terms of `result`."""
    rounds = round_table(survey)[[each.settings.terms == result.settings.terms for each in survey.results]]
    lines = (
        ("upper_bound", "Upper bound", palette.ORANGE, "solid"),
        ("predicted", "Predicted", palette.SKY, "dot"),
        ("confirmed", "Confirmed", palette.BLUE, "solid"),
    )
    traces = [
        go.Scatter(
            x=rounds["questions_per_rider"].round(2).tolist(),
            y=rounds[column].round(2).tolist(),
            text=[f"Round {number}" for number in rounds["round"]],
            name=name,
            mode="lines+markers",
            line={"color": colour, "dash": dash},
            hovertemplate="%{text}: %{y:,.0f}",
        )
        for column, name, colour, dash in lines
    ]
    title = f"Profit ({as_typed(currency)} a {result.settings.running_cost_per})"
    return chart(traces, "Questions answered per rider", title, showlegend=True, xaxis=_FROM_ZERO, yaxis=_FROM_ZERO)


def rehearsal_chart(rehearsal: Rehearsal) -> Figure:
    """Each way of asking, round by round, and the gap that counts as close enough."""
    traces = [
        go.Scatter(
            x=np.round(curve.questions_per_rider, 2).tolist(),
            y=np.round(curve.gaps, 2).tolist(),
            name=curve.name,
            mode="lines+markers",
            hovertemplate="%{x} questions per rider: %{y}%",
        )
        for curve in rehearsal.curves
    ]
    line = {"color": palette.GREY, "dash": "dash", "width": 1}
    level = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": CLOSE_ENOUGH, "y1": CLOSE_ENOUGH, "line": line}
    return chart(
        traces,
        "Questions per rider (simulated)",
        "Gap to the best sites (%)",
        height=360,
        shapes=[level],
        xaxis=_FROM_ZERO,
        yaxis=_FROM_ZERO,
    )


def _dot(site: Site, radius: float, colour: str, kind: str, *lines: str) -> list[Dot]:
    """Empty for a site that has no position."""
    if site.lon is None or site.lat is None:
        return []
    return [Dot(site.lon, site.lat, radius, colour, kind, "\n".join(lines))]


def _view(survey: Survey) -> Box:
    points = np.array([(site.lon, site.lat) for site in survey.sites if site.lon is not None], float)
    return Box.around(*np.concatenate([points - _SURROUNDINGS, points + _SURROUNDINGS]).T)
