"""The Dask cluster that sweeps and progressive hedging share: which one it is, and how to reach it."""

from __future__ import annotations

import os
import pkgutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

from bexsp.errors import InputError

INSTALL = "Install the same bexsp on the scheduler and on every worker."
_CONNECTING_SECONDS = 10

_chosen: ContextVar[str | None] = ContextVar("scheduler")


def scheduler_address() -> str | None:
    """That of `using_scheduler`, or else of the environment. None means local threads."""
    return _chosen.get(os.environ.get("BEXSP_DASK_SCHEDULER")) or None


@contextmanager
def using_scheduler(address: str | None) -> Iterator[None]:
    """Runs that this thread starts within the block use this scheduler or, with None, local threads."""
    token = _chosen.set(address)
    try:
        yield
    finally:
        _chosen.reset(token)


@contextmanager
def connected(address: str, module: str) -> Iterator[Any]:
    """A client of a cluster that can import `module`. Raises InputError if there is none at the address."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("Runs on a cluster need Dask. Install it with: pip install '.[cluster]'") from None
    try:
        client = Client(address, timeout=_CONNECTING_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"No Dask scheduler answers at {address}. Start one, or leave the address out.") from None
    with client:
        _require(client, module)
        yield client


def workers_of(client: Any) -> list[str]:
    """The addresses of the cluster's workers; none if the scheduler is gone."""
    with suppress(OSError):
        if client.status == "running":
            return list(client.nthreads())
    return []


def _require(client: Any, module: str) -> None:
    """The scheduler unpacks every task, so it needs bexsp as the workers do."""
    for where, run in (("scheduler", client.run_on_scheduler), ("workers", client.run)):
        try:
            run(pkgutil.resolve_name, f"{module}:__name__")
        except ImportError as error:
            raise InputError(f"The Dask {where} cannot load bexsp ({error}). {INSTALL}") from None
        except OSError:  # a worker has just died, which a run survives
            continue
