"""Old SQLite, Windows and busy files, each stood in for on this machine."""

import errno
import os
import sqlite3
import stat
from contextlib import closing
from pathlib import Path, PureWindowsPath

import pytest

from bexsp import disk
from bexsp.cli import flags
from bexsp.cli.sweeping import sweep
from bexsp.errors import StorageError
from bexsp.workspace import store
from bexsp.workspace.project import Project


def refusing(monkeypatch, words):
    class Old(sqlite3.Connection):
        def execute(self, sql, *values):
            return super().execute("NOT UNDERSTOOD" if words in sql else sql, *values)

    connect = sqlite3.connect
    monkeypatch.setattr(sqlite3, "connect", lambda *a, **k: connect(*a, **k, factory=Old))


def test_saving_needs_no_upsert_and_keeps_the_order_of_documents(monkeypatch):
    refusing(monkeypatch, "ON CONFLICT")
    saved = Project.create("Town").store
    for key, value in (("n/a", 1), ("n/b", 2), ("n/a", 3)):
        saved.update(key, lambda _, value=value: {"value": value})
    assert list(saved.read_all("n/").items()) == [("n/a", {"value": 3}), ("n/b", {"value": 2})]


def test_a_project_that_cannot_be_used_just_now_is_not_called_damaged(monkeypatch):
    project = Project.create("Town")
    name = project.store.put(b"content")

    def denied(_):
        raise PermissionError(errno.EACCES, "Permission denied")

    with monkeypatch.context() as patch, pytest.raises(StorageError, match="What was saved is safe"):
        refusing(patch, "BEGIN")
        project.rename("New")
    with monkeypatch.context() as patch, pytest.raises(StorageError, match=r"Cannot read .*Permission denied"):
        patch.setattr(Path, "read_bytes", denied)
        project.store.get(name)
    monkeypatch.setattr(store, "_PATIENCE", 0.01)
    with closing(sqlite3.connect(project.store.folder / "project.sqlite")) as other:
        other.execute("BEGIN EXCLUSIVE")
        with pytest.raises(StorageError, match="Another program is holding"):
            project.rename("New")
    project.delete()
    with pytest.raises(StorageError, match="no longer exists"):
        project.store.get(name)


def test_an_emptied_database_is_called_damaged():
    project = Project.create("Town")
    (project.store.folder / "project.sqlite").write_bytes(b"")
    with pytest.raises(StorageError, match="damaged"):
        project.runs()


def test_a_project_is_not_listed_while_it_is_being_made(monkeypatch):
    connect, listed = sqlite3.connect, []

    def connect_and_list(*arguments, **options):
        database = connect(*arguments, **options)
        listed.extend(Project.all())
        return database

    monkeypatch.setattr(sqlite3, "connect", connect_and_list)
    project = Project.create("Town")
    assert (listed, Project.all()) == ([], [project])


def test_sqlite_accepts_the_address_of_a_windows_network_path(tmp_path):
    assert store.sqlite_uri(PureWindowsPath(r"C:\My work\p.sqlite")) == "file:///C:/My%20work/p.sqlite"
    assert store.sqlite_uri(PureWindowsPath(r"\\server\share\p.sqlite")) == "file:////server/share/p.sqlite"
    # With this folder's first two parts as server and share, the same address leads to a local file.
    local = tmp_path / "50% #1.sqlite"
    sqlite3.connect(store.sqlite_uri(PureWindowsPath(f"/{local}")), uri=True).close()
    assert local.exists()


def test_the_folder_is_synced_after_the_rename(tmp_path, monkeypatch):
    synced, path = [], tmp_path / "plan.json"
    monkeypatch.setattr(os, "fsync", lambda file: synced.append((stat.S_ISDIR(os.fstat(file).st_mode), path.exists())))
    disk.write_atomically(path, b"plan")
    assert synced == [(False, False), (True, True)]


def test_a_sweep_goes_on_and_loses_nothing_while_its_table_is_open_in_excel(town_files, tmp_path, monkeypatch):
    table, replace = tmp_path / "sweep.csv", os.replace

    def as_on_windows(draft, path):
        if Path(path) == table:
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(draft, path)

    table.write_text("old")
    monkeypatch.setattr(os, "replace", as_on_windows)
    monkeypatch.setattr(disk, "_PAUSES", ())
    with pytest.raises(StorageError, match=r"such as Excel.* saved as sweep \(\d\)\.csv") as raised:
        sweep(
            parameter="budget",
            values="250,000, 300,000",
            out=tmp_path,
            files=flags.CityFiles(streets=town_files.streets, trips=[town_files.trips], sites=[town_files.sites]),
            context=flags.TripContext(),
            effort=flags.Effort(),
            settings=["solver.iterations=2"],
        )
    (spare,) = tmp_path.glob("sweep (*).csv")
    assert spare.name in str(raised.value) and table.read_text() == "old"
    assert [line.split(",")[0] for line in spare.read_text().splitlines()[1:]] == ["250000", "300000"]
