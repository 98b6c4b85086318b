"""python -m benchmarks.days [ROW ...]: plans for real days. It prints Markdown tables, and takes some ten minutes."""

from __future__ import annotations

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.cities import CITIES, Recipe, load_recipe
from benchmarks.measuring import peak_gigabytes
from benchmarks.records import EARLY_SECONDS
from benchmarks.tables import number, percent, table_of
from bexsp.analysis.gain import GainSettings, prove_gain
from bexsp.analysis.summary import summarise
from bexsp.cli.flags import StandIns
from bexsp.cli.loading import load_scenario
from bexsp.demand.settings import WEEKDAYS
from bexsp.model import Plan, avoidable_gap, unavoidable_cost
from bexsp.scenario.build import build_case
from bexsp.scenario.city import City
from bexsp.scenario.days import calendar_of
from bexsp.scenario.settings import DAYS_A_YEAR, Scenario
from bexsp.scenario.solving import solve_case
from bexsp.siting import Progress
from bexsp.siting.warmup import compile_kernels

Cells = dict[str, object]
_FOR_DAYS = ("plan_for=days", "coverage_percent=98")
_GOOD_GAP = 0.03  # of the avoidable cost
_GAIN_SHARE = 1 / 4  # of the seconds, for each plan of a comparison
_SEASONAL_SWING = 0.25  # of the demand, in the synthetic year
_STRAY = 0.5  # a date with less than this share of the median date's trips is not drawn


def _edinburgh(*months: str) -> Recipe:
    recipe = CITIES["edinburgh"]
    trips = [Path(f"edinburgh/cycle_hire_{month}.csv.gz") for month in months]
    return replace(recipe, files=replace(recipe.files, trips=trips))


_MAY, _JUNE = _edinburgh("2019_05"), _edinburgh("2019_06")
_ZONES = CITIES["taxi-zones"]
_SHELTERS = replace(_ZONES, files=replace(_ZONES.files, sites=CITIES["shelters"].files.sites), stand_ins=StandIns())


@dataclass(frozen=True)
class Speed:
    """One timed run. With `year`, the recipe's days are drawn into a synthetic year."""

    recipe: Recipe
    method: str = "auto"
    year: bool = False


@dataclass(frozen=True)
class Gain:
    """Three plans, judged on the days of `other`, or else on a quarter of their own that is held out."""

    recipe: Recipe
    other: Recipe | None = None


ROWS: dict[str, Speed | Gain] = {
    "edinburgh": Speed(_MAY),
    "edinburgh-hedging": Speed(_MAY, "hedging"),
    "edinburgh-year": Speed(_edinburgh("2019_05", "2019_06"), year=True),
    "shelters": Speed(_SHELTERS),
    "shelters-hedging": Speed(_SHELTERS, "hedging"),
    "shelters-year": Speed(_SHELTERS, year=True),
    "edinburgh-held-out": Gain(_MAY),
    "edinburgh-june": Gain(_MAY, _JUNE),
    "shelters-held-out": Gain(_SHELTERS),
}


def synthetic_year(city: City) -> City:
    """Each date has the trips of a real one of its weekday, drawn at random, weighted by a seasonal swing."""
    table, rng = city.trips.table, np.random.default_rng(0)
    of_day = table.groupby("day").indices
    usual = np.median([len(rows) for rows in of_day.values()])
    real = np.array([day for day, rows in of_day.items() if len(rows) > _STRAY * usual])
    days = []
    for later in range(DAYS_A_YEAR):
        day = real[0] + later
        trips = table.iloc[of_day[rng.choice(real[(real - day) % len(WEEKDAYS) == 0])]]
        swing = 1 + _SEASONAL_SWING * np.sin(2 * np.pi * later / DAYS_A_YEAR)
        days.append(trips.assign(day=day, weight=swing * trips["weight"]))
    return replace(city, trips=replace(city.trips, table=pd.concat(days, ignore_index=True)))


