"""The real cities of the benchmarks, built through the same functions as `bexsp plan`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from benchmarks.slot_count import least_value
from bexsp.cli.flags import CityFiles, StandIns, TripContext
from bexsp.cli.loading import load_city, load_scenario
from bexsp.model import Instance
from bexsp.scenario.build import build_case
from bexsp.scenario.city import City, load_demo

_LIMITS = {"max_modules": "modules", "max_stations": "stations", "budget": "budget"}
_FROM_LEAST = re.compile(r"(?P<name>\w+)=L(?P<offset>[+-]\d+)?")


@dataclass(frozen=True)
class Recipe:
    """The flags of `bexsp plan`, with paths inside the data folder. Without a street file it is the demo.

    Each site's setup cost is drawn at random from within the share `cost_spread` of the default.
    """

    files: CityFiles = field(default_factory=CityFiles)
    context: TripContext = field(default_factory=TripContext)
    stand_ins: StandIns = field(default_factory=StandIns)
    settings: tuple[str, ...] = ()
    cost_spread: float = 0.0


_MANHATTAN = Path("manhattan/manhattan_drive.graphml")
CITIES = {
    "demo": Recipe(),
    "shelters": Recipe(
        CityFiles(
            _MANHATTAN,
            trips=[Path("manhattan/trips_yellow_2015-01-15_10k.csv")],
            sites=[Path("manhattan/Bus_Stop_Shelter.csv")],
        ),
        settings=("demand.rides_per_record=5",),
    ),
    "edinburgh": Recipe(
        CityFiles(Path("edinburgh/streets.graphml.gz"), trips=[Path("edinburgh/cycle_hire_2019_05.csv.gz")]),
        TripContext(timezone="Europe/London"),
        StandIns(corners=400),
        settings=("demand.rides_per_record=50",),
    ),
    "westminster": Recipe(
        CityFiles(Path("streets/westminster_drive.graphml")),
        stand_ins=StandIns(corners=300, synthetic_trips=6000),
        settings=("demand.rides_per_record=4",),
        cost_spread=0.5,
    ),
    "taxi-zones": Recipe(
        CityFiles(_MANHATTAN, trips=[Path("manhattan/trips_yellow_2026-01_zones_100k.csv")]),
        TripContext(places=Path("manhattan/taxi_zones.zip")),
        StandIns(corners=350),
        settings=("demand.rides_per_record=20",),
    ),
}


def has_files(city: str, data: Path) -> bool:
    streets = CITIES[city].files.streets
    return streets is None or (data / streets).exists()


def pose(city: str, settings: Sequence[str], data: Path) -> tuple[Instance, list[str]]:
    """The instance under these `--set` values, and the values with a number in place of each L."""
    counted = [match for setting in settings if (match := _FROM_LEAST.fullmatch(setting))]
    unlimited = _build(city, [setting for setting in settings if not _FROM_LEAST.fullmatch(setting)], data)
    numbers = {
        match[0]: f"{match['name']}={least_value(unlimited, _LIMITS[match['name']]) + int(match['offset'] or 0)}"
        for match in counted
    }
    resolved = [numbers.get(setting, setting) for setting in settings]
    return _build(city, resolved, data), resolved


def _build(city: str, settings: Sequence[str], data: Path) -> Instance:
    recipe = CITIES[city]
    instance = build_case(_load(city, data), load_scenario([*recipe.settings, *settings])).instance
    factor = 1 + recipe.cost_spread * np.random.default_rng(0).uniform(-1, 1, len(instance.sites))
    return replace(instance, sites=replace(instance.sites, setup_cost=(instance.sites.setup_cost * factor).round()))


@lru_cache(maxsize=1)  # `build_case` keeps a city's routing for as long as the city lives
def _load(city: str, data: Path) -> City:
    return load_recipe(CITIES[city], data)


def load_recipe(recipe: Recipe, data: Path) -> City:
    if recipe.files.streets is None:
        return load_demo()
    files = CityFiles(
        data / recipe.files.streets,
        trips=[data / path for path in recipe.files.trips or ()],
        sites=[data / path for path in recipe.files.sites or ()],
    )
    context = replace(recipe.context, places=data / recipe.context.places if recipe.context.places else None)
    return load_city(files, context=context, stand_ins=recipe.stand_ins)
