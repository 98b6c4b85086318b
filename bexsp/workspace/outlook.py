"""What a scenario's demand needs of each limit, worked out in the background before it is run.

The work is not lost: a run on the same demand finds the detours routed, and ready to be saved.
"""

from __future__ import annotations

import json
import threading
from dataclasses import dataclass
from functools import partial

from bexsp.analysis.day_limits import needs_of
from bexsp.analysis.needs import Needs
from bexsp.scenario.build import build_case
from bexsp.scenario.settings import Scenario
from bexsp.workspace import matrices
from bexsp.workspace.jobs import CancelledError, Job, Queue, describe
from bexsp.workspace.project import KINDS, Project
from bexsp.workspace.store import Document

_KEPT = 64  # answers, each a few numbers
_NO_BEARING = {"alpha_setup", "alpha_charging", "alpha_delay", "business", "solver"}

#: A queue of its own, so that the answer does not wait behind a search.
counting = Queue()


@dataclass(frozen=True)
class Outlook:
    """Holds the needs, or the reason why there are none, or neither while the work is under way."""

    needs: Needs | None = None
    problem: str = ""

    @property
    def pending(self) -> bool:
        return self.needs is None and not self.problem


@dataclass(frozen=True)
class _Question:
    """`routing` stands for the settings that change the detours, and `key` for all that changes the answer."""

    routing: str
    key: str


_lock = threading.Lock()
_answers: dict[str, Outlook] = {}
_latest: dict[str, _Question] = {}  # by project


def outlook(project: Project, scenario: Scenario, patience: float = 0.0) -> Outlook:
    """The answer if it is known. Else start the work, and wait for it at most `patience` seconds."""
    inputs = project.complete_inputs()
    demand = scenario.model_dump_json(include={"demand", "plan_for", "days"})
    districts = scenario.district_coverage_percent > 0 and inputs.get("districts", {}).get("data")
    routing = json.dumps([project.id, [inputs[kind]["data"] for kind in KINDS], demand, districts])
    question = _Question(routing, routing + scenario.model_dump_json(exclude=_NO_BEARING))
    routed_before = project.id in _latest and _latest[project.id].routing == routing
    _latest[project.id] = question
    if question.key not in _answers and counting.get(question.key) is None:
        job = Job(partial(_work, project, inputs, scenario, question), on_failure=lambda _: None)
        counting.submit(question.key, job).finished.wait(patience if routed_before else 0)
    return _answers.get(question.key, Outlook())


def _work(project: Project, inputs: dict[str, Document], scenario: Scenario, question: _Question, _: Job) -> None:
    def give_up_if_outdated(_done: float) -> None:
        if _latest[project.id].routing != question.routing:
            raise CancelledError("The demand was changed.")

    if _latest[project.id] != question:
        return
    try:
        case = build_case(project.city(inputs), scenario, give_up_if_outdated)
        _keep(question, Outlook(needs_of(case)))
        matrices.encode(case.instance.detour)
    except CancelledError:
        return
    except Exception as error:
        _keep(question, Outlook(problem=describe(error)))


def _keep(question: _Question, answer: Outlook) -> None:
    with _lock:
        _answers[question.key] = answer
        if len(_answers) > _KEPT:
            del _answers[next(iter(_answers))]
