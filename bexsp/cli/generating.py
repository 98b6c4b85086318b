"""`bexsp generate`."""

import math
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Option

from bexsp.cli import flags
from bexsp.errors import InputError


class Arrivals(StrEnum):
    SNAPSHOT = "snapshot"
    DAY = "day"


@dataclass(frozen=True)
class SitingRecipe:
    sites: Annotated[int, Option(help="Candidate sites (n).")] = 100
    pairs: Annotated[int | None, Option(help="Origin-destination pairs (m). [default: twice the sites]")] = None
    recipe: Annotated[str, Option(help="bexslp has modules; mbsslp has single slots and dropout.")] = "bexslp"
    coverage: Annotated[float | None, Option(help="The share to serve, from 0 to 1. [default: 1 or 0.8]")] = None


@dataclass(frozen=True)
class ChargingRecipe:
    charging: Annotated[
        Arrivals | None,
        Option(help="Write a problem for 'bexsp charge --problem': batteries that are all there, or come in a day."),
    ] = None
    batteries: Annotated[int, Option(min=1, help="For --charging: how many.")] = 20
    step_minutes: Annotated[int, Option(min=1, max=60, help="For --charging: the length of a step.")] = 10
    kw_each: Annotated[float, Option(help="For --charging: the grid limit, in kW per battery.")] = 40
    stepped: Annotated[bool, Option("--stepped", help="For --charging: curves that are not concave.")] = False


def generate(
    *,
    out: flags.Out,
    siting: SitingRecipe,
    seed: Annotated[int, Option(min=0, help="The same seed gives the same instance.")] = 0,
    charging: ChargingRecipe,
) -> None:
    """Write a synthetic instance by a published recipe."""
    flags.check_writable(out)
    if charging == ChargingRecipe():
        _write_instance(siting, seed, out)
    elif charging.charging is None:
        raise InputError(
            "--batteries, --step-minutes, --kw-each and --stepped are for charging. Add --charging snapshot or day."
        )
    elif siting != SitingRecipe():
        raise InputError("--sites, --pairs, --recipe and --coverage are for siting. Give either them or --charging.")
    else:
        _write_charging_problem(charging, seed, out)


def _write_instance(siting: SitingRecipe, seed: int, out: Path) -> None:
    from bexsp.model import write_instance
    from bexsp.model.generate import generate_instance

    instance = generate_instance(siting.sites, siting.pairs or 2 * siting.sites, seed=seed, recipe=siting.recipe)
    write_instance(instance.with_limits(**flags.given(min_coverage=siting.coverage)), out)
    print(f"{instance.name}: {len(instance.sites):,} sites, {len(instance.demand):,} demand rows")


def _write_charging_problem(recipe: ChargingRecipe, seed: int, out: Path) -> None:
    from bexsp.charging.files import write_problem
    from bexsp.charging.generate import generate_day, generate_snapshot

    if not 0 < recipe.kw_each < math.inf:
        raise InputError(f"--kw-each cannot be {recipe.kw_each:g}. Give a power above 0.")
    count, minutes, concave = recipe.batteries, recipe.step_minutes, not recipe.stepped
    if recipe.charging == Arrivals.DAY:
        problem = generate_day(count, minutes, recipe.kw_each, seed, concave=concave)
    else:
        problem, redraws = generate_snapshot(count, minutes, recipe.kw_each, seed, concave=concave)
        if redraws:
            flags.tell(f"Infeasible draws before this one: {redraws}.")
    write_problem(problem, out)
    print(f"{count:,} batteries with synthetic curves, {len(problem.prices):,} steps, {problem.grid_kw:g} kW")
