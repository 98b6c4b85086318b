"""`bexsp charge` and `bexsp runs`."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bexsp.cli import flags
from bexsp.errors import InputError


def charge(
    run: Annotated[str | None, Argument(help="A saved run's id or name; see 'bexsp runs'.")] = None,
    demo: flags.Demo = False,
    as_json: flags.AsJson = False,
    time_limit: Annotated[float, Option(help="Seconds for planning the demo's stations.")] = 15,
    seed: flags.Seed = None,
    battery_kwh: Annotated[float | None, Option(help="Battery size.")] = None,
    return_percent: Annotated[float | None, Option(help="Charge on return. [default: 20]")] = None,
    ready_percent: Annotated[float | None, Option(help="Charge at hand-out. [default: 95]")] = None,
    charger_kw: Annotated[float | None, Option(help="Peak power per slot.")] = None,
    efficiency_percent: Annotated[float | None, Option(help="Of the charger. [default: 90]")] = None,
    grid_kw: Annotated[float | None, Option(help="Grid limit per station.")] = None,
    keep_ready: Annotated[int | None, Option(help="Batteries to keep ready at each station.")] = None,
    step_minutes: Annotated[int | None, Option(help="5, 10, 15, 30 or 60. [default: 15]")] = None,
    curve: Annotated[Path | None, Option(help="A table of soc and kw.")] = None,
    prices: Annotated[Path | None, Option(help="An hourly or quarter-hourly price file.")] = None,
    price_unit: Annotated[str | None, Option(help="'per kWh', 'cents per kWh' or 'per MWh'.")] = None,
    timezone: flags.Timezone = None,
    date_order: flags.DateOrder = None,
    out: Annotated[Path | None, Option(help="Write the stations with their charging as .geojson or .csv.")] = None,
) -> None:
    """Schedule a plan's charging, and say what grid connection and electricity it needs."""
    given = dict(locals())
    from bexsp.analysis.summary import summarise
    from bexsp.charging.settings import ChargingSettings
    from bexsp.charging.stations import plan_charging
    from bexsp.cli.loading import find_run
    from bexsp.cli.progress import Reporter
    from bexsp.disk import write_atomically
    from bexsp.export.handover import Handover
    from bexsp.inputs.archives import Source
    from bexsp.inputs.prices import read_curve, read_prices
    from bexsp.inputs.tables.hints import Hints
    from bexsp.scenario.build import build_case
    from bexsp.scenario.city import load_demo
    from bexsp.scenario.settings import Scenario
    from bexsp.scenario.solving import solve_case
    from bexsp.siting import Options

    if demo == (run is not None):
        raise InputError("Give either a saved run or --demo. 'bexsp runs' lists the saved runs.")
    if out:
        flags.check_writable(out)
    given["curve"] = curve and read_curve(Source.of(curve))
    if prices:
        tariff = read_prices(Source.of(prices), Hints().changed(timezone=timezone, date_order=date_order), price_unit)
        flags.tell("\n".join(tariff.notes))
        given["prices"] = tariff.prices
    settings = ChargingSettings(**flags.given(**{name: given[name] for name in ChargingSettings.model_fields}))
    if run is None:
        scenario = Scenario(solver=Options(**flags.given(time_limit=time_limit, seed=seed)))
        with Reporter(scenario.equipment.currency) as progress:
            progress.stage(f"Planning the demo for {time_limit:g} s")
            city = load_demo()
            streets, case = city.streets, build_case(city, scenario)
            outcome = solve_case(case, on_progress=progress.on_progress, on_instance=progress.on_instance)
    else:
        project, saved = find_run(run)
        streets, outcome = project.streets(saved.inputs), project.outcome(saved)
    if shortfall := summarise(outcome).shortfall:
        flags.tell(shortfall)
    plan = plan_charging(outcome, settings)
    flags.tell("\n".join(plan.notes))
    if out:
        handover = Handover(out.stem, outcome, streets, plan)
        write_atomically(out, handover.csv("stations") if out.suffix == ".csv" else handover.geojson())
    totals = {
        **plan.totals,
        "stations": len(plan.stations),
        "largest_connection_kw": plan.stations["smallest_connection_kw"].max(),
    }
    print(json.dumps(totals) if as_json else "\n".join(f"{name}: {value:,.6g}" for name, value in totals.items()))


def runs() -> None:
    """List the saved runs."""
    from bexsp.cli.loading import saved_runs

    for project, run in saved_runs():
        print(f"{run.id}\t{run.state}\t{project.name}\t{run.label}")
