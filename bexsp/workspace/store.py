"""One project's folder: JSON documents in SQLite, and large data in files named by their content.

A file is written whole before any document names it, and a document changes in one transaction, so
a crash at any moment leaves the project as it was before or after.
"""

from __future__ import annotations

import hashlib
import json
import re
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bexsp.disk import write_atomically
from bexsp.errors import StorageError

#: Version 2 added fields, all with defaults, so documents of version 1 are read as they are.
VERSION = 2
FILE_NAME = re.compile(r"\b[0-9a-f]{64}\b")
Document = dict[str, Any]
_GRACE = 600  # seconds for which an unnamed file is kept: its document may be on the way
_PATIENCE = 20  # seconds to wait for another writer
_RESTORE = "Import an exported copy, or delete the project."


@dataclass(frozen=True)
class Store:
    folder: Path

    def create(self, documents: dict[str, Document]) -> None:
        try:
            (self.folder / "files").mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise _unwritable(self.folder, error.strerror) from None
        with self._connect("rwc") as database:
            database.execute("BEGIN IMMEDIATE")
            database.execute("CREATE TABLE documents (key TEXT PRIMARY KEY, body TEXT NOT NULL)")
            database.executemany(
                "INSERT INTO documents VALUES (?, ?)", [(k, json.dumps(d)) for k, d in documents.items()]
            )
            database.execute(f"PRAGMA user_version = {VERSION}")

    def read(self, key: str) -> Document | None:
        return self.read_all(key).get(key)

    def read_all(self, prefix: str = "") -> dict[str, Document]:
        with self._connect() as database:
            rows = database.execute(
                "SELECT key, body FROM documents WHERE substr(key, 1, ?) = ? ORDER BY rowid", (len(prefix), prefix)
            )
            return {key: json.loads(body) for key, body in rows}

    def update(self, key: str, change: Callable[[Document | None], Document | None]) -> None:
        """Replace a document by `change(document)`, with no other writer in between. None deletes it."""
        with self._connect() as database:
            database.execute("BEGIN IMMEDIATE")
            row = database.execute("SELECT body FROM documents WHERE key = ?", (key,)).fetchone()
            document = change(row and json.loads(row[0]))
            database.execute(f"PRAGMA user_version = {VERSION}")  # an earlier bexsp may not understand it now
            if document is None:
                database.execute("DELETE FROM documents WHERE key = ?", (key,))
            else:
                body = json.dumps(document)
                database.execute(
                    "INSERT INTO documents VALUES (?, ?) ON CONFLICT DO UPDATE SET body = ?", (key, body, body)
                )

    def delete_ending_in(self, suffix: str) -> None:
        """Delete, in one transaction, every document whose key ends like this."""
        with self._connect() as database:
            database.execute("DELETE FROM documents WHERE substr(key, ?) = ?", (-len(suffix), suffix))

    def put(self, content: bytes) -> str:
        name = hashlib.sha256(content).hexdigest()
        path = self.path(name)
        try:
            intact = path.read_bytes() == content
            path.touch()
        except OSError:
            intact = False
        if not intact:
            write_atomically(path, content)
        return name

    def get(self, name: str) -> bytes:
        try:
            content = self.path(name).read_bytes()
        except OSError:
            content = b""
        if hashlib.sha256(content).hexdigest() != name:
            raise StorageError(f"A file of this project is missing or damaged. Load that input again. Or: {_RESTORE}")
        return content

    def path(self, name: str) -> Path:
        if not FILE_NAME.fullmatch(name):
            raise StorageError(f"This project names a file that is not its own. {_RESTORE}")
        return self.folder / "files" / name

    def remove_unused(self, *superseded: str) -> None:
        """Delete the files that no document names: the `superseded` ones now, others once they are old."""
        used = files_named(self.read_all())
        with suppress(OSError):
            for path in (self.folder / "files").iterdir():
                if path.name not in used and (path.name in superseded or path.stat().st_mtime < time.time() - _GRACE):
                    path.unlink()

    @contextmanager
    def _connect(self, mode: str = "rw") -> Iterator[sqlite3.Connection]:
        path = (self.folder / "project.sqlite").absolute()
        if mode == "rw" and not path.exists():
            raise StorageError("This project no longer exists. Open another on the Start page.")
        try:
            with closing(sqlite3.connect(f"{path.as_uri()}?mode={mode}", _PATIENCE, uri=True)) as database, database:
                version = database.execute("PRAGMA user_version").fetchone()[0]
                if version > VERSION:
                    raise StorageError("This project was saved by a newer bexsp. Upgrade bexsp to open it.")
                yield database
        except (sqlite3.Error, json.JSONDecodeError) as error:
            cause = getattr(error, "sqlite_errorname", "")
            if cause.startswith(("SQLITE_FULL", "SQLITE_READONLY", "SQLITE_IOERR", "SQLITE_CANTOPEN", "SQLITE_BUSY")):
                raise _unwritable(self.folder, str(error)) from None
            raise StorageError(f"This project's file is damaged ({error}). {_RESTORE}") from None


def files_named(documents: dict[str, Document]) -> set[str]:
    return set(FILE_NAME.findall(json.dumps(documents)))


def _unwritable(folder: Path, cause: str | None) -> StorageError:
    return StorageError(
        f"Cannot save in {folder.parent} ({cause}). What was saved before is safe. "
        "Free some disk space, allow writing there, or set BEXSP_HOME to another folder."
    )
