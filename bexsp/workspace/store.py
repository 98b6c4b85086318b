"""One project's folder: JSON documents in SQLite, and large data in files named by their content.

A file is written whole before any document names it, and a document changes in one transaction, so
a crash at any moment leaves the project as it was before or after. A file stays for a while after the
last document that named it, so whoever has just read that document still finds it.
"""

from __future__ import annotations

import hashlib
import json
import os
import re
import sqlite3
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any

from bexsp.disk import draft_of, move_into_place, sync_folder, write_atomically
from bexsp.errors import StorageError

#: Versions 2 and 3 added documents, and fields with defaults, so earlier documents are read as they are.
VERSION = 3
FILE_NAME = re.compile(r"\b[0-9a-f]{64}\b")
Document = dict[str, Any]
Change = Callable[[Document | None], Document | None]
_GRACE = 600  # seconds for which an unnamed file is kept: its document may be on the way, or in a reader's hands
_PATIENCE = 20  # seconds to wait for another writer
_RESTORE = "Import an exported copy, or delete the project."
_GONE = "This project no longer exists. Open another on the Start page."
_removing = threading.Lock()  # so that a file is not taken into use between the look at its age and its removal


class DamagedError(StorageError):
    """What was saved is itself broken. Any other StorageError passes once its cause is removed."""


@dataclass(frozen=True)
class Store:
    folder: Path

    @property
    def database(self) -> Path:
        return (self.folder / "project.sqlite").absolute()

    def create(self, documents: dict[str, Document]) -> None:
        """The database gets its name only once it is whole."""
        draft = draft_of(self.database)
        try:
            (self.folder / "files").mkdir(parents=True, exist_ok=True)
            with self._connect(draft) as database:
                database.execute("BEGIN IMMEDIATE")
                database.execute("CREATE TABLE documents (key TEXT PRIMARY KEY, body TEXT NOT NULL)")
                database.executemany(
                    "INSERT INTO documents VALUES (?, ?)", [(k, json.dumps(d)) for k, d in documents.items()]
                )
                database.execute(f"PRAGMA user_version = {VERSION}")
            move_into_place(draft, self.database)
        except OSError as error:
            raise _unwritable(self.folder, error.strerror) from None
        sync_folder(self.folder.parent)

    def read(self, key: str) -> Document | None:
        return self.read_all(key).get(key)

    def read_all(self, prefix: str = "") -> dict[str, Document]:
        with self._connect() as database:
            rows = database.execute(
                "SELECT key, body FROM documents WHERE substr(key, 1, ?) = ? ORDER BY rowid", (len(prefix), prefix)
            )
            return {key: json.loads(body) for key, body in rows}

    def update(self, key: str, change: Change) -> None:
        """Replace a document by `change(document)`, with no other writer in between. None deletes it."""
        self.update_together({key: change})

    def update_together(self, changes: Mapping[str, Change]) -> None:
        """Several updates in one transaction."""
        with self._connect() as database:
            database.execute("BEGIN IMMEDIATE")
            for key, change in changes.items():
                row = database.execute("SELECT body FROM documents WHERE key = ?", (key,)).fetchone()
                document = change(row and json.loads(row[0]))
                body = json.dumps(document)
                if document is None:
                    database.execute("DELETE FROM documents WHERE key = ?", (key,))
                elif row:
                    database.execute("UPDATE documents SET body = ? WHERE key = ?", (body, key))
                else:
                    database.execute("INSERT INTO documents VALUES (?, ?)", (key, body))
                if row:
                    self._start_grace(set(FILE_NAME.findall(row[0])) - set(FILE_NAME.findall(body)))
            database.execute(f"PRAGMA user_version = {VERSION}")  # an earlier bexsp may not understand it now

    def delete_ending_in(self, suffix: str) -> None:
        """Delete, in one transaction, every document whose key ends like this."""
        ending = (-len(suffix), suffix)
        with self._connect() as database:
            database.execute("BEGIN IMMEDIATE")
            for (body,) in database.execute("SELECT body FROM documents WHERE substr(key, ?) = ?", ending).fetchall():
                self._start_grace(FILE_NAME.findall(body))
            database.execute("DELETE FROM documents WHERE substr(key, ?) = ?", ending)

    def put(self, content: bytes) -> str:
        name = hashlib.sha256(content).hexdigest()
        path = self.path(name)
        self._start_grace([name])
        try:
            intact = path.read_bytes() == content
        except OSError:
            intact = False
        if not intact:
            write_atomically(path, content)
        return name

    def get(self, name: str) -> bytes:
        try:
            content = self.path(name).read_bytes()
        except FileNotFoundError:
            self._require_database()
            content = b""
        except OSError as error:
            raise _unreadable(self.folder, error.strerror) from None
        if hashlib.sha256(content).hexdigest() != name:
            raise DamagedError(f"A file of this project is missing or damaged. Load that input again. Or: {_RESTORE}")
        return content

    def path(self, name: str) -> Path:
        if not FILE_NAME.fullmatch(name):
            raise DamagedError(f"This project names a file that is not its own. {_RESTORE}")
        return self.folder / "files" / name

    def remove_unused(self) -> None:
        """Delete the files that no document has named for a while."""
        used = files_named(self.read_all())
        for path in (self.folder / "files").glob("*"):
            with _removing, suppress(OSError):
                if path.name not in used and path.stat().st_mtime < time.time() - _GRACE:
                    path.unlink()

    def _start_grace(self, names: Iterable[str]) -> None:
        for name in names:
            with _removing, suppress(OSError):
                os.utime(self.path(name))

    def _require_database(self) -> None:
        try:
            self.database.stat()
        except FileNotFoundError:
            raise StorageError(_GONE) from None
        except OSError as error:
            raise _unreadable(self.folder, error.strerror) from None

    @contextmanager
    def _connect(self, new: Path | None = None) -> Iterator[sqlite3.Connection]:
        if new is None:
            self._require_database()
        address = f"{sqlite_uri(new or self.database)}?mode={'rwc' if new else 'rw'}"
        try:
            with closing(sqlite3.connect(address, _PATIENCE, uri=True)) as database, database:
                version = database.execute("PRAGMA user_version").fetchone()[0]
                if version > VERSION:
                    raise StorageError("This project was saved by a newer bexsp. Upgrade bexsp to open it.")
                yield database
        except (sqlite3.Error, json.JSONDecodeError) as error:
            if new is None:
                self._require_database()
            raise _explained(self.folder, error) from None