def _speed(row: Speed, city: City, scenario: Scenario) -> list[Cells]:
    city = synthetic_year(city) if row.year else city
    started = time.monotonic()
    case = build_case(city, scenario.changed(solver=scenario.solver.changed(method=row.method)))
    built, unavoidable = time.monotonic(), unavoidable_cost(case.instance)
    gaps: list[tuple[float, float | None]] = []  # from the first plan on, by the seconds since the case was built

    def note(progress: Progress, plan: Plan | None) -> None:
        if plan is not None:
            gaps.append((time.monotonic() - built, avoidable_gap(plan.objective, progress.bound, unavoidable)))

    outcome = solve_case(case, on_progress=note)
    ended, summary = time.monotonic() - built, summarise(outcome)
    gaps.append((ended, summary.avoidable_gap))
    early = [gap for seconds, gap in gaps if seconds <= EARLY_SECONDS]
    good = next((seconds for seconds, gap in gaps if gap is not None and gap <= _GOOD_GAP), None)
    cells: Cells = {
        "Days": f"{summary.days}{' (synthetic)' * row.year}",
        "Solved on": summary.proven_days,
        "Sites": f"{len(case.sites):,}",
        "Rows": f"{len(case.instance.demand):,}",
        "Building (s)": number(built - started),
        "First plan (s)": number(gaps[0][0]),
        f"Avoidable gap at {EARLY_SECONDS:g} s (%)": percent(early[-1] if early else None),
        "At the end (%)": percent(summary.avoidable_gap),
        "Ended (s)": number(ended),
        f"To {_GOOD_GAP:.0%} (s)": number(good),
        "Objective": number(summary.objective),
        "Served on all days (%)": percent(summary.coverage),
        "Peak memory (GB)": number(peak_gigabytes()),
    }
    return [cells]


def _gain(row: Gain, city: City, scenario: Scenario, data: Path) -> list[Cells]:
    trips = load_recipe(row.other, data).trips if row.other else None
    other = None if trips is None else calendar_of(city.streets, trips, scenario)
    settings = GainSettings(time_limit=_GAIN_SHARE * scenario.solver.time_limit)
    found = prove_gain(city, scenario, settings, other, other_trips=trips)
    print(found.verdict, flush=True)
    return [
        {
            "Plan": plan["plan"],
            "Stations": plan["stations"],
            "Slots": f"{plan['slots']:,}",
            "Setup cost": number(plan["setup_cost"], 0),
            "Cost a day": number(plan["cost_a_day"]),
            "Served on unseen days (%)": percent(plan["share"]),
        }
        for plan in found.table.to_dict("records")
    ]


def _measure(name: str, data: Path, settings: list[str]) -> list[Cells]:
    row = ROWS[name]
    city, scenario = load_recipe(row.recipe, data), load_scenario([*row.recipe.settings, *_FOR_DAYS, *settings])
    compile_kernels().result()
    found = _speed(row, city, scenario) if isinstance(row, Speed) else _gain(row, city, scenario, data)
    return [{"Row": name, **cells} for cells in found]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", help=f"of {', '.join(ROWS)}; default: all")
    parser.add_argument("--data", type=Path, default=Path(__file__).parents[2] / "shared" / "data")
    parser.add_argument("--seconds", type=float, default=60, help="for a timed run; a compared plan gets a quarter")
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="as for bexsp plan")
    arguments = parser.parse_args()
    if unknown := set(arguments.rows) - set(ROWS):
        parser.error(f"There is no row {min(unknown)}. Choose from: {', '.join(ROWS)}.")
    measure = partial(
        _measure, data=arguments.data, settings=[f"solver.time_limit={arguments.seconds}", *arguments.set]
    )
    tables: dict[type, list[Cells]] = {Speed: [], Gain: []}
    for name in arguments.rows or ROWS:
        with ProcessPoolExecutor(1, max_tasks_per_child=1) as process:  # so that the peak memory is this row's
            rows = process.submit(measure, name).result()
        print(*rows, sep="\n", flush=True)
        tables[type(ROWS[name])] += rows
    for rows in filter(None, tables.values()):
        print(f"\n{table_of(rows)}")


if __name__ == "__main__":
    main()
