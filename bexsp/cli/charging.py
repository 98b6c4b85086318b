"""`bexsp charge` and `bexsp runs`."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from bexsp.cli import flags
from bexsp.cli.groups import given_in
from bexsp.cli.price_flags import PriceChoices, with_meanings
from bexsp.errors import InputError

if TYPE_CHECKING:
    from bexsp.charging.settings import ChargingSettings
    from bexsp.inputs.streets.network import Streets
    from bexsp.scenario.case import Outcome

Totals = Mapping[str, float | None]

#: In the text, each schedule's figures stand under a heading of their own.
_SCHEDULES = {
    "Scheduled": ("cost", "lower_bound", "peak_kw", "connections_kw", "missing_kwh"),
    "On arrival": ("cost_on_arrival", "peak_kw_on_arrival", "connections_kw_on_arrival", "missing_kwh_on_arrival"),
    "Least connection": ("cost_at_smallest_connection", "smallest_connections_kw", "largest_connection_kw"),
}


@dataclass(frozen=True)
class DemoEffort:
    time_limit: Annotated[float, Option(help="Seconds for planning the demo's stations.")] = 15
    seed: flags.Seed = None


@dataclass(frozen=True)
class Cabinet:
    """The names are those of `ChargingSettings`."""

    battery_kwh: Annotated[float | None, Option(help="Battery size.")] = None
    return_percent: Annotated[float | None, Option(help="Charge on return. [default: 20]")] = None
    ready_percent: Annotated[float | None, Option(help="Charge at hand-out. [default: 95]")] = None
    charger_kw: Annotated[float | None, Option(help="Peak power per slot.")] = None
    efficiency_percent: Annotated[float | None, Option(help="Of the charger. [default: 90]")] = None
    grid_kw: Annotated[float | None, Option(help="Grid limit per station.")] = None
    keep_ready: Annotated[int | None, Option(help="Batteries to keep ready at each station.")] = None
    step_minutes: Annotated[int | None, Option(help="5, 10, 15, 30 or 60. [default: 15]")] = None
    peak_price: Annotated[float | None, Option(help="Per kW of each station's peak, per month. [default: 0]")] = None


@dataclass(frozen=True)
class ChargingFiles:
    curve: Annotated[Path | None, Option(help="A table of soc and kw.")] = None
    prices: Annotated[Path | None, Option(help="A price file, as a market or a supplier publishes it.")] = None


@dataclass(frozen=True)
class PriceReading:
    """How to read the price file, where its content does not settle it. But for `column`, the names are of `Hints`."""

    column: Annotated[
        list[str] | None, Option(metavar="[MEANING=]NAME", help="The price column; or price=, time= or date=NAME.")
    ] = None
    timezone: flags.Timezone = None
    unmarked_utc: Annotated[bool | None, Option("--unmarked-utc", help="Times that name no zone are UTC.")] = None
    date_order: flags.DateOrder = None
    decimal: Annotated[str | None, Option(help="The decimal mark: . or ,")] = None
    encoding: Annotated[str | None, Option(help="Text encoding, such as cp1252.")] = None
    sheet: Annotated[str | None, Option(help="The sheet of a workbook.")] = None


@dataclass(frozen=True)
class Scheduling:
    """The names are those of `ScheduleOptions`."""

    method: Annotated[
        str | None,
        Option(
            help="For --problem: auto, static-lp, cutting-planes, row-generation, static-milp or rolling. "
            "[default: auto]"
        ),
    ] = None
    rule: Annotated[
        str | None,
        Option(help="For --problem: steady holds one power a step; exact rides the curve. [default: steady]"),
    ] = None
    replan_minutes: Annotated[float | None, Option(help="For rolling: the time between plans. [default: 10]")] = None
    milp_seconds: Annotated[float | None, Option(help="For --problem: the time for each MILP. [default: 60]")] = None


def charge(
    *,
    run: Annotated[str | None, Argument(help="A saved run's id or name; see 'bexsp runs'.")] = None,
    demo: flags.Demo = False,
    as_json: flags.AsJson = False,
    effort: DemoEffort,
    cabinet: Cabinet,
    files: ChargingFiles,
    choices: PriceChoices,
    reading: PriceReading,
    out: Annotated[Path | None, Option(help="Write the stations with their charging as .geojson or .csv.")] = None,
    problem: Annotated[
        Path | None, Option(help="Schedule the batteries of this file in place of a plan's; --out gets the schedule.")
    ] = None,
    scheduling: Scheduling,
) -> None:
    """Schedule a plan's charging, and say what grid connection and electricity it needs."""
    if out:
        flags.check_writable(out)
    if problem:
        if demo or run is not None:
            raise InputError("--problem takes the place of a saved run or --demo. Give only one of them.")
        _refuse(
            given_in(replace(cabinet, grid_kw=None), files, choices, reading),
            "is for a plan's stations. Leave it out: the problem file holds the batteries and prices.",
        )
        totals = _charge_problem(problem, scheduling, cabinet.grid_kw, out)
    else:
        if demo == (run is not None):
            raise InputError("Give either a saved run or --demo. 'bexsp runs' lists the saved runs.")
        _refuse(given_in(scheduling), "is for a problem file. Give one with --problem, or leave the flag out.")
        settings = _settings(cabinet, files.curve)
        if files.prices:
            settings = settings.changed(prices=_prices(files.prices, choices, reading, run))
        else:
            asked = given_in(replace(choices, price_unit=None), replace(reading, timezone=None, date_order=None))
            _refuse(asked, "is for a price file. Give one with --prices, or leave the flag out.")
        totals = _charge_stations(run, effort, settings, out)
    print(json.dumps(totals) if as_json else _as_text(totals))


