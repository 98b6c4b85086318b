"""The vans' routes on the map, and their day by the clock. A `van` of None means all of them."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from bexsp.analysis.tables import station_label
from bexsp.arrays import Floats
from bexsp.figures import palette
from bexsp.figures.canvas import Dot, Drawing, Line
from bexsp.figures.charts import Figure, as_typed, chart
from bexsp.inputs.coordinates import Box
from bexsp.inputs.streets.network import Streets
from bexsp.vans.result import CHARGER, DEPOT, RELOAD, STOP, VanPlan
from bexsp.vans.settings import DAY, HOUR
from bexsp.vans.wording import clock

#: Each kind of dot's label, colour and radius, the lowest first: a charger at a stop shows as a ring round it.
_DOTS = {
    "depot": ("Depot", palette.INK, 10.0),
    "charger": ("Charger", "#9AD8C4", 6.5),
    "charging": ("A van charges", palette.GREEN, 8.0),
    "stop": ("Stop", "#52606D", 4.5),
    "left-out": ("Cannot be served", palette.RED, 6.0),
}
_DRIVING, _WAITING = "driving", "waiting"
_ACTIVITIES = {
    _DRIVING: ("Driving", "#B9C0C8"),
    STOP: ("At a stop", "#52606D"),
    _WAITING: ("Waiting", palette.RED),
    CHARGER: ("Charging", palette.GREEN),
    RELOAD: ("Reloading", "#F0E442"),
}
_DECIMALS = 5  # of a degree: about a metre
_SURROUNDINGS = 0.004  # degrees that are in view beyond the routes
_INSTANT = 1e-6  # minutes
_ROW = 30  # pixels for a van
_MARGIN = {"l": 70, "r": 24}  # alike in both charts, so that their clocks line up
_HOURS_BETWEEN_TICKS = 10  # for each so many hours of the day, the ticks lie an hour further apart


def places_map(
    streets: Streets,
    depot: tuple[float, float],
    stops: pd.DataFrame,
    chargers: pd.DataFrame,
    earlier: VanPlan | None = None,
) -> Drawing:
    """What the next routes must join, over the routes that were planned for other places."""
    tips = [_label(stop) + f"\nBatteries to bring: {stop.batteries:,}" * bool(stop.batteries) for stop in _rows(stops)]
    drawing = _map(streets, depot, chargers, _dots("stop", stops, tips))
    if earlier is None:
        return drawing
    label = "Earlier routes"
    lines = [Line(line_points(earlier.path(van)), palette.GREY, label) for van in earlier.by_van.index]
    return replace(drawing, lines=lines, legend=[*drawing.legend, (label, palette.GREY, 0)])


def routes_map(streets: Streets, plan: VanPlan, van: int | None = None) -> Drawing:
    """The routes along the streets. The legend names the vans while each has a colour of its own."""
    vans = _chosen(plan, van)
    calls = plan.calls[plan.calls["van"].isin(vans) & (plan.calls["kind"] == STOP)]
    tips: dict[str, str] = {}
    for call in _rows(calls):
        brings = f", batteries: {call.batteries:,}" * bool(call.batteries)
        tips[call.id] = f"{tips.get(call.id, _label(call))}\nVan {call.van} at {clock(call.start)}{brings}"
    reasons = [f"{_label(stop)}\nCannot be served" for stop in _rows(plan.left_out)]
    charges = _away_from(plan.depot, plan.calls[plan.calls["van"].isin(vans) & (plan.calls["kind"] == CHARGER)])
    charges = charges.drop_duplicates(["lon", "lat"])
    dots = [
        *_dots("charging", charges, [f"A van charges at {_label(charge)}" for charge in _rows(charges)]),
        *_dots("stop", calls.drop_duplicates("id"), list(tips.values())),
        *_dots("left-out", plan.left_out, reasons),
    ]
    drawing = _map(streets, plan.depot, plan.chargers, dots)
    lines = [Line(line_points(plan.path(n)), _colour(n), f"Van {n}: {plan.by_van['km'][n]:,.1f} km") for n in vans]
    named = [(f"Van {n}", _colour(n), 0) for n in vans]
    if len(vans) > len(palette.VANS):
        named = [(f"{len(vans):,} vans; colours repeat", _colour(1), 0)]
    view = view_of(streets, [plan.path(n) for n in vans], plan.left_out)
    return replace(drawing, lines=lines, legend=[*drawing.legend, *named], view=view)


def day_chart(plan: VanPlan, van: int | None = None) -> Figure:
    """A bar per van, which shows what it does when."""
    vans, spans = _chosen(plan, van), _spans(plan)
    spans = spans[spans["van"].isin(vans)]
    bars = [
        go.Bar(
            y=[f"Van {n}" for n in own["van"]],
            base=(own["begin"] / HOUR).tolist(),
            x=((own["end"] - own["begin"]) / HOUR).tolist(),
            orientation="h",
            name=name,
            marker={"color": colour, "line": {"width": 0}},
            hovertext=[f"{clock(s.begin)} to {clock(s.end)}<br>{as_typed(s.place)}" for s in _rows(own)],
            hoverinfo="name+text",
        )
        for activity, (name, colour) in _ACTIVITIES.items()
        if len(own := spans[spans["activity"] == activity])
    ]
    rows = {"categoryarray": [f"Van {n}" for n in reversed(vans)], "showgrid": False, "ticksuffix": " "}
    layout = {"barmode": "overlay", "bargap": 0.3, "showlegend": True, "hovermode": "closest", "margin": _MARGIN}
    return chart(bars, "", "", height=75 + _ROW * len(vans), xaxis=_clock_axis(plan), yaxis=rows, **layout)


def battery_chart(plan: VanPlan, van: int | None = None) -> Figure:
    """Each van's state of charge, as straight lines between its calls."""
    lines = []
    for number in _chosen(plan, van):
        calls = plan.calls[plan.calls["van"] == number]
        minutes = calls[["arrival", "start", "departure"]].to_numpy().ravel()
        lines.append(
            go.Scatter(
                x=(minutes / HOUR).tolist(),
                y=calls[["charge_in", "charge_in", "charge_out"]].to_numpy().ravel().round(1).tolist(),
                text=[clock(minute) for minute in minutes],
                name=f"Van {number}",
                mode="lines",
                line_color=_colour(number),
                hovertemplate="%{y:.0f}% at %{text}",
            )
        )
    charge = {"range": [-2, 103], "dtick": 25, "ticksuffix": "% "}
    named = len(lines) <= len(palette.VANS)
    return chart(lines, "", "State of charge", xaxis=_clock_axis(plan), yaxis=charge, showlegend=named, margin=_MARGIN)


