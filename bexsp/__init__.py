"""Plan battery-swap stations for electric scooters.

    city = bexsp.load_demo()  # or bexsp.load_city(streets=..., sites=..., trips=...)
    result = bexsp.plan_city(city, bexsp.Scenario(max_stations=30))

Without a map, build an `Instance` and `solve` it.
The names in `__all__` are the public API (docs/api.md). Every submodule is internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bexsp.analysis.summary import Summary
    from bexsp.api.city_plan import CityPlan
    from bexsp.api.loading import load_city
    from bexsp.api.planning import ShortOfCoverageError, plan_city
    from bexsp.errors import BexspError, BrokenPlanError, InfeasibleError, InputError, NoPlanError
    from bexsp.model import (
        Assignment,
        Demand,
        Dropout,
        Evaluation,
        Instance,
        Limits,
        Plan,
        Sites,
        Weights,
        evaluate,
        read_instance,
        read_plan,
        write_instance,
        write_plan,
    )
    from bexsp.model.generate import generate_instance
    from bexsp.scenario.city import City, load_demo
    from bexsp.scenario.settings import Scenario
    from bexsp.siting import OperatorStats, Options, Progress, Result, solve

__all__ = [
    "Assignment",
    "BexspError",
    "BrokenPlanError",
    "City",
    "CityPlan",
    "Demand",
    "Dropout",
    "Evaluation",
    "InfeasibleError",
    "InputError",
    "Instance",
    "Limits",
    "NoPlanError",
    "OperatorStats",
    "Options",
    "Plan",
    "Progress",
    "Result",
    "Scenario",
    "ShortOfCoverageError",
    "Sites",
    "Summary",
    "Weights",
    "evaluate",
    "generate_instance",
    "load_city",
    "load_demo",
    "plan_city",
    "read_instance",
    "read_plan",
    "solve",
    "write_instance",
    "write_plan",
]

#: The module of each name that has to do with a city. The others are looked for in _CORE, the quickest to import first.
_CITY_MODULES = {
    "City": "scenario.city",
    "CityPlan": "api.city_plan",
    "Scenario": "scenario.settings",
    "ShortOfCoverageError": "api.planning",
    "Summary": "analysis.summary",
    "load_city": "api.loading",
    "load_demo": "scenario.city",
    "plan_city": "api.planning",
}
_CORE = ("errors", "model", "model.generate", "siting")


def __dir__() -> list[str]:
    """What a notebook offers on Tab."""
    return list(__all__)


if not TYPE_CHECKING:  # so that a type checker reports a misspelt name

    def __getattr__(name: str) -> object:
        """Import on first use, so that a command that solves nothing does not wait for numba."""
        if name in __all__:
            for module_name in [_CITY_MODULES[name]] if name in _CITY_MODULES else _CORE:
                if hasattr(module := import_module(f"bexsp.{module_name}"), name):
                    return getattr(module, name)
        raise AttributeError(f"module 'bexsp' has no attribute '{name}'")
