"""Van routing on Schneider's files: `python -m benchmarks.vans SUITE FOLDER`. It fails if a target is missed.

FOLDER has `instances/`, and the tables of published results. The suite `thousand` needs none.
"""

from __future__ import annotations

import argparse
import csv
import statistics
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.measuring import peak_gigabytes
from bexsp.routing.files import read_schneider
from bexsp.routing.model import DEPOT, RoutingProblem, Van, Variant
from bexsp.routing.solving import compile_kernels, solve_routes

ROUNDING = 0.011  # published values have two decimals, and some are cut off
SMALL_SECONDS, MOST_VANS, MOST_GAP = 2.0, 342, 1.0
THOUSAND_SECONDS, THOUSAND_GIGABYTES = 5.0, 2.0


class Table(NamedTuple):
    """A file of published results, and its columns."""

    file: str
    vans: str
    cost: str


SMALL: dict[Variant, Table] = {
    "partial": Table("keskin-ch2-small.csv", "partial_mip_vehicles", "partial_mip_distance"),
    "full": Table("keskin-ch2-small.csv", "full_vehicles", "full_distance"),
    "chargers": Table("keskin-ch3-small.csv", "mip_vehicles", "mip_cost"),
}
LARGE: dict[Variant, Table] = {
    "partial": Table("best-known-partial.csv", "best_vehicles", "best_distance"),
    "full": Table("keskin-ch2-large-full-recharge.csv", "alns_vehicles", "alns_distance"),
    "chargers": Table("keskin-ch3-large-best.csv", "multi_vehicles", "multi_cost"),
}


class Row(NamedTuple):
    """Our plan for one file, beside the published one."""

    name: str
    vans: int
    cost: float
    published_vans: int
    published_cost: float
    seconds: float  # at which it was found

    @property
    def gap(self) -> float:
        return 100 * (self.cost / self.published_cost - 1)

    @property
    def is_worse(self) -> bool:
        return (self.vans, self.cost) > (self.published_vans, self.published_cost + ROUNDING)

    def __str__(self) -> str:
        published = f"{self.published_vans:3} {self.published_cost:8.2f}"
        gap = f"{self.gap:+6.2f}%" if self.vans == self.published_vans else f"{self.vans - self.published_vans:+} van "
        return f"{self.name:9} {self.vans:3} {self.cost:8.2f}  published {published}  {gap}  {self.seconds:5.1f} s"


def run_table(table: Table, variant: Variant, seconds: float, options: argparse.Namespace) -> list[Row]:
    with (options.folder / table.file).open(newline="") as file:
        published = [line for line in csv.DictReader(file) if not options.only or line["instance"] in options.only]
    rows = []
    for line in published:
        problem = read_schneider(options.folder / "instances" / f"{line['instance']}.txt", variant)
        rows.append(_run(problem, int(line[table.vans]), float(line[table.cost]), seconds, options))
        print(variant, rows[-1], flush=True)
    equal = [row.gap for row in rows if row.vans == row.published_vans] or [0.0]
    print(
        f"{variant}: {sum(row.vans for row in rows)} vans, published {sum(row.published_vans for row in rows)}. "
        f"At equal fleets the mean gap is {statistics.mean(equal):+.2f}%, and the worst {max(equal):+.2f}%. "
        f"Worse on {sum(row.is_worse for row in rows)} of {len(rows)}. "
        f"The last plan came after {max(row.seconds for row in rows):.1f} s."
    )
    return rows


def _run(problem: RoutingProblem, vans: int, cost: float, seconds: float, options: argparse.Namespace) -> Row:
    plans: list[tuple[int, float]] = []
    goal = (vans, cost * (1 + options.until / 100) + ROUNDING) if options.until is not None else (0, 0.0)
    result = solve_routes(
        problem,
        method=options.method,
        time_limit=seconds,
        seed=options.seed,
        stop=lambda: bool(plans) and plans[-1] <= goal,
        on_progress=lambda _, plan: plans.extend([(plan.vehicles, plan.cost)] if plan else []),
    )
    return Row(problem.name, result.plan.vehicles, result.plan.cost, vans, cost, result.history[-1].seconds)


