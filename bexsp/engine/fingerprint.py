"""A digest of all that decides a kernel's machine code.

numba builds into a kernel the kernels that it calls and the constants that it reads, from whatever file. The digest
follows them in the loaded code, not in the files, which may have been replaced since they were imported.
"""

from __future__ import annotations

import dis
import hashlib
import inspect
import sys
from collections.abc import Iterator
from functools import cache
from types import CodeType, ModuleType
from typing import Any, NamedTuple

import llvmlite
import numba
import numpy as np
from numba.extending import is_jitted

_TOOLS = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)


class _Summary(NamedTuple):
    text: str  # one function's code, options and constants
    callees: list[Any]


def fingerprint(compiled: Any) -> bytes:
    """Changes with this kernel, with anything that it calls or reads, and with the compiler."""
    reached = [compiled]
    for function in reached:  # the list grows meanwhile
        for callee in _summary(function).callees:
            if callee not in reached:
                reached.append(callee)
    compiler = (_TOOLS, numba.config.BOUNDSCHECK, numba.config.OPT)
    return hashlib.sha256(repr((compiler, [_summary(function).text for function in reached])).encode()).digest()


def describe_type(kind: Any) -> str:
    """numba's name for an argument's type, and the fields of named tuples, which that name leaves out."""
    if isinstance(kind, tuple | numba.types.BaseTuple):
        named = _describe(kind.instance_class) if isinstance(kind, numba.types.BaseNamedTuple) else ""
        return f"{named}({', '.join(describe_type(part) for part in kind)})"
    return str(kind)


@cache  # like numba, look at a function's constants once
def _summary(compiled: Any) -> _Summary:
    function = getattr(compiled, "py_func", compiled)
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    scope = function.__globals__ | dict(zip(function.__code__.co_freevars, cells, strict=True))
    values = list(_values_read(function.__code__, scope))
    options = getattr(compiled, "targetoptions", None)
    text = _describe((function, function.__code__, function.__defaults__, options, values))
    helpers = [value for value in values if inspect.isfunction(value) and _package(value) == _package(function)]
    return _Summary(text, [value for value in values if is_jitted(value)] + helpers)


def _package(function: Any) -> str:
    return str(function.__module__).partition(".")[0]


def _values_read(code: CodeType, scope: dict[str, Any]) -> Iterator[Any]:
    """What the code takes from outside itself. `module.NAME` gives the module and then that value."""
    value = None
    for step in dis.get_instructions(code):
        if step.opname in ("LOAD_GLOBAL", "LOAD_DEREF"):
            value = scope.get(step.argval)
            yield value
        elif step.opname in ("LOAD_ATTR", "LOAD_METHOD") and isinstance(value, ModuleType | type):
            value = getattr(value, step.argval, None)
            yield value
        elif step.opname != "EXTENDED_ARG":
            value = None
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _values_read(constant, scope)


def _describe(value: Any) -> str:
    """Text that is the same in every process: it holds no addresses, and sets are sorted."""
    if isinstance(value, CodeType):
        return _describe((value.co_code, value.co_consts, value.co_names, value.co_varnames, value.co_argcount))
    if isinstance(value, np.ndarray):
        return repr((value.dtype, value.shape, hashlib.sha256(value.tobytes()).hexdigest()))
    if isinstance(value, tuple | list):
        return f"{_describe(type(value))}({', '.join(map(_describe, value))})"
    if isinstance(value, set | frozenset):
        return repr(sorted(map(_describe, value)))
    if isinstance(value, dict):
        return repr(sorted(map(_describe, value.items())))
    if isinstance(value, ModuleType):
        return value.__name__
    if callable(value) and hasattr(value, "__name__"):
        fields = (getattr(value, "_fields", None), getattr(value, "_field_defaults", None))
        return f"{getattr(value, '__module__', '')}.{value.__name__}{fields}"
    return repr(value)
