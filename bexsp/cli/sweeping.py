"""`bexsp sweep`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from bexsp.cli import flags
from bexsp.errors import BexspError, InputError, NoPlanError


def sweep(
    parameter: Annotated[
        str, Option(help="A weight (alpha_delay, ...), max_modules, max_stations, budget or coverage_percent.")
    ],
    values: Annotated[str, Option(help="Such as 40,50,60.")],
    out: Annotated[Path, Option(help="A folder for sweep.csv and a GeoJSON per plan.")],
    demo: flags.Demo = False,
    project: Annotated[
        str | None, Option(help="Take the inputs and scenario of this saved project (name or id).")
    ] = None,
    streets: flags.StreetFile = None,
    trips: flags.TripFiles = None,
    sites: flags.SiteFiles = None,
    places: flags.Places = None,
    timezone: flags.Timezone = None,
    time_limit: flags.TimeLimit = None,
    seed: flags.Seed = None,
    iterations: flags.Iterations = None,
    settings: flags.Settings = None,
    scheduler: Annotated[str | None, Option(help="A Dask scheduler's address. [default: BEXSP_DASK_SCHEDULER]")] = None,
) -> None:
    """Plan for several values of one setting. Each plan is written as soon as it is there."""
    given = dict(locals())
    from dataclasses import asdict

    import pandas as pd

    from bexsp.analysis.summary import summarise
    from bexsp.cli.loading import find_project, load_city, load_scenario
    from bexsp.cli.planning import solver_flags
    from bexsp.disk import write_atomically
    from bexsp.export.geojson import plan_geojson
    from bexsp.export.spreadsheets import safe_csv
    from bexsp.scenario import sweeping
    from bexsp.scenario.build import build_case
    from bexsp.workspace.sweeps import scheduler_address

    saved = find_project(project) if project else None
    scenario = load_scenario(given, solver_flags(given), saved.scenario if saved else None)
    scenarios = sweeping.swept_scenarios(scenario, parameter.replace("-", "_"), values)
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {out}: {error.strerror}. Choose another.") from None
    case = build_case(saved.city(saved.complete_inputs()) if saved else load_city(given), scenario)
    rows = {}
    for number, outcome in sweeping.sweep(case, scenarios, scheduler or scheduler_address()):
        value = getattr(scenarios[number], parameter.replace("-", "_"))
        if isinstance(outcome, BexspError):
            rows[number] = {"value": value, "message": str(outcome)}
        else:
            write_atomically(out / f"plan_{value:.10g}.geojson", plan_geojson(outcome))
            rows[number] = {"value": value, **asdict(summarise(outcome)), "message": outcome.result.status}
        table = pd.DataFrame([rows[key] for key in sorted(rows)])
        write_atomically(out / "sweep.csv", safe_csv(table))
        flags.tell(f"{parameter} = {value:g}: {rows[number]['message']}")
    if "objective" not in table:
        raise NoPlanError(f"No value gave a plan. {table['message'].iloc[-1]}")
    print(table[["value", "stations", "setup_cost", "mean_detour_minutes", "coverage"]].to_string(index=False))
