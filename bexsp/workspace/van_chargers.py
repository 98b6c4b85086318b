"""Where a run's vans need chargers, as a saved job; and the choice of vehicle, which both of the vans' jobs follow."""

from __future__ import annotations

from dataclasses import asdict

from bexsp.errors import StorageError
from bexsp.routing.chargers.solving import compile_kernels
from bexsp.vans.places import read_charger_sites
from bexsp.vans.settings import VanSettings, Vehicle
from bexsp.vans.siting.planning import study_chargers
from bexsp.vans.siting.result import ChargerStudy, MeanPlan, SeasonTrial, Unaided
from bexsp.vans.siting.settings import SitingSettings
from bexsp.vans.siting.vehicles import own_figures, with_vehicle
from bexsp.workspace import codec
from bexsp.workspace.drafts import Upload
from bexsp.workspace.jobs import Job, solving
from bexsp.workspace.project import Project
from bexsp.workspace.runs import Run
from bexsp.workspace.saved_jobs import JobKind
from bexsp.workspace.store import Document, Store
from bexsp.workspace.vans import VANS, streets_for_vans

VERSION = 1
_TABLES = ("sites", "calls", "left_out", "curve")
_VEHICLES = "vehicles"  # the document of each vehicle's own figures, as they were when it was last left


def _work(project: Project, run: Run, settings: SitingSettings, job: Job) -> ChargerStudy:
    def report(doing: str, done: float) -> None:
        job.doing, job.done = doing, done

    vans = VANS.settings(project)
    compile_kernels(apart=True)
    report(f"Reading the streets for a {vans.vehicle}", 0)
    streets = streets_for_vans(project, run, vans.vehicle)
    return study_chargers(project.outcome(run), streets, vans, settings, report, job.stop.is_set)


def _encode(store: Store, study: ChargerStudy) -> Document:
    return {
        "van_chargers_version": VERSION,
        "van_settings": study.vans.model_dump(mode="json"),
        "currency": study.currency,
        "depot": study.depot,
        **{name: codec.put_table(store, getattr(study, name)) for name in _TABLES},
        "mean": study.mean and asdict(study.mean),
        "unaided": asdict(study.unaided),
        "notes": study.notes,
    }


def _decode(store: Store, saved: Document, settings: SitingSettings) -> ChargerStudy:
    if saved["van_chargers_version"] > VERSION:
        raise StorageError("A newer bexsp saved these chargers. Update bexsp, or find the chargers again.")
    (lon, lat), mean = saved["depot"], saved["mean"]
    return ChargerStudy(
        settings=settings,
        vans=VanSettings(**saved["van_settings"]),
        currency=saved["currency"],
        depot=(lon, lat),
        **{name: codec.get_table(store, saved[name]) for name in _TABLES},
        mean=mean and MeanPlan(**{**mean, "seasons": [SeasonTrial(**trial) for trial in mean["seasons"]]}),
        unaided=Unaided(**saved["unaided"]),
        notes=tuple(saved["notes"]),
    )


VAN_CHARGERS = JobKind("van_chargers", SitingSettings, _work, _encode, _decode, solving)


def saved_chargers(project: Project, run: Run) -> ChargerStudy | None:
    """The chargers for the vans of the run's present plan, if they have been sited."""
    saved = VAN_CHARGERS.saved(project, run)
    return saved.result if saved else None


def upload_sites(project: Project, run: Run, upload: Upload) -> None:
    """Read a file of candidate sites. If it cannot be read, the setting stays."""
    sites = read_charger_sites(project.keep_file(*upload), project.streets(run.inputs).bounds)
    VAN_CHARGERS.change_settings(project, {"site_file": sites})


def settings_with(project: Project, vehicle: Vehicle) -> tuple[VanSettings, SitingSettings]:
    """The project's settings as they are for this vehicle."""
    kept = (project.store.read(_VEHICLES) or {}).get(vehicle)
    return with_vehicle(vehicle, VANS.settings(project), VAN_CHARGERS.settings(project), kept)


def choose_vehicle(project: Project, vehicle: Vehicle) -> None:
    """The figures of the vehicle that is left are kept for its return."""
    before, (vans, siting) = VANS.settings(project), settings_with(project, vehicle)
    left = own_figures(before, VAN_CHARGERS.settings(project))
    project.store.update_together(
        {
            _VEHICLES: lambda old: {**(old or {}), before.vehicle: left},
            f"{VANS.name}_settings": lambda _: vans.model_dump(mode="json"),
            f"{VAN_CHARGERS.name}_settings": lambda _: siting.model_dump(mode="json"),
        }
    )
