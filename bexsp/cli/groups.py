"""Let a command take several flags as one typed argument.

A *group* is a dataclass whose fields are flags. Typer knows only flat signatures, so `with_groups` shows it each
group's fields in the group's place, and gathers their values again when the command runs.
"""

from collections.abc import Callable
from dataclasses import asdict, is_dataclass
from functools import wraps
from inspect import Parameter, Signature, signature
from typing import Any


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    parameters = _parameters(command)
    members = {each.name: _parameters(each.annotation) for each in parameters if _is_group(each)}
    flat = [flag for each in parameters for flag in members.get(each.name, [each])]

    @wraps(command)
    def run(**values: Any) -> None:
        arguments = {}
        for each in parameters:
            if each.name in members:
                arguments[each.name] = each.annotation(**{flag.name: values[flag.name] for flag in members[each.name]})
            else:
                arguments[each.name] = values[each.name]
        command(**arguments)

    run.__signature__ = Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {flag.name: flag.annotation for flag in flat}
    return run


def given_in(*groups: Any) -> dict[str, Any]:
    """The groups' flags that have a value, by name."""
    return {name: value for group in groups for name, value in asdict(group).items() if value is not None}


def _parameters(function: Callable[..., Any]) -> list[Parameter]:
    """As keywords, so that a flag without a default may follow one that has one."""
    parameters = signature(function, eval_str=True).parameters.values()
    return [parameter.replace(kind=Parameter.KEYWORD_ONLY) for parameter in parameters]


def _is_group(parameter: Parameter) -> bool:
    return isinstance(parameter.annotation, type) and is_dataclass(parameter.annotation)
