"""A run's service vans, as a saved job."""

from __future__ import annotations

from functools import lru_cache
from pathlib import Path
from typing import Literal

from bexsp.errors import StorageError
from bexsp.inputs.archives import Source
from bexsp.inputs.streets.network import Streets
from bexsp.routing.solving import compile_kernels
from bexsp.vans.places import read_chargers, read_stops
from bexsp.vans.planning import plan_vans
from bexsp.vans.result import VanPlan
from bexsp.vans.roads import DEMO_STREETS, van_streets
from bexsp.vans.settings import VanSettings, Vehicle
from bexsp.workspace import codec
from bexsp.workspace.drafts import Upload
from bexsp.workspace.jobs import Job, solving
from bexsp.workspace.project import Project
from bexsp.workspace.runs import Run
from bexsp.workspace.saved_jobs import JobKind
from bexsp.workspace.store import Document, Store

VERSION = 1
_TABLES = ("calls", "chargers", "left_out")
_COUNTED = "vans_counted"  # a run's attachment: whether its business case counts its vans
_DEMO_LABEL = "Manhattan demo"  # as the Start page saves it. The demo's file ships with bexsp


def streets_for_vans(project: Project, run: Run, vehicle: Vehicle) -> Streets:
    """The run's streets under the vehicle's rules, as far as the project can tell. The first call reads a file."""
    saved = run.inputs["streets"]
    demo = DEMO_STREETS if saved["label"] == _DEMO_LABEL else None
    return _van_streets(project.streets(run.inputs), next(iter(project.sources(saved["sources"])), demo), vehicle)


@lru_cache(maxsize=1)
def _van_streets(streets: Streets, file: Source | Path | None, vehicle: Vehicle) -> Streets:
    return van_streets(streets, file, vehicle)


def _work(project: Project, run: Run, settings: VanSettings, job: Job) -> VanPlan:
    def report(doing: str, done: float) -> None:
        job.doing, job.done = doing, done

    compile_kernels(settings.charging, apart=True)
    report(f"Reading the streets for a {settings.vehicle}", 0)
    streets = streets_for_vans(project, run, settings.vehicle)
    return plan_vans(project.outcome(run), streets, settings, report, job.stop.is_set)


def _encode(store: Store, plan: VanPlan) -> Document:
    return {
        "vans_version": VERSION,
        "currency": plan.currency,
        "depot": plan.depot,
        **{name: codec.put_table(store, getattr(plan, name)) for name in _TABLES},
        "notes": plan.notes,
        "queue_risk": plan.queue_risk,
    }


def _decode(store: Store, saved: Document, settings: VanSettings) -> VanPlan:
    if saved["vans_version"] > VERSION:
        raise StorageError("A newer bexsp saved these vans. Update bexsp, or plan the vans again.")
    calls, chargers, left_out = (codec.get_table(store, saved[name]) for name in _TABLES)
    lon, lat = saved["depot"]
    notes = tuple(saved["notes"])
    return VanPlan(settings, saved["currency"], (lon, lat), calls, chargers, left_out, notes, saved["queue_risk"])


VANS = JobKind("vans", VanSettings, _work, _encode, _decode, solving)


def saved_vans(project: Project, run: Run) -> VanPlan | None:
    """The vans of the run's present plan, if they have been worked out."""
    saved = VANS.saved(project, run)
    return saved.result if saved else None


def upload_places(project: Project, run: Run, name: Literal["stop_file", "charger_file"], upload: Upload) -> None:
    """Read a file into the setting `name`. If it cannot be read, the setting stays."""
    read = read_stops if name == "stop_file" else read_chargers
    VANS.change_settings(project, {name: read(project.keep_file(*upload), project.streets(run.inputs).bounds)})


def vans_are_counted(project: Project, run: Run) -> bool:
    """Whether the run's business case counts its vans, if it has any."""
    return bool(project.attachment(run.id, _COUNTED).get("counted", True))


def counted_vans(project: Project, run: Run) -> VanPlan | None:
    """The vans that the run's business case counts."""
    return saved_vans(project, run) if vans_are_counted(project, run) else None


def count_vans(project: Project, run: Run, counted: bool) -> None:
    """Switch them off where they are a what-if, or the running costs already hold them."""
    project.attach(run.id, _COUNTED, lambda _: {"counted": counted})
