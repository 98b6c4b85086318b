"""The stages of a run's plan, as a saved job."""

from __future__ import annotations

from dataclasses import asdict

import pandas as pd

from bexsp.analysis.stages.planning import plan_stages
from bexsp.analysis.stages.result import StageFigures, Stages
from bexsp.analysis.stages.settings import StageSettings
from bexsp.errors import StorageError
from bexsp.workspace import codec
from bexsp.workspace.jobs import Job, solving
from bexsp.workspace.project import Project
from bexsp.workspace.runs import Run
from bexsp.workspace.saved_jobs import JobKind
from bexsp.workspace.store import Document, Store

VERSION = 1


def _work(project: Project, run: Run, settings: StageSettings, job: Job) -> Stages:
    return plan_stages(project.outcome(run), settings, job.advance, lambda words: setattr(job, "doing", words))


def _encode(store: Store, stages: Stages) -> Document:
    return {
        "stages_version": VERSION,
        "figures": [asdict(each) for each in stages.figures],
        "layouts": codec.put_table(store, pd.DataFrame(stages.layouts.T).rename(columns=str)),
        "notes": stages.notes,
        "warnings": stages.warnings,
    }


def _decode(store: Store, saved: Document, _: StageSettings) -> Stages:
    if saved["stages_version"] > VERSION:
        raise StorageError("A newer bexsp saved these stages. Update bexsp, or plan the stages again.")
    figures = tuple(StageFigures(**each) for each in saved["figures"])
    layouts = codec.get_table(store, saved["layouts"]).to_numpy().T
    return Stages(figures, layouts, tuple(saved["notes"]), tuple(saved["warnings"]))


STAGES = JobKind("stages", StageSettings, _work, _encode, _decode, solving)


def saved_stages(project: Project, run: Run) -> Stages | None:
    """The stages of the run's present plan, if they have been worked out."""
    saved = STAGES.saved(project, run)
    return saved.result if saved else None
