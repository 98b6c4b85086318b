"""A named project: its inputs, its scenario and its runs."""

from __future__ import annotations

import json
import re
import shutil
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal, TypeVar

from bexsp.errors import BrokenPlanError, InputError, StorageError
from bexsp.inputs.archives import Source
from bexsp.inputs.report import Records
from bexsp.inputs.sites.reader import with_all_numbers
from bexsp.inputs.streets.network import Streets
from bexsp.inputs.tables.hints import Hints
from bexsp.resources import home
from bexsp.scenario.case import Case, Outcome
from bexsp.scenario.city import City
from bexsp.scenario.settings import Scenario
from bexsp.settings import Settings
from bexsp.workspace import codec
from bexsp.workspace.runs import ID_PATTERN, Run, new_id
from bexsp.workspace.store import DamagedError, Document, Store

Kind = Literal["streets", "sites", "trips", "districts"]
KINDS: tuple[Kind, ...] = ("streets", "sites", "trips")
SettingsT = TypeVar("SettingsT", bound=Settings)
LONGEST_NAME = 200  # characters
_DEFAULTED_BY_TRIPS = ("plan_for", "coverage_percent")
BUSINESS = "business_settings"  # the document of the business assumptions, which hold for all of a project's runs
#: What a new project starts with, by document. They are assumptions for a moped's pack, not quotations.
STARTING_VALUES: dict[str, Document] = {
    "scenario": {"equipment": {"battery_cost": 400.0, "spare_percent": 10.0, "running_cost": 1200.0}},
    BUSINESS: {"price_per_swap": 1.5},
}
_INTERRUPTED = "The server stopped during this run."


@contextmanager
def understood() -> Iterator[None]:
    """Turn a saved document that makes no sense into a message."""
    try:
        yield
    except (KeyError, TypeError, ValueError, IndexError, AttributeError, InputError, BrokenPlanError) as error:
        raise DamagedError(
            f"Part of this project is damaged ({type(error).__name__}). Import an exported copy, or delete it."
        ) from error


def clean_name(name: str) -> str:
    if not 0 < len(name.strip()) <= LONGEST_NAME:
        raise InputError(f"A name needs 1 to {LONGEST_NAME} characters.")
    return name.strip()


