"""The planner's work on a project's sites, which outlasts a new reading or a new file.

That work is the edited cells, the added stations, and the scenario's required and forbidden sites. The document
`input/sites` has the sites in use under `data`, and the same as they were read under `as_read`. What differs is the
planner's. `waiting_edits` are those of sites that the present file lacks.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
from pydantic import BaseModel

from bexsp.errors import InputError
from bexsp.inputs.archives import Source
from bexsp.inputs.report import Records
from bexsp.inputs.sites.identity import UNMATCHED, follow_ids, match_sites
from bexsp.inputs.sites.reader import add_stations, check_sites, read_sites, with_all_numbers
from bexsp.inputs.tables.hints import Hints
from bexsp.scenario.settings import Scenario
from bexsp.scenario.site_ids import with_ids
from bexsp.workspace import codec
from bexsp.workspace.project import Project, understood
from bexsp.workspace.runs import Run
from bexsp.workspace.store import DamagedError, Document

EDITABLE = [
    "name",
    "status",
    "setup_cost",
    "module_cost",
    "running_cost",
    "base_slots",
    "max_modules",
    "hours",
    "day_price",
    "night_price",
]
Cell = str | float | None


class _Edit(BaseModel):
    """A site as it was read, and by column what its cell held then and holds after the edit."""

    site_id: str
    name: str
    lon: float
    lat: float
    cells: dict[str, tuple[Cell, Cell]]


@dataclass(frozen=True)
class _Sites:
    """The document `input/sites`. `label` names what was read."""

    in_use: Records
    as_read: Records
    label: str
    sources: Sequence[Source] = ()
    hints: Hints | None = None
    waiting_edits: Sequence[_Edit] = ()

    @property
    def added(self) -> Records:
        first, sites = len(self.as_read.files), self.in_use
        table, dropped = (
            part[part["file"] >= first].assign(file=lambda rows: rows["file"] - first).reset_index(drop=True)
            for part in (sites.table, sites.dropped)
        )
        return Records(table, sites.files[first:], dropped)

    @property
    def edits(self) -> dict[int, _Edit]:
        """By position in `as_read`."""
        both = self.as_read.table.reset_index(names="position").merge(
            self.in_use.table[["file", "row", *EDITABLE]], on=["file", "row"], suffixes=("", "_now")
        )
        edits = {}
        for site in both.to_dict("records"):
            cells = {name: (_cell(site[name]), _cell(site[f"{name}_now"])) for name in EDITABLE}
            if changed := {name: (was, now) for name, (was, now) in cells.items() if was != now}:
                edits[site["position"]] = _Edit.model_validate({**site, "cells": changed})
        return edits


def load_sites(
    project: Project, read: Records, label: str, sources: Sequence[Source] = (), hints: Hints | None = None
) -> None:
    """Take newly read sites, and carry the planner's work over to them."""
    new = _Sites(read, read, label, sources, hints)
    try:
        old = _saved(project)
    except DamagedError:  # loading them again is the cure
        old = None
    if old is None:
        return _save(project, new)
    same_rows = bool(sources) and _origin(old) == _origin(new)
    new = _with_edits(new, old, same_rows)
    if len(added := old.added):
        new = replace(new, in_use=add_stations(new.in_use, added))
    return _save(project, new, follow_ids(old.in_use.table, new.in_use.table, same_rows=same_rows))


def add_existing(project: Project, stations: Records) -> None:
    """Add stations to the sites. Each takes the place of the site on its spot."""
    old = _saved(project)
    if old is None:
        return _save(project, _Sites(stations, Records(stations.table.head(0)), ""))
    sites = add_stations(old.in_use, stations)
    return _save(project, replace(old, in_use=sites), follow_ids(old.in_use.table, sites.table))


def edit_sites(project: Project, edited: pd.DataFrame) -> None:
    """`edited` has `site_id` and the columns of EDITABLE, for some of the sites."""
    if old := _saved(project):
        changes = edited.fillna({"name": "", "hours": ""}).set_index("site_id")[EDITABLE]
        table = old.in_use.table.set_index("site_id")
        table.loc[changes.index, EDITABLE] = changes
        check_sites(table := table.reset_index()[old.in_use.table.columns])
        _save(project, replace(old, in_use=replace(old.in_use, table=table)))


def can_discard(saved: Document) -> bool:
    """Whether the document `input/sites` has work that `discard_work` would remove."""
    read = saved.get("as_read")
    return bool(read and read["files"] and (read["table"] != saved["data"]["table"] or saved["waiting_edits"]))


def discard_work(project: Project) -> None:
    """Go back to the sites as they were read. Required and forbidden ones stay so."""
    if (old := _saved(project)) and len(old.as_read):
        plain = replace(old, in_use=old.as_read, waiting_edits=())
        _save(project, plain, follow_ids(old.in_use.table, old.as_read.table))


