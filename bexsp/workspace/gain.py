"""What planning for days gains under a run's scenario, as a saved job."""

from __future__ import annotations

from dataclasses import replace

from bexsp.analysis.gain import Gain, GainSettings, prove_gain
from bexsp.settings import setting
from bexsp.workspace import codec
from bexsp.workspace.days import coverage_for_days, other_days, other_trips
from bexsp.workspace.jobs import Job, solving
from bexsp.workspace.project import Project
from bexsp.workspace.runs import Run
from bexsp.workspace.saved_jobs import JobKind
from bexsp.workspace.store import Document, Store


class ProjectGainSettings(GainSettings):
    on_other_file: bool = setting(
        False, "Judge on the other file", "The plans are then made on all the days of their own trips."
    )


def _work(project: Project, run: Run, settings: ProjectGainSettings, job: Job) -> Gain:
    def doing(words: str) -> None:
        job.doing = words

    saved = other_trips(project) if settings.on_other_file else None
    trips, calendar = (other_days(project, run, run.scenario.days) if saved else None) or (None, None)
    scenario = run.scenario.changed(coverage_percent=coverage_for_days(run.scenario))
    city = project.city(run.inputs)
    gain = prove_gain(city, scenario, settings, calendar, other_trips=trips, advance=job.advance, doing=doing)
    return replace(gain, notes=(*gain.notes, f"The other file was {saved['label']}.")) if saved else gain


def _encode(store: Store, gain: Gain) -> Document:
    return {"table": codec.put_table(store, gain.table), "verdict": gain.verdict, "notes": gain.notes}


def _decode(store: Store, saved: Document, _: ProjectGainSettings) -> Gain:
    return Gain(codec.get_table(store, saved["table"]), saved["verdict"], tuple(saved["notes"]))


GAIN = JobKind("gain", ProjectGainSettings, _work, _encode, _decode, solving)