@dataclass(frozen=True)
class Project:
    """Holds no state itself: every read goes to the disk, so that tabs and threads always agree."""

    store: Store

    @classmethod
    def create(cls, name: str) -> Project:
        store = Store(home() / "projects" / new_id())
        project = {"name": clean_name(name), "chosen": None, "unchosen": _DEFAULTED_BY_TRIPS}
        try:
            store.create({"project": project, **STARTING_VALUES})
        except StorageError:
            shutil.rmtree(store.folder, ignore_errors=True)
            raise
        return cls(store)

    @classmethod
    def open(cls, project_id: str) -> Project:
        if not re.fullmatch(ID_PATTERN, project_id):
            raise InputError("That is not a project's address. Open one on the Start page.")
        return cls(Store(home() / "projects" / project_id))

    @classmethod
    def all(cls) -> list[Project]:
        """Most recently changed first. Damaged ones are included, and say so when they are read."""
        changed = {}
        for path in home().glob("projects/*/project.sqlite"):
            with suppress(FileNotFoundError):  # deleted meanwhile
                changed[path] = path.stat().st_mtime
        files = sorted(changed, key=lambda path: -changed[path])
        return [cls(Store(path.parent)) for path in files if re.fullmatch(ID_PATTERN, path.parent.name)]

    @property
    def id(self) -> str:
        return self.store.folder.name

    @property
    def name(self) -> str:
        with understood():
            return str((self.store.read("project") or {})["name"])

    @property
    def chosen(self) -> str | None:
        """The id of the run that is marked as the chosen plan."""
        return (self.store.read("project") or {}).get("chosen")

    @property
    def unchosen(self) -> list[str]:
        """Of the settings that the trips may give another default, those that have never been changed.

        A project that an earlier bexsp began has none.
        """
        return list((self.store.read("project") or {}).get("unchosen", ()))

    def rename(self, name: str) -> None:
        self.store.update("project", lambda old: {**(old or {}), "name": clean_name(name)})

    def choose(self, run_id: str | None) -> None:
        self.store.update("project", lambda old: {**(old or {}), "chosen": run_id})

    def delete(self) -> None:
        try:
            self.store.database.unlink(missing_ok=True)  # from here on it is gone
        except OSError as error:
            raise StorageError(f"Cannot delete the project ({error.strerror}). Allow writing in its folder.") from None
        shutil.rmtree(self.store.folder, ignore_errors=True)

    def settings(self, key: str, settings_type: type[SettingsT]) -> SettingsT:
        """The settings in the document `key`, or the defaults if there is none."""
        with understood():
            return settings_type(**self.store.read(key) or {})

    def change_settings(
        self, key: str, settings_type: type[SettingsT], change: Callable[[SettingsT], SettingsT]
    ) -> None:
        self.store.update(key, lambda old: change(settings_type(**old or {})).model_dump(mode="json"))

    @property
    def scenario(self) -> Scenario:
        return self.settings("scenario", Scenario)

    def change_scenario(self, change: Callable[[Scenario], Scenario]) -> None:
        chosen: set[str] = set()

        def save(saved: Document | None) -> Document:
            old = Scenario(**saved or {})
            new = change(old)
            chosen.update(name for name in _DEFAULTED_BY_TRIPS if getattr(new, name) != getattr(old, name))
            return new.model_dump(mode="json")

        def remember(old: Document | None) -> Document | None:
            return old and {**old, "unchosen": [name for name in old.get("unchosen", ()) if name not in chosen]}

        self.store.update_together({"scenario": save, "project": remember})

    @property
    def inputs(self) -> dict[str, Document]:
        """What is loaded of streets, sites and trips."""
        return {key.removeprefix("input/"): saved for key, saved in self.store.read_all("input/").items()}

    def complete_inputs(self) -> dict[str, Document]:
        inputs = self.inputs
        if missing := [kind for kind in KINDS if kind not in inputs]:
            raise InputError(f"The project has no {' and no '.join(missing)} yet. Load them first.")
        return inputs

    def set_input(
        self,
        kind: Kind,
        data: Streets | Records,
        label: str,
        sources: Sequence[Source] = (),
        hints: Hints | None = None,
    ) -> None:
        """`sources` are the files that it came from, as `keep_file` returned them, read with `hints`."""
        document = self.input_document(data, label, sources, hints)
        self.store.update(f"input/{kind}", lambda _: document)
        self.store.remove_unused()

    def input_document(
        self, data: Streets | Records, label: str, sources: Sequence[Source], hints: Hints | None
    ) -> Document:
        """Store an input's data, and return the document that names it."""
        saved = (
            codec.put_streets(self.store, data) if isinstance(data, Streets) else codec.put_records(self.store, data)
        )
        kept = [{"file": source.path.name, "name": source.name} for source in sources]
        return {"data": saved, "label": label, "sources": kept, "hints": (hints or Hints()).model_dump()}

    def set_city(self, city: City, label: str) -> None:
        for kind in KINDS:
            self.set_input(kind, getattr(city, kind), label)
        if city.districts is not None:
            self.set_input("districts", city.districts, label)

    def keep_file(self, name: str, content: bytes) -> Source:
        return Source(self.store.path(self.store.put(content)), name)

    def sources(self, saved: list[Document]) -> list[Source]:
        return [Source(self.store.path(source["file"]), source["name"]) for source in saved]

    def hints(self, kind: Kind) -> Hints:
        return Hints(**self.inputs[kind]["hints"])

    def streets(self, inputs: dict[str, Document] | None = None) -> Streets:
        return _load(codec.get_streets, self.store, json.dumps((inputs or self.inputs)["streets"]["data"]))

    def records(self, kind: Kind, inputs: dict[str, Document] | None = None) -> Records:
        get = _get_sites if kind == "sites" else codec.get_records
        return _load(get, self.store, json.dumps((inputs or self.inputs)[kind]["data"]))

    def city(self, inputs: dict[str, Document]) -> City:
        """The same object for the same inputs, also when two threads ask at once: its routing is kept by it."""
        with _loading_city:
            districts = self.records("districts", inputs) if "districts" in inputs else None
            return _city(self.streets(inputs), self.records("sites", inputs), self.records("trips", inputs), districts)

    def runs(self) -> list[Run]:
        """Oldest first."""
        return [_as_run(document) for document in self.store.read_all("run/").values()]

    def run(self, run_id: str) -> Run:
        document = self.store.read(f"run/{run_id}")
        if document is None:
            raise InputError("That run does not exist, or was deleted. Choose another.")
        return _as_run(document)

    def add_run(self, run: Run) -> None:
        self.store.update(f"run/{run.id}", lambda _: run.model_dump(mode="json"))

    def update_run(self, run_id: str, **changes: Any) -> None:
        """Does nothing if the run was deleted meanwhile."""
        self.store.update(f"run/{run_id}", lambda old: old and Run(**{**old, **changes}).model_dump(mode="json"))

    def attachment(self, run_id: str, name: str) -> Document:
        """What the kind of job `name` has saved with a run; empty if nothing."""
        return self.store.read(f"{name}/{run_id}") or {}

    def attach(self, run_id: str, name: str, change: Callable[[Document], Document]) -> None:
        """Change a run's attachment. Leaves nothing if the run was deleted meanwhile."""
        self.store.update(f"{name}/{run_id}", lambda old: change(old or {}))
        if self.store.read(f"run/{run_id}") is None:
            self.delete_run(run_id)

    def delete_run(self, run_id: str) -> None:
        """With its attachments, of whatever kind."""
        self.store.delete_ending_in(f"/{run_id}")
        self.store.update(
            "project", lambda old: old and {**old, "chosen": None if old["chosen"] == run_id else old["chosen"]}
        )
        self.store.remove_unused()

    def changed_inputs(self, run: Run) -> list[str]:
        """The kinds of input that differ now from those that the run used."""
        now = self.inputs
        kinds = (*KINDS, "districts") if run.scenario.district_coverage_percent else KINDS
        return [kind for kind in kinds if now.get(kind, {}).get("data") != run.inputs.get(kind, {}).get("data")]

    def outcome(self, run: Run) -> Outcome:
        """The run's plan, checked against the inputs that it was made for.

        If `run` was read so long ago that its plan has been superseded and removed, this is the better plan.
        """
        if run.result is None:
            raise InputError(f"The run '{run.name}' has no plan. Choose another.")
        case = json.dumps([run.case, run.scenario.model_dump(mode="json")])
        try:
            return _outcome(self.store, case, json.dumps(run.result))
        except DamagedError:
            latest = self.run(run.id)
            if latest.result == run.result:
                raise
            return self.outcome(latest)


def _as_run(document: Document) -> Run:
    with understood():
        run = Run(**document)
    if run.active and not run.owner_is_alive:
        after = "This is its best plan until then." if run.result else "Run it again."
        return run.model_copy(update={"state": "interrupted", "message": f"{_INTERRUPTED} {after}"})
    return run


def _get_sites(store: Store, saved: Document) -> Records:
    return with_all_numbers(codec.get_records(store, saved))


# Files never change, so what was read from them can be kept. The sizes bound the memory.
@lru_cache(maxsize=8)
def _load(get: Callable[[Store, Document], Any], store: Store, saved: str) -> Any:
    with understood():
        return get(store, json.loads(saved))


_city = lru_cache(maxsize=1)(City)
_loading_city = threading.Lock()


@lru_cache(maxsize=3)
def _case(store: Store, saved: str) -> Case:
    case, scenario = json.loads(saved)
    return codec.get_case(store, case, Scenario(**scenario))


@lru_cache(maxsize=3)
def _outcome(store: Store, case: str, result: str) -> Outcome:
    with understood():
        saved = json.loads(result)
        return Outcome(_case(store, case), codec.get_result(store, saved), saved.get("ceiling"))