def runs() -> None:
    """List the saved runs."""
    from bexsp.cli.loading import saved_runs

    for project, run in saved_runs():
        print(f"{run.id}\t{run.state}\t{project.name}\t{run.label}")


def _as_text(totals: Totals) -> str:
    left = {name: f"{name}: {value:,.6g}" for name, value in totals.items() if value is not None}
    parts = []
    for heading, names in _SCHEDULES.items():
        if lines := [left.pop(name) for name in names if name in left]:
            parts.append("\n".join([heading, *lines]))
    return "\n\n".join(["\n".join(left.values()), *parts])


def _refuse(given: Mapping[str, object], reason: str) -> None:
    if given:
        name = next(iter(given))
        raise InputError(f"--{name.replace('_', '-')} {reason}")


def _settings(cabinet: Cabinet, curve: Path | None) -> "ChargingSettings":
    from bexsp.charging.settings import ChargingSettings
    from bexsp.inputs.archives import Source
    from bexsp.inputs.prices import read_curve

    return ChargingSettings(**given_in(cabinet), curve=read_curve(Source.of(curve)) if curve else None)


def _prices(path: Path, choices: PriceChoices, reading: PriceReading, run: str | None) -> tuple[float, ...]:
    from bexsp.cli.loading import find_run
    from bexsp.inputs.tables.hints import Hints
    from bexsp.scenario.settings import Scenario

    currency = (Scenario() if run is None else find_run(run)[1].scenario).equipment.currency
    columns = flags.pairs(with_meanings(reading.column), "--column")
    tariff = choices.read(path, Hints(**given_in(replace(reading, column=None)), columns=columns), currency)
    flags.tell("\n".join(tariff.notes_for(currency)))
    return tariff.prices


def _charge_stations(run: str | None, effort: DemoEffort, settings: "ChargingSettings", out: Path | None) -> Totals:
    """Of a saved run, or else of the demo."""
    from bexsp.analysis.summary import summarise
    from bexsp.charging.stations import plan_charging
    from bexsp.cli.loading import find_run
    from bexsp.disk import write_atomically
    from bexsp.export.handover import Handover
    from bexsp.workspace.days import outcome_with_days
    from bexsp.workspace.handover import run_handover

    if run is None:
        streets, outcome = plan_demo(effort)
        handover = Handover("Demo", outcome, streets)
    else:
        project, saved = find_run(run)
        outcome = outcome_with_days(project, saved)
        handover = run_handover(project, saved, outcome)
    if shortfall := summarise(outcome).shortfall:
        flags.tell(shortfall)
    plan = plan_charging(outcome, settings)
    flags.tell("\n".join(plan.notes))
    if out:
        handover = replace(handover, charging=plan)
        write_atomically(out, handover.csv("stations") if out.suffix == ".csv" else handover.geojson())
    return {
        **plan.totals,
        "stations": len(plan.stations),
        "largest_connection_kw": plan.stations["smallest_connection_kw"].max(),
    }


def plan_demo(effort: DemoEffort) -> tuple["Streets", "Outcome"]:
    """The demo under the default scenario, with its progress on standard error."""
    from bexsp.cli.progress import Reporter
    from bexsp.scenario.build import build_case
    from bexsp.scenario.city import load_demo
    from bexsp.scenario.settings import Scenario
    from bexsp.scenario.solving import solve_case
    from bexsp.siting import Options

    scenario = Scenario(solver=Options(**given_in(effort)))
    with Reporter(scenario.equipment.currency) as progress:
        progress.stage(f"Planning the demo for {effort.time_limit:g} s")
        city = load_demo()
        case = build_case(city, scenario)
        return city.streets, solve_case(case, on_progress=progress.on_progress, on_instance=progress.on_instance)


def _charge_problem(path: Path, scheduling: Scheduling, grid_kw: float | None, out: Path | None) -> Totals:
    from bexsp.charging.files import read_problem
    from bexsp.charging.solving import ScheduleOptions, schedule_table, schedule_totals, solve_problem
    from bexsp.disk import write_atomically
    from bexsp.export.spreadsheets import safe_csv

    if out and out.suffix != ".csv":
        raise InputError("A problem's schedule is a table. Give --out a name that ends in .csv.")
    options = ScheduleOptions(**given_in(scheduling), grid_kw=grid_kw)
    problem = read_problem(path)
    flags.tell(f"Scheduling {len(problem.stays):,} batteries over {len(problem.prices):,} steps")
    schedule = solve_problem(problem, options)
    totals = schedule_totals(schedule)
    if missing := totals["missing_kwh"]:
        flags.tell(f"On their true curves the batteries miss their targets by {missing:.3g} kWh in all.")
    if out:
        write_atomically(out, safe_csv(schedule_table(schedule)))
    return totals
