"""A plan as one HTML file that opens offline."""

from __future__ import annotations

from importlib.resources import files

import jinja2
from plotly.offline import get_plotlyjs

from bexsp.analysis.compare import described
from bexsp.analysis.summary import headlines, proof_sentence, remarks, summarise
from bexsp.export.handover import Handover
from bexsp.figures.canvas import standalone_map
from bexsp.figures.charging import charging_headlines, power_chart
from bexsp.figures.charts import fill_heat_map, use_chart
from bexsp.figures.maps import plan_map


def html_report(handover: Handover) -> bytes:
    outcome, charging, scenario = handover.outcome, handover.charging, handover.outcome.case.scenario
    summary, currency = summarise(outcome), scenario.equipment.currency
    charts = {"use": use_chart(outcome), "heat": fill_heat_map(outcome)}
    if charging:
        charts["power"] = power_chart(charging, None, currency)
    source = files("bexsp.export").joinpath("report.html").read_text(encoding="utf-8")
    template = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined).from_string(source)
    return template.render(
        title=handover.title,
        headlines=headlines(summary, scenario),
        remarks=[proof_sentence(summary, scenario), *remarks(outcome)],
        shortfall=summary.shortfall,
        map=standalone_map(plan_map(handover.streets, outcome)).get_root().render(),
        stations=handover.stations.to_dict("records"),
        currency=currency,
        unit="slots" if scenario.equipment.single_slots else "modules",
        plotly=get_plotlyjs(),
        charts={
            name: each.to_html(full_html=False, include_plotlyjs=False, config={"displayModeBar": False})
            for name, each in charts.items()
        },
        charging=charging and {"headlines": charging_headlines(charging, currency), "notes": charging.notes},
        notes=outcome.case.notes,
        settings=[*described(scenario), *(described(charging.settings.changed(prices=None)) if charging else ())],
    ).encode()
