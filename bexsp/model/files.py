"""Instance and plan files: JSON, gzipped when the name ends in .gz. docs/formats.md describes them."""

from __future__ import annotations

import gzip
import json
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, fields
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from bexsp.arrays import Floats
from bexsp.disk import write_atomically
from bexsp.errors import InputError
from bexsp.model.days import Days
from bexsp.model.districts import Districts
from bexsp.model.instance import Instance
from bexsp.model.plan import Assignment, Plan
from bexsp.model.rules import Dropout, Limits, Weights
from bexsp.model.tables import UPKEEP, Demand, Sites

VERSION = 1
# Of an instance with days, districts or upkeep. Who reads only version 1 would miss them, and solve another problem.
EXTENDED_VERSION = 2
Document = dict[str, Any]


def read_instance(path: str | PathLike[str]) -> Instance:
    """Read an instance file, gzipped or not (docs/formats.md). Raises InputError if it is not a valid one."""
    with reading(Path(path), "bexsp-instance", EXTENDED_VERSION) as document:
        if document["version"] < EXTENDED_VERSION and (found := _extensions(document)):
            raise InputError(
                f'{Path(path).name} has {found[0]}, which its version lacks. Set "version" to {EXTENDED_VERSION}.'
            )
        detour = np.array(document.pop("detour"), dtype=float)
        detour[np.isnan(detour)] = np.inf
        return instance_from(document, detour)


def write_instance(instance: Instance, path: str | PathLike[str]) -> None:
    """Write an instance file, gzipped if the name ends in .gz. Raises BexspError if it cannot be written."""
    head = json.dumps(instance_document(instance), default=np.ndarray.tolist)
    rows = ",".join(_detour_row(row) for row in instance.detour)
    _write(Path(path), f'{head[:-1]}, "detour": [{rows}]}}')


def read_plan(path: str | PathLike[str]) -> Plan:
    """Read a plan file. Only `evaluate` can tell whether it fits an instance."""
    with reading(Path(path), "bexsp-plan", VERSION) as document:
        flows, bound = document["assignment"], document.get("lower_bound")
        opened = _whole(document["open"])
        if not np.isin(opened, (0, 1)).all():
            raise ValueError("'open' must hold 0 or 1")
        return Plan(
            open=opened.astype(bool),
            modules=_whole(document["modules"]),
            assignment=Assignment(_whole(flows["demand"]), _whole(flows["site"]), np.array(flows["riders"], float)),
            objective=float(document["objective"]),
            lower_bound=None if bound is None else float(bound),
        )


def write_plan(plan: Plan, path: str | PathLike[str], labels: Mapping[str, object] | None = None) -> None:
    """Write a plan file, gzipped if the name ends in .gz. Raises BexspError if it cannot be written.

    `labels` are further keys for whoever opens the file. Reading ignores them.
    """
    document = {
        "format": "bexsp-plan",
        "version": VERSION,
        **(labels or {}),
        "objective": plan.objective,
        "lower_bound": plan.lower_bound,
        "open": plan.open.astype(int),
        "modules": plan.modules,
        "assignment": vars(plan.assignment),
    }
    _write(Path(path), json.dumps(document, default=np.ndarray.tolist))


def instance_document(instance: Instance) -> Document:
    """Everything but the detours, with arrays for columns."""
    instance = instance.folded
    limits, sites = asdict(instance.limits), vars(instance.sites)
    if not instance.limits.district_coverage:
        del limits["district_coverage"]
    if not instance.sites.has_upkeep:
        sites = {name: column for name, column in sites.items() if name not in UPKEEP}
    document = {
        "format": "bexsp-instance",
        "version": VERSION,
        "name": instance.name,
        "intervals": instance.intervals,
        "charge_intervals": instance.charge_intervals,
        "module_slots": instance.module_slots,
        "cyclic": instance.cyclic,
        "dropout": instance.dropout and asdict(instance.dropout),
        "weights": asdict(instance.weights),
        "limits": limits,
        "sites": {k: v.astype(int) if v.dtype == bool else v for k, v in sites.items()},
        "demand": vars(instance.demand),
    }
    if instance.days is not None:
        document["days"] = vars(instance.days) | {"labels": list(instance.days.labels)}
    if instance.districts is not None:
        document["districts"] = {"of_row": instance.districts.of_row, "names": list(instance.districts.names)}
    return document | {"version": EXTENDED_VERSION if _extensions(document) else VERSION}


def _extensions(document: Document) -> list[str]:
    """What an instance's document has beyond version 1."""
    parts = [name for name in ("days", "districts") if document.get(name)]
    return parts + [name for name in UPKEEP if name in document["sites"]]


def instance_from(document: Document, detour: Floats) -> Instance:
    def part(kind: Any, key: str) -> Any:
        known = {column.name for column in fields(kind)}
        return kind(**{name: value for name, value in document[key].items() if name in known})

    return Instance(
        name=str(document.get("name", "")),
        intervals=document["intervals"],
        charge_intervals=document["charge_intervals"],
        module_slots=document["module_slots"],
        cyclic=bool(document.get("cyclic", True)),
        dropout=part(Dropout, "dropout") if document.get("dropout") else None,
        weights=part(Weights, "weights"),
        limits=part(Limits, "limits"),
        sites=part(Sites, "sites"),
        demand=part(Demand, "demand"),
        detour=detour,
        days=part(Days, "days") if document.get("days") else None,
        districts=part(Districts, "districts") if document.get("districts") else None,
    )


def _detour_row(row: Floats) -> str:
    return json.dumps(row.tolist(), separators=(",", ":")).replace("Infinity", "null").replace(".0,", ",")


def _whole(values: Any) -> Any:
    numbers = np.array(values, dtype=float)
    if numbers.ndim != 1 or (numbers != np.round(numbers)).any():
        raise ValueError("stations, modules and indices must be lists of whole numbers")
    return numbers.astype(np.int64)


def _write(path: Path, text: str) -> None:
    content = text.encode()
    write_atomically(path, gzip.compress(content, 1, mtime=0) if path.suffix == ".gz" else content)


@contextmanager
def reading(path: Path, kind: str, newest: int) -> Iterator[Document]:
    """The JSON document of a file with this "format". A key that the block misses becomes an InputError."""
    try:
        content = path.read_bytes()
        document = json.loads(gzip.decompress(content) if content[:2] == b"\x1f\x8b" else content)
    except (ValueError, EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path.name} is not a complete JSON file ({error}). Write it again.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if not isinstance(document, dict) or document.get("format") != kind:
        raise InputError(f'{path.name} is another kind of file. Give one that has "format": "{kind}".')
    if document.get("version") not in range(1, newest + 1):
        raise InputError(
            f"{path.name} has version {document.get('version')}, and this bexsp reads up to {newest}. Upgrade bexsp."
        )
    try:
        yield document
    except KeyError as error:
        raise InputError(f"{path.name} lacks the key {error}. Add it; see docs/formats.md.") from None
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{path.name} has a malformed part ({error}). See docs/formats.md.") from None
