"""The one way in which hot loops are compiled."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import is_jitted

from bexsp.engine.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that they vectorise. Infinities keep their meaning.
_OPTIONS = {"nogil": True, "fastmath": {"reassoc", "contract", "nsz", "arcp"}, "error_model": "numpy"}
_LEAN = _OPTIONS | {"_nrt": False, "no_cfunc_wrapper": True}

#: In a kernel, for an argument: numba compiles its callee again for a narrower integer, and for each constant.
as_int = cast(Callable[[Any], int], np.int64)


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and keep the machine code on disk where possible."""
    return _cached(function, _OPTIONS)


def lean_kernel(function: Function) -> Function:
    """A kernel that makes no array and returns none. It counts no references, so calls with many arrays are cheap."""
    return _cached(function, _LEAN)


def lean_step(function: Function, merged: bool = False) -> Function:
    """A part of lean kernels, which is compiled and kept on disk with them."""
    return cast(Function, numba.njit(**_LEAN, forceinline=merged)(function))


def merged_step(function: Function) -> Function:
    """A short `lean_step`, whose machine code is put into each caller."""
    return lean_step(function, merged=True)


def inner_step(function: Function) -> Function:
    """A `lean_step` that Python must never call. With large tuples as arguments, it compiles much faster."""
    return cast(Function, numba.njit(**_LEAN, no_cpython_wrapper=True)(function))


def _cached(function: Function, options: dict[str, Any]) -> Function:
    compiled = numba.njit(**options)(function)
    if is_jitted(compiled):  # it is not under NUMBA_DISABLE_JIT
        with suppress(RuntimeError):  # neither the package's folder nor the user's cache may be written to
            compiled._cache = KernelCache(compiled)  # numba's public ways to choose a cache apply to all its users
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """Compile into each caller. A kernel that takes another as an argument can be cached only so."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))
