"""A project as one file: a zip of project.json and the files that it names."""

from __future__ import annotations

import hashlib
import io
import json
import re
import shutil
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress

from bexsp.errors import InputError
from bexsp.inputs import limits
from bexsp.resources import home
from bexsp.workspace.project import LONGEST_NAME, Project, clean_name
from bexsp.workspace.runs import new_id
from bexsp.workspace.store import VERSION, DamagedError, Document, Store, files_named
from bexsp.workspace.survey import saved_survey

FORMAT = "bexsp-project"
_MEMBER = re.compile(r"project\.json|files/[0-9a-f]{64}")
_LARGEST_MEMBER = 2_000_000_000  # bytes
_LARGEST_MANIFEST = 50_000_000  # bytes of project.json, which is parsed whole
_ROOM_FOR_COPY = 10  # characters of a name that make way for " (copy)"
_AGAIN = "Export the project again."


def export_project(project: Project) -> bytes:
    buffer, (documents, names) = io.BytesIO(), _snapshot(project)
    with zipfile.ZipFile(buffer, "w") as archive:
        manifest = {"format": FORMAT, "version": VERSION, "documents": documents}
        archive.writestr("project.json", json.dumps(manifest), zipfile.ZIP_DEFLATED)
        for name in names:
            archive.writestr(f"files/{name}", project.store.get(name))
    return buffer.getvalue()


def duplicate_project(project: Project) -> Project:
    documents, names = _snapshot(project)
    documents["project"]["name"] = f"{project.name[: LONGEST_NAME - _ROOM_FOR_COPY]} (copy)"
    return _new_project(documents, names, project.store.get)


def import_project(content: bytes) -> Project:
    """No name in the archive is ever used as a path: files are stored under the hash of what they hold."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
            if odd := [member.filename for member in members if not _MEMBER.fullmatch(member.filename)]:
                raise InputError(
                    f"This is no bexsp project: it holds '{odd[0][:80]}'. Choose a file that bexsp exported."
                )
            for limit, size in (
                (limits.UNPACKED_BYTES, sum(member.file_size for member in members)),
                (_LARGEST_MEMBER, max(member.file_size for member in members)),
                (_LARGEST_MANIFEST, archive.getinfo("project.json").file_size),
            ):
                limits.refuse_beyond(
                    limit,
                    size,
                    "Unpacked, the project or a part of it has {} bytes",
                    "Delete some runs and export it again.",
                )

            def read(name: str) -> bytes:
                with archive.open(name) as file:  # never more than its stated size, whatever the stream holds
                    return file.read(archive.getinfo(name).file_size)

            def read_file(name: str) -> bytes:
                if hashlib.sha256(data := read(f"files/{name}")).hexdigest() != name:
                    raise ValueError("a file's content has changed")
                return data

            manifest = json.loads(read("project.json"))
            if manifest["format"] != FORMAT:
                raise ValueError("it has another format")
            if manifest["version"] > VERSION:
                raise InputError("This project was saved by a newer bexsp. Upgrade bexsp to open it.")
            documents = manifest["documents"]
            clean_name(documents["project"]["name"])
            names = [member.filename.removeprefix("files/") for member in members if member.filename != "project.json"]
            return _new_project(documents, names, read_file, check=True)
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        KeyError,
        TypeError,
        ValueError,
        AttributeError,
        RuntimeError,
    ) as error:
        raise InputError(f"This is no complete bexsp project ({error}). {_AGAIN}") from None


def _snapshot(project: Project) -> tuple[dict[str, Document], list[str]]:
    documents = project.store.read_all()
    return documents, sorted(name for name in files_named(documents) if project.store.path(name).exists())


def _new_project(
    documents: dict[str, Document], names: list[str], read: Callable[[str], bytes], check: bool = False
) -> Project:
    """The database is written last, so a project appears only once it is whole."""
    for key, document in documents.items():
        if key.startswith("run/"):
            document["owner"] = None  # nobody is working on the copy
    project = Project(Store(home() / "projects" / new_id()))
    try:
        with suppress(OSError):  # the first write says what is wrong
            (project.store.folder / "files").mkdir(parents=True)
        for name in names:
            project.store.put(read(name))
        project.store.create(documents)
        if check:
            _open_everything(project)
    except BaseException:
        shutil.rmtree(project.store.folder, ignore_errors=True)
        raise
    return project


def _open_everything(project: Project) -> None:
    try:
        _ = project.scenario, saved_survey(project)
        for kind in project.inputs:
            _ = project.streets() if kind == "streets" else project.records(kind)  # type: ignore[arg-type]
        for run in project.runs():
            _ = run.result and project.outcome(run)
    except DamagedError:
        raise InputError(f"This project file is damaged. {_AGAIN}") from None
