"""Plan battery-swap stations for electric scooters.

The names in `__all__` are the public API (docs/api.md). Every submodule is internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bexsp.errors import BexspError, BrokenPlanError, InfeasibleError, InputError, NoPlanError
    from bexsp.model import Instance, Plan, evaluate, read_instance, read_plan, write_instance, write_plan
    from bexsp.model.generate import generate_instance
    from bexsp.siting import Options, Result, solve

__all__ = [
    "BexspError",
    "BrokenPlanError",
    "InfeasibleError",
    "InputError",
    "Instance",
    "NoPlanError",
    "Options",
    "Plan",
    "Result",
    "evaluate",
    "generate_instance",
    "read_instance",
    "read_plan",
    "solve",
    "write_instance",
    "write_plan",
]


def __getattr__(name: str) -> Any:
    """Import on first use, so that a command that solves nothing does not wait for numba."""
    if name in __all__:
        for package in ("errors", "model", "model.generate", "siting"):
            if hasattr(module := import_module(f"bexsp.{package}"), name):
                return getattr(module, name)
    raise AttributeError(f"module 'bexsp' has no attribute '{name}'")