def sqlite_uri(path: PurePath) -> str:
    """SQLite takes no host in an address, so the server of a Windows network path goes into its path."""
    address = path.as_uri()
    return address if address.startswith("file:///") else address.replace("file://", "file:////", 1)


def files_named(documents: dict[str, Document]) -> set[str]:
    return set(FILE_NAME.findall(json.dumps(documents)))


def _explained(folder: Path, error: sqlite3.Error | json.JSONDecodeError) -> StorageError:
    cause = getattr(error, "sqlite_errorname", None) or ""
    broken_content = isinstance(error, json.JSONDecodeError) or str(error).startswith(
        ("no such table", "no such column", "Could not decode")
    )
    if broken_content or cause.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
        return DamagedError(f"This project's file is damaged ({error}). {_RESTORE}")
    if cause.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
        return StorageError(
            "Another program is holding this project. What was saved is safe. "
            "Close any other bexsp, backup or database tool that has it open, and try again."
        )
    if cause.startswith(("SQLITE_FULL", "SQLITE_READONLY", "SQLITE_IOERR", "SQLITE_CANTOPEN", "SQLITE_PERM")):
        return _unwritable(folder, str(error))
    return StorageError(
        f"SQLite {sqlite3.sqlite_version} could not work on this project ({error}). What was saved is safe. "
        "Try again, or set BEXSP_HOME to a folder on this computer's own disk."
    )


def _unreadable(folder: Path, cause: str | None) -> StorageError:
    return StorageError(
        f"Cannot read in {folder} ({cause}). Check that its drive is connected and that you may read there."
    )


def _unwritable(folder: Path, cause: str | None) -> StorageError:
    return StorageError(
        f"Cannot save in {folder.parent} ({cause}). What was saved before is safe. "
        "Free some disk space, allow writing there, or set BEXSP_HOME to another folder."
    )
