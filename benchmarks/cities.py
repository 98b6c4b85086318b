"""The real cities of the benchmarks, built through the same functions as `bexsp plan`."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.slot_count import least_value
from bexsp.cli.loading import load_city, load_scenario
from bexsp.model import Instance
from bexsp.scenario.build import build_case
from bexsp.scenario.city import City

_LIMITS = {"max_modules": "modules", "max_stations": "stations", "budget": "budget"}
_FROM_LEAST = re.compile(r"(?P<name>\w+)=L(?P<offset>[+-]\d+)?")


@dataclass(frozen=True)
class Recipe:
    """`flags` are those of `bexsp plan`, with paths inside the data folder.

    Each site's setup cost is drawn at random from within the share `cost_spread` of the default.
    """

    flags: Mapping[str, Any]
    settings: tuple[str, ...] = ()
    cost_spread: float = 0.0


_MANHATTAN = Path("manhattan/manhattan_drive.graphml")
CITIES = {
    "demo": Recipe({"demo": True}),
    "shelters": Recipe(
        {
            "streets": _MANHATTAN,
            "sites": [Path("manhattan/Bus_Stop_Shelter.csv")],
            "trips": [Path("manhattan/trips_yellow_2015-01-15_10k.csv")],
        },
        ("demand.rides_per_record=5",),
    ),
    "edinburgh": Recipe(
        {
            "streets": Path("edinburgh/streets.graphml.gz"),
            "corners": 400,
            "trips": [Path("edinburgh/cycle_hire_2019_05.csv.gz")],
            "timezone": "Europe/London",
        },
        ("demand.rides_per_record=50",),
    ),
    "westminster": Recipe(
        {"streets": Path("streets/westminster_drive.graphml"), "corners": 300, "synthetic_trips": 6000},
        ("demand.rides_per_record=4",),
        cost_spread=0.5,
    ),
    "taxi-zones": Recipe(
        {
            "streets": _MANHATTAN,
            "corners": 350,
            "trips": [Path("manhattan/trips_yellow_2026-01_zones_100k.csv")],
            "places": Path("manhattan/taxi_zones.zip"),
        },
        ("demand.rides_per_record=20",),
    ),
}


def has_files(city: str, data: Path) -> bool:
    streets = CITIES[city].flags.get("streets")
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
    instance = build_case(_load(city, data), load_scenario({"settings": [*recipe.settings, *settings]}, {})).instance
    factor = 1 + recipe.cost_spread * np.random.default_rng(0).uniform(-1, 1, len(instance.sites))
    return replace(instance, sites=replace(instance.sites, setup_cost=(instance.sites.setup_cost * factor).round()))


@lru_cache(maxsize=1)  # `build_case` keeps a city's routing for as long as the city lives
def _load(city: str, data: Path) -> City:
    def placed(value: Any) -> Any:
        if isinstance(value, list):
            return [placed(each) for each in value]
        return data / value if isinstance(value, Path) else value

    return load_city({flag: placed(value) for flag, value in CITIES[city].flags.items()})
