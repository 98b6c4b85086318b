"""The map and the chart of a plan in stages."""

from __future__ import annotations

import math

import plotly.graph_objects as go

from bexsp.analysis.proof import counted, reached
from bexsp.analysis.stages.result import EXISTING, Stages
from bexsp.analysis.stages.wording import opening
from bexsp.analysis.tables import station_label
from bexsp.figures import palette
from bexsp.figures.canvas import Dot, Drawing
from bexsp.figures.charts import Figure, chart
from bexsp.inputs.streets.network import Streets
from bexsp.scenario.case import Outcome
from bexsp.scenario.replay import slots_of

#: By the stage in which a station opens. Existing ones are green on every map.
_COLOURS = (palette.GREEN, palette.BLUE, palette.ORANGE, palette.PINK, palette.SKY, palette.INK)
_LATER_RADIUS, _LEAST_RADIUS, _LEGEND_RADIUS, _LARGEST_RADIUS = 3.0, 4.0, 6.0, 11.0


def stages_map(streets: Streets, outcome: Outcome, stages: Stages, shown: int | None = None) -> Drawing:
    """The network at the end of stage `shown`, by default the last. Colour says when a station opens."""
    shown = shown or len(stages.figures)
    slots, opens = slots_of(outcome.case.instance, stages.layouts), stages.station_columns["stage"]
    dots = []
    for site, stage in zip(opens.index, opens, strict=True):
        place = outcome.case.sites.loc[site]
        growing = [
            f"{opening(number)}: {counted(int(slots[number, site]), 'slot')}"
            for number in range(stage, len(slots))
            if number == stage or slots[number, site] > slots[number - 1, site]
        ]
        tip = "\n".join([station_label(place["site_id"], place["name"]), *growing])
        if stage > shown:
            dots.append(Dot(place["lon"], place["lat"], _LATER_RADIUS, palette.GREY, "site", tip))
        else:
            radius = max(_LARGEST_RADIUS * math.sqrt(slots[shown, site] / max(slots.max(), 1)), _LEAST_RADIUS)
            dots.append(Dot(place["lon"], place["lat"], radius, _COLOURS[stage], "station", tip))
    counts = {stage: int((opens == stage).sum()) for stage in range(EXISTING, shown + 1)}
    legend = [
        (f"{opening(stage)} ({count})", _COLOURS[stage], _LEGEND_RADIUS) for stage, count in counts.items() if count
    ]
    if later := int((opens > shown).sum()):
        legend.append((f"Later ({later})", palette.GREY, _LATER_RADIUS))
    return Drawing(streets, sorted(dots, key=lambda dot: -dot.radius), legend)


def coverage_chart(stages: Stages) -> Figure:
    """Each stage's coverage, beside that of the best network found for it alone."""
    shares = (
        ("In stages", palette.BLUE, [each.coverage for each in stages.figures]),
        ("Planned alone", palette.GREY, [each.alone_coverage for each in stages.figures]),
    )
    traces = [
        go.Bar(
            x=[opening(each.stage) for each in stages.figures],
            y=[100 * share for share in values],
            name=name,
            marker_color=colour,
            text=list(map(reached, values)),
            textposition="outside",
            cliponaxis=False,
            hoverinfo="x+name+text",
        )
        for name, colour, values in shares
    ]
    return chart(traces, "", "Coverage (%)", barmode="group", yaxis={"range": [0, 108]}, showlegend=True)
