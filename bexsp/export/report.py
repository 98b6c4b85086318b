"""A plan as one HTML file that opens offline."""

from __future__ import annotations

import jinja2
from plotly.offline import get_plotlyjs

from bexsp.analysis.by_day import day_table, replay_headlines, replay_notes, worst_days
from bexsp.analysis.compare import described
from bexsp.analysis.day_figures import replayed
from bexsp.analysis.headline_rows import headline_rows
from bexsp.analysis.headlines import proof_sentence, remarks
from bexsp.analysis.proof import reached
from bexsp.analysis.summary import summarise
from bexsp.analysis.tables import addresses_add_to_names
from bexsp.charging.plan import ChargingPlan
from bexsp.charging.settings import ChargingSettings
from bexsp.export.business import business_section
from bexsp.export.districts import districts_section
from bexsp.export.handover import Handover
from bexsp.export.stages import stages_section
from bexsp.export.van_chargers import chargers_section
from bexsp.export.vans import vans_section
from bexsp.figures.canvas import standalone_map
from bexsp.figures.charging import charging_headlines, cost_in_words, power_chart, schedules_table, station_pairs
from bexsp.figures.charts import busiest_day, fill_heat_map, use_chart
from bexsp.figures.days import calendar_chart, served_chart
from bexsp.figures.maps import plan_map
from bexsp.inputs.report import is_warning

_WORST = 5  # days that are listed


def html_report(handover: Handover) -> bytes:
    """The plan and its business case, with its charging, stages, districts and vans where the handover has them."""
    outcome, charging, scenario = handover.outcome, handover.charging, handover.outcome.case.scenario
    summary, currency = summarise(outcome), scenario.equipment.currency
    charts = {"use": use_chart(outcome), "heat": fill_heat_map(outcome)}
    if busiest := busiest_day(outcome):
        charts["busiest_heat"] = fill_heat_map(outcome, busiest=True)
    calendar, replay, days = outcome.case.calendar, replayed(outcome), None
    if calendar is not None and replay is not None:
        table = day_table(calendar, replay)
        charts["served"] = served_chart(table)
        if not calendar.written:
            charts["calendar"] = calendar_chart(calendar, table)
        days = {
            "title": "Days written by hand" if calendar.written else "Real days",
            "headlines": replay_headlines(calendar, replay),
            "notes": replay_notes(replay),
            "worst": [(day.day, reached(day.share)) for day in worst_days(table).head(_WORST).itertuples()],
        }
    if charging:
        charts["power"] = power_chart(charging, None, currency)
    loader = jinja2.PackageLoader("bexsp", "export")
    templates = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    assumed = described(
        scenario.changed(business=handover.business.scenario.business.changed(years=handover.business.years))
    )
    return (
        templates.get_template("report.html")
        .render(
            title=handover.title,
            headlines=headline_rows(summary, scenario),
            busiest=busiest and busiest[1],
            days=days,
            remarks=[proof_sentence(summary, scenario), *remarks(outcome)],
            shortfall=summary.shortfall,
            warnings=[*outcome.case.warnings, *filter(is_warning, charging.notes if charging else ())],
            has_addresses=addresses_add_to_names(handover.stations),
            map=standalone_map(plan_map(handover.streets, outcome)).get_root().render(),
            stations=handover.stations.to_dict("index"),
            currency=currency,
            unit="slots" if scenario.equipment.single_slots else "modules",
            plotly=get_plotlyjs(),
            charts={
                name: each.to_html(full_html=False, include_plotlyjs=False, config={"displayModeBar": False})
                for name, each in charts.items()
            },
            charging=charging and _charging_section(charging, currency),
            business=business_section(handover.business),
            stages=handover.stages and stages_section(handover.streets, outcome, handover.stages),
            vans=handover.vans and vans_section(handover.streets, handover.vans, handover.vans_counted),
            van_chargers=handover.van_chargers and chargers_section(handover.streets, handover.van_chargers),
            districts=districts_section(handover),
            notes=[note for note in outcome.case.notes if not is_warning(note)],
            settings=[*assumed, *(_charging_settings(charging.settings, currency) if charging else ())],
        )
        .encode()
    )


def _charging_section(plan: ChargingPlan, currency: str) -> dict[str, object]:
    return {
        "headlines": charging_headlines(plan, currency),
        "notes": plan.notes,
        "schedules": schedules_table(plan, currency).to_dict("split"),
        "pairs": {
            schedule: {site: (f"{kw:,.2f}", cost_in_words(cost)) for site, kw, cost in pair.itertuples()}
            for schedule, pair in station_pairs(plan).items()
        },
    }


def _charging_settings(settings: ChargingSettings, currency: str) -> list[tuple[str, str]]:
    """Files are summed up, and a blank says what took its place."""
    words = {"prices": "each site's day and night price", "curve": "assumed"}
    if prices := settings.prices:
        words["prices"] = f"an uploaded file, from {min(prices):.4g} to {max(prices):.4g} {currency} per kWh"
    if settings.battery_kwh is None:
        words["battery_kwh"] = "from the energy per battery"
    if settings.curve:
        words |= {"curve": f"an uploaded file of {len(settings.curve)} points", "charger_kw": "from the curve"}
    elif settings.charger_kw is None:
        words["charger_kw"] = "from the recharge time"
    return [
        (title, words.get(name, value)) for (name, _), (title, value) in zip(settings, described(settings), strict=True)
    ]