def present_ids(project: Project, run: Run) -> dict[str, str]:
    """The id that each of a run's sites has among the project's present ones. Empty if the sites are the same."""
    then, now = run.inputs["sites"], project.inputs["sites"]
    if then["data"]["table"] == now["data"]["table"]:
        return {}
    same_rows = bool(now["sources"]) and then["sources"] == now["sources"]
    same_rows = same_rows and then["hints"].get("sheet") == now["hints"].get("sheet")
    old, new = project.records("sites", run.inputs), project.records("sites")
    return follow_ids(old.table, new.table, same_rows=same_rows and old.files == new.files)


def _with_edits(new: _Sites, old: _Sites, same_rows: bool) -> _Sites:
    """Where a new file has changed an edited cell too, its value is the later one, and stands."""
    table, found = new.as_read.table.copy(), match_sites(old.as_read.table, new.as_read.table, same_rows=same_rows)
    placed = [(edit, found[position], same_rows) for position, edit in old.edits.items()]
    if old.waiting_edits:
        returned = match_sites(pd.DataFrame([edit.model_dump() for edit in old.waiting_edits]), table)
        placed = [(edit, row, False) for edit, row in zip(old.waiting_edits, returned, strict=True)] + placed
    waiting, kept, overruled = [], 0, 0
    for edit, row, same_file in placed:
        if row == UNMATCHED:
            waiting.append(edit)
            continue
        for name, (was, now) in edit.cells.items():
            if same_file or _cell(new.as_read.table.at[row, name]) in (was, now):
                table.at[row, name] = float("nan") if now is None else now
                kept += 1
            else:
                overruled += 1
    counts = {
        "Edited cells that were kept": kept,
        "Edited cells for which the new file has a new value, which is used": overruled,
        "Edited sites that are not among these, and get their edits back if they return": len(waiting),
    }
    notes = [f"{what}: {count:,}." for what, count in counts.items() if count]
    return replace(new, in_use=replace(new.as_read, table=table).noting(*notes), waiting_edits=waiting)


def _saved(project: Project) -> _Sites | None:
    inputs = project.inputs
    if (saved := inputs.get("sites")) is None:
        return None
    in_use, sources = project.records("sites", inputs), project.sources(saved["sources"])
    with understood():
        hints = Hints(**saved["hints"])
        if "as_read" in saved:
            waiting = [_Edit(**edit) for edit in saved["waiting_edits"]]
            as_read = with_all_numbers(codec.get_records(project.store, saved["as_read"]))
            return _Sites(in_use, as_read, saved["read_label"], sources, hints, waiting)
    as_read, label = _read_again(project, in_use, sources, hints), saved["label"]
    for name in reversed(in_use.files[len(as_read.files) :]):
        label = label.removesuffix(f" and {name}")
    return _Sites(in_use, as_read, label, sources, hints)


def _read_again(project: Project, in_use: Records, sources: Sequence[Source], hints: Hints) -> Records:
    """For sites that were saved without `as_read`. With no file to read, their edits count as read."""
    if sources:
        with suppress(InputError, OSError):
            return read_sites(sources, hints=hints, area=project.streets().bounds)
    own = max(len(sources), 1)
    table, dropped = (part[part["file"] < own].reset_index(drop=True) for part in (in_use.table, in_use.dropped))
    return Records(table, in_use.files[:own], dropped, in_use.notes)


def _save(project: Project, sites: _Sites, ids: dict[str, str] | None = None) -> None:
    """The sites and the scenario's names for them, `ids`, change in one step."""
    names = dict.fromkeys([sites.label, *sites.in_use.files[len(sites.as_read.files) :]])
    document = project.input_document(sites.in_use, " and ".join(filter(None, names)), sites.sources, sites.hints)
    document |= {
        "as_read": codec.put_records(project.store, sites.as_read),
        "read_label": sites.label,
        "waiting_edits": [edit.model_dump() for edit in sites.waiting_edits],
    }

    def renamed(scenario: Document | None) -> Document | None:
        return with_ids(Scenario(**scenario), ids).model_dump(mode="json") if scenario and ids else scenario

    project.store.update_together({"input/sites": lambda _: document, "scenario": renamed})
    project.store.remove_unused()


def _origin(sites: _Sites) -> tuple[object, ...]:
    """Equal for two readings of the same rows."""
    return [source.path for source in sites.sources], sites.hints and sites.hints.sheet, len(sites.as_read.files)


def _cell(value: Any) -> Cell:
    return value if isinstance(value, str) else None if pd.isna(value) else float(value)
