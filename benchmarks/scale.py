"""python -m benchmarks.scale [NAME ...]: large inputs, the demo and charging. All large inputs are synthetic."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from benchmarks.measuring import peak_gigabytes
from benchmarks.tables import replace_section
from bexsp.charging.generate import generate_snapshot
from bexsp.charging.methods import best_schedule
from bexsp.charging.settings import ChargingSettings
from bexsp.charging.stations import plan_charging
from bexsp.cli.flags import CityFiles, StandIns
from bexsp.cli.loading import load_city
from bexsp.inputs.streets.reader import read_streets
from bexsp.inputs.synthetic import commuting_trips
from bexsp.resources import BUNDLE
from bexsp.scenario.build import build_case
from bexsp.scenario.case import Outcome
from bexsp.scenario.city import City, load_demo
from bexsp.scenario.settings import Scenario
from bexsp.scenario.solving import solve_case
from bexsp.siting import Options
from bexsp.siting.warmup import compile_kernels

MANHATTAN = BUNDLE / "data" / "manhattan.graphml.gz"


def write_trips(folder: Path, count: int) -> None:
    """The demo's trips, drawn again and again with each end moved by some 200 m, 20,000 to a day."""
    rng, demo = np.random.default_rng(0), load_demo().trips.table
    drawn = rng.integers(len(demo), size=count)
    ends = ("origin_lon", "origin_lat", "destination_lon", "destination_lat")
    columns = {name: (demo[name].to_numpy()[drawn] + rng.normal(0, 0.0015, count)).round(6) for name in ends}
    seconds = rng.integers(count // 20_000, size=count) * 86400 + demo["hour"].to_numpy(int)[drawn] * 3600
    stamps = np.datetime64("2025-01-01T00:00:00") + seconds + rng.integers(3600, size=count)
    pyarrow.csv.write_csv(pa.table({**columns, "time": stamps}), folder / "trips.csv")


def write_grid(folder: Path, side: int = 317) -> None:
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side).to_directed(), ordering="sorted")
    nx.set_node_attributes(grid, {n: {"x": 16.2 + n // side * 0.0011, "y": 48.1 + n % side * 0.0007} for n in grid})
    lengths = np.random.default_rng(0).uniform(82, 100, len(grid.edges)).round(1).tolist()
    nx.set_edge_attributes(grid, dict(zip(grid.edges, lengths, strict=True)), "length")
    nx.write_graphml(grid, folder / "streets.graphml")
    trips: pd.DataFrame = commuting_trips(read_streets(folder / "streets.graphml"), 100_000).table
    trips.drop(columns=["file", "row", "day", "order_unknown", "batteries"]).to_csv(folder / "trips.csv", index=False)


def _from_files(folder: Path, streets: Path, sites: int, solve: bool) -> str:
    """Through the same functions as `bexsp plan`."""
    started = time.monotonic()
    city = load_city(CityFiles(streets, trips=[folder / "trips.csv"]), stand_ins=StandIns(corners=sites))
    case = build_case(city, Scenario(solver=Options(time_limit=30)))
    said = (
        f"The instance, of {len(case.instance.demand):,} demand rows, is built in {time.monotonic() - started:.0f} s."
    )
    if solve:
        outcome = solve_case(case)
        raw, merged = outcome.merge_error or (0, 0)
        said += (
            f" After 30 s the gap is {outcome.plan.gap:.1%}; merging moves the "
            f"mean detour from {60 * raw:.1f} s to {60 * merged:.1f} s."
        )
    return f"{said} Peak memory: {peak_gigabytes():.1f} GB."


def _demo(_: Path) -> str:
    city: City = load_demo()
    compile_kernels().result()
    started, first = time.monotonic(), []
    outcome: Outcome = solve_case(
        build_case(city, Scenario()), on_progress=lambda _, plan: first.extend([time.monotonic()] * bool(plan))
    )
    scheduled = time.monotonic()
    stations = len(plan_charging(outcome, ChargingSettings()).stations)
    return (
        f"The first plan comes {first[0] - started:.1f} s after Run, routing included, and the gap after 60 s is "
        f"{outcome.plan.gap:.2%}. Scheduling the charging of its {stations} "
        f"stations takes {time.monotonic() - scheduled:.1f} s."
    )


def _batteries(_: Path) -> str:
    seconds = []
    for seed in range(5):
        problem = generate_snapshot(100, 5, 25, seed)[0]
        started = time.monotonic()
        best_schedule(problem)
        seconds.append(time.monotonic() - started)
    return f"The median of 5 generated problems is {np.median(seconds):.2f} s, and the slowest {max(seconds):.2f} s."


CASES: dict[str, tuple[Callable[[Path], None], Callable[[Path], str]]] = {
    "demo": (lambda _: None, _demo),
    "batteries": (lambda _: None, _batteries),
    "million": (
        lambda folder: write_trips(folder, 1_000_000),
        lambda folder: _from_files(folder, MANHATTAN, 750, True),
    ),
    "ten-million": (
        lambda folder: write_trips(folder, 10_000_000),
        lambda folder: _from_files(folder, MANHATTAN, 750, False),
    ),
    "graph": (write_grid, lambda folder: _from_files(folder, folder / "streets.graphml", 3000, False)),
}


def _step(name: str, step: int, folder: Path) -> str | None:
    return CASES[name][step](folder)


def main() -> None:
    for name in sys.argv[1:] or CASES:
        # Making the files and measuring each get a process, so that the first adds nothing to the peak memory.
        with TemporaryDirectory() as folder, ProcessPoolExecutor(1, max_tasks_per_child=1) as process:
            _, said = (process.submit(_step, name, step, Path(folder)).result() for step in (0, 1))
        print(name, said, flush=True)
        replace_section(BUNDLE / "docs" / "benchmarks.md", name, str(said))


if __name__ == "__main__":
    main()
