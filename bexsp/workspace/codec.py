"""Objects to documents and back. Tables are Parquet and arrays are .npz; nothing is pickled."""

from __future__ import annotations

import io
import json
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from bexsp.arrays import Floats
from bexsp.demand.calendar import Calendar
from bexsp.inputs.report import Records
from bexsp.inputs.streets.network import Streets
from bexsp.model import Assignment, Instance, Plan
from bexsp.model.files import instance_document, instance_from
from bexsp.scenario.case import Case, MergeCheck
from bexsp.scenario.settings import Scenario
from bexsp.siting import OperatorStats, Progress, Result
from bexsp.workspace import matrices
from bexsp.workspace.store import Document, Store


def put_table(store: Store, table: pd.DataFrame) -> str:
    return store.put(table.to_parquet(index=False, compression="zstd"))


def get_table(store: Store, name: str) -> pd.DataFrame:
    return pd.read_parquet(io.BytesIO(store.get(name)))


def put_streets(store: Store, streets: Streets) -> Document:
    return {"nodes": put_table(store, streets.nodes), "edges": put_table(store, streets.edges), "notes": streets.notes}


def get_streets(store: Store, saved: Document) -> Streets:
    return Streets(get_table(store, saved["nodes"]), get_table(store, saved["edges"]), tuple(saved["notes"]))


def put_records(store: Store, records: Records) -> Document:
    tables = {"table": put_table(store, records.table), "dropped": put_table(store, records.dropped)}
    return {**tables, "files": records.files, "notes": records.notes}


def get_records(store: Store, saved: Document) -> Records:
    table, dropped = get_table(store, saved["table"]), get_table(store, saved["dropped"])
    return Records(table, tuple(saved["files"]), dropped, tuple(saved["notes"]))


def put_case(store: Store, case: Case) -> Document:
    """The detours go into a file of their own, which the runs on the same inputs then share."""
    instance, check = instance_document(case.instance), case.merge_check
    return {
        "instance": instance_head(case.instance),
        "site_arrays": _put_arrays(store, instance["sites"]),
        "demand": _put_arrays(store, instance["demand"]),
        "days": _put_arrays(store, instance["days"]) if "days" in instance else None,
        "districts": _put_arrays(store, instance["districts"]) if "districts" in instance else None,
        "detour": _put_matrix(store, case.instance.detour),
        "sites": put_table(store, case.sites),
        "pairs": put_table(store, case.pairs),
        "notes": case.notes,
        "sample": check
        and {"detour": _put_matrix(store, check.detour), "pair": _put_arrays(store, {"pair": check.pair})},
        "calendar": case.calendar and _put_arrays(store, vars(case.calendar)),
    }


def instance_head(instance: Instance) -> Document:
    """What a saved case holds of its instance beside the arrays: the weights, the limits and such."""
    arrays = ("sites", "demand", "days", "districts")
    return {key: value for key, value in instance_document(instance).items() if key not in arrays}


def get_case(store: Store, saved: Document, scenario: Scenario) -> Case:
    sites, sample = get_table(store, saved["sites"]), saved["sample"]
    tables = {"sites": _get_arrays(store, saved["site_arrays"]), "demand": _get_arrays(store, saved["demand"])}
    tables |= {name: _get_arrays(store, saved[name]) for name in ("days", "districts") if saved.get(name)}
    instance = instance_from({**saved["instance"], **tables}, _get_matrix(store, saved["detour"], len(sites)))
    check = sample and MergeCheck(
        _get_matrix(store, sample["detour"], len(sites)), _get_arrays(store, sample["pair"])["pair"]
    )
    calendar = _get_calendar(store, saved["calendar"]) if saved.get("calendar") else None
    return Case(instance, scenario, sites, get_table(store, saved["pairs"]), tuple(saved["notes"]), check, calendar)


def _get_calendar(store: Store, name: str) -> Calendar:
    arrays = _get_arrays(store, name)
    per_record = float(arrays.pop("riders_per_record", 0.0))
    return Calendar(labels=tuple(arrays.pop("labels").tolist()), riders_per_record=per_record, **arrays)


def put_result(store: Store, result: Result) -> Document:
    plan = result.plan
    log = {
        "history": [list(vars(p).values()) for p in result.history],
        "operators": list(map(asdict, result.operators)),
    }
    return {
        "plan": _put_arrays(store, {"open": plan.open, "modules": plan.modules, **vars(plan.assignment)}),
        "log": store.put(json.dumps(log).encode()),
        "objective": plan.objective,
        "lower_bound": plan.lower_bound,
        "status": result.status,
        "seconds": result.seconds,
    }


def get_result(store: Store, saved: Document) -> Result:
    arrays, log = _get_arrays(store, saved["plan"]), json.loads(store.get(saved["log"]))
    flows = Assignment(arrays["demand"], arrays["site"], arrays["riders"])
    return Result(
        Plan(arrays["open"], arrays["modules"], flows, saved["objective"], saved["lower_bound"]),
        saved["status"],
        saved["seconds"],
        tuple(Progress(*point) for point in log["history"]),
        tuple(OperatorStats(**stats) for stats in log["operators"]),
    )


def _put_arrays(store: Store, arrays: dict[str, Any]) -> str:
    buffer = io.BytesIO()
    np.savez_compressed(buffer, **arrays)
    return store.put(buffer.getvalue())


def _get_arrays(store: Store, name: str) -> dict[str, Any]:
    with np.load(io.BytesIO(store.get(name)), allow_pickle=False) as arrays:
        return dict(arrays)


def _put_matrix(store: Store, matrix: Floats) -> str:
    return store.put(matrices.encode(matrix))


def _get_matrix(store: Store, name: str, columns: int) -> Floats:
    return matrices.decode(store.get(name), columns)