def small(options: argparse.Namespace) -> bool:
    rows = [row for variant, table in SMALL.items() for row in run_table(table, variant, SMALL_SECONDS, options)]
    return not any(row.is_worse for row in rows)


def large(options: argparse.Namespace) -> bool:
    rows = run_table(LARGE[options.suite], options.suite, options.seconds, options)
    if options.suite != "partial":
        return not any(row.is_worse for row in rows)
    near = all(row.gap <= MOST_GAP for row in rows if row.vans == row.published_vans)
    return near and sum(row.vans for row in rows) <= MOST_VANS


def unlimited(options: argparse.Namespace) -> bool:
    """Beside PyVRP, which gets a process and a seed for each of the two cores. Install it first."""
    from benchmarks.pyvrp_routes import best_of_two

    rows = []
    for path in sorted((options.folder / "instances").glob("*_21.txt")):
        if not options.only or path.stem in options.only:
            problem = read_schneider(path, "partial")
            problem = replace(problem, van=replace(problem.van, consumption=0.0))
            rows.append(_run(problem, *best_of_two(problem, options.seconds, options.seed), options.seconds, options))
            print("unlimited", str(rows[-1]).replace("published", "PyVRP"), flush=True)
    return all(
        row.vans < row.published_vans or (row.vans == row.published_vans and row.gap <= MOST_GAP) for row in rows
    )


def thousand(options: argparse.Namespace) -> bool:
    """Synthetic: 1,000 stops with windows and 100 stations, on a square whose corners are beyond a van's range."""
    rng, stops, stations, day = np.random.default_rng(options.seed), 1000, 100, 1000.0
    xy = np.r_[[[100.0, 100.0]], rng.uniform(0, 200, (stops + stations, 2))]
    distance = np.linalg.norm(xy[:, None] - xy, axis=-1)
    is_stop = np.r_[False, np.ones(stops, bool), np.zeros(stations, bool)]
    ready = is_stop * rng.uniform(0, 600, len(xy))
    problem = RoutingProblem(
        name="synthetic",
        ids=tuple(map(str, range(len(xy)))),
        customers=stops,
        xy=xy,
        distance=distance,
        time=distance,
        demand=is_stop * rng.integers(5, 30, len(xy)).astype(float),
        ready=ready,
        due=np.where(is_stop, np.maximum(ready + 150, 2 * distance[DEPOT]), day),
        service=10.0 * is_stop,
        van=Van(load_limit=400.0, battery=150.0, consumption=1.0, charge_time=0.5),
    )
    compile_kernels(problem.variant).result()
    started, shown = time.monotonic(), []
    result = solve_routes(
        problem, time_limit=options.seconds, on_progress=lambda *_: shown.append(time.monotonic() - started)
    )
    first = result.history[0]
    print(f"First plan after {shown[0]:.2f} s: {first.vehicles} vans, {first.cost:.0f}.")
    print(
        f"After {result.seconds:.0f} s: {result.plan.vehicles} vans, {result.plan.cost:.0f}. {peak_gigabytes():.2f} GB."
    )
    return shown[0] <= THOUSAND_SECONDS and peak_gigabytes() < THOUSAND_GIGABYTES


SUITES: dict[str, Callable[[argparse.Namespace], bool]] = {
    "small": small,
    **dict.fromkeys(LARGE, large),
    "unlimited": unlimited,
    "thousand": thousand,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", choices=SUITES)
    parser.add_argument("folder", type=Path, nargs="?", default=Path("../shared/bench/evrptw"))
    parser.add_argument("--seconds", type=float, default=60.0)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--method", choices=("auto", "alns", "milp"), default="auto")
    parser.add_argument("--only", nargs="+", help="these instances")
    parser.add_argument("--until", type=float, help="end a run once it is within this percentage of the published cost")
    options = parser.parse_args()
    return int(not SUITES[options.suite](options))


if __name__ == "__main__":
    sys.exit(main())