def _map(streets: Streets, depot: tuple[float, float], chargers: pd.DataFrame, stops: list[Dot]) -> Drawing:
    label, colour, radius = _DOTS["depot"]
    away = _away_from(depot, chargers)
    dots = [
        Dot(*depot, radius, colour, "depot", label + ", with a charger" * (len(away) < len(chargers))),
        *_dots("charger", away, [f"Charger: {_label(charger)}" for charger in _rows(away)]),
        *stops,
    ]
    shown = {dot.kind for dot in dots}
    return Drawing(streets, dots, [entry for kind, entry in _DOTS.items() if kind in shown])


def _away_from(depot: tuple[float, float], chargers: pd.DataFrame) -> pd.DataFrame:
    """The dot of the depot's own charger would hide the depot."""
    return chargers[(chargers["lon"] != depot[0]) | (chargers["lat"] != depot[1])]


def view_of(streets: Streets, paths: list[Floats], left_out: pd.DataFrame) -> Box:
    """The routes, and those of the stops left out that lie in the city."""
    missed = left_out[["lon", "lat"]].to_numpy(float)
    points = np.concatenate([*paths, missed[streets.bounds.holds(*missed.T)]])
    return Box.around(*np.concatenate([points - _SURROUNDINGS, points + _SURROUNDINGS]).T)


def _dots(kind: str, places: pd.DataFrame, tips: list[str]) -> list[Dot]:
    _, colour, radius = _DOTS[kind]
    return [Dot(at.lon, at.lat, radius, colour, kind, tip) for at, tip in zip(_rows(places), tips, strict=True)]


def _spans(plan: VanPlan) -> pd.DataFrame:
    """A row for each thing that a van does: from `begin` to `end`, at or on its way to a `place`."""
    calls = plan.calls
    left = calls.groupby("van")["departure"].shift()
    known = pd.DataFrame({"van": calls["van"], "place": calls["name"].where(calls["name"] != "", calls["id"])})
    away = calls["kind"] != DEPOT
    spans = pd.concat(
        [
            known.assign(activity=_DRIVING, begin=left, end=calls["arrival"], place="To " + known["place"]),
            known.assign(activity=_WAITING, begin=calls["arrival"], end=calls["start"])[away],
            known.assign(activity=calls["kind"], begin=calls["start"], end=calls["departure"])[away],
        ]
    )
    return spans[spans["end"] - spans["begin"] > _INSTANT]


def _clock_axis(plan: VanPlan) -> dict[str, Any]:
    """The shift, and any overtime, in hours."""
    first = math.floor(plan.settings.start / HOUR)
    last = math.ceil(round(max(plan.settings.end, plan.by_van["returns"].max()) / HOUR, 6))
    ticks = list(range(first, last + 1, 1 + (last - first) // _HOURS_BETWEEN_TICKS))
    labels = [clock(hour * HOUR % DAY) for hour in ticks]
    return {"range": [first, last], "tickvals": ticks, "ticktext": labels, "showgrid": True}


def _chosen(plan: VanPlan, van: int | None) -> list[int]:
    return plan.by_van.index.tolist() if van is None else [van]


def _colour(van: int) -> str:
    return palette.VANS[(van - 1) % len(palette.VANS)]


def line_points(path: Floats) -> list[list[float]]:
    """[point, (lon, lat)] as a `Line` takes it."""
    return [[lat, lon] for lon, lat in path.round(_DECIMALS).tolist()]


def _label(place: Any) -> str:
    return station_label(place.id, place.name)


def _rows(table: pd.DataFrame) -> list[Any]:
    return list(table.itertuples())
